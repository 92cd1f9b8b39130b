"""What each kind of alteration (AMP 3.1.2) asks for, as users write it. `alterations` carries them out."""

from datetime import date
from typing import Annotated, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    Strict,
    StringConstraints,
    model_validator,
)


def _printable(text: str) -> str:
    if not text.isprintable():
        raise ValueError("must be printable characters")
    return text


def _written_as_a_date(value: object) -> object:
    """Pydantic alone would read a number as seconds since 1970."""
    return date.fromisoformat(value) if isinstance(value, str) else value


Name = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200), AfterValidator(_printable)
]
Day = Annotated[date, Strict(), BeforeValidator(_written_as_a_date)]
Megawatts = Annotated[float, Field(ge=0, le=1_000_000)]

OptionalProduct = Literal[
    "block_orders",
    "exclusive_groups",
    "linked_families",
    "complex_orders",
    "demand_merit_orders",
    "supply_merit_orders",
    "pun_orders",
]
Growing = Literal["curve_steps", OptionalProduct, "ptdf_constraints"]
Topology = Literal[
    "bidding_zones",
    "flow_based_zones",
    "scheduling_areas",
    "nemo_trading_hubs",
    "nemos",
    "bidding_zone_lines",
    "scheduling_area_lines",
    "nemo_trading_hub_lines",
]
Addable = Literal[Growing, Topology]
Requirement = Literal[
    "line_losses", "line_tariffs", "line_ramps", "load_gradients", "scheduled_stops", "curtailable_blocks"
]

OPTIONAL_PRODUCTS: tuple[OptionalProduct, ...] = get_args(OptionalProduct)
GROWING: tuple[Growing, ...] = get_args(Growing)

MAX_RATE = 10
_MAX_TOPOLOGY_ADDED = 500


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class AnticipatedUsage(_Strict):
    """AM 7(4): so many more of something on every day."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"indicator": "block_orders", "zone": "NORD", "added": 200}]}
    )

    indicator: Addable
    zone: Name | None = Field(
        default=None,
        description="Spread over the market if left out. For `bidding_zones` it is the new zone's name, "
        "or an existing zone to model the new ones on.",
    )
    added: int = Field(ge=0, le=5_000_000)

    @model_validator(mode="after")
    def _adds_a_believable_topology(self) -> Self:
        if self.indicator not in GROWING and self.added > _MAX_TOPOLOGY_ADDED:
            raise ValueError(f"at most {_MAX_TOPOLOGY_ADDED} {self.indicator} can be added")
        return self


class BaseAlteration(_Strict):
    before: Day | None = Field(default=None, description="Alter only the delivery days before this one.")


class _Zonal(BaseAlteration):
    zone: Name | None = Field(default=None, description="The whole market if left out.")


class AddUsage(BaseAlteration):
    """Add exactly so many orders or network elements a day, copied from similar ones where there are any."""

    kind: Literal["add_usage"] = "add_usage"
    usage: list[AnticipatedUsage] = Field(min_length=1, max_length=1000)


class Grow(_Zonal):
    """Multiply the number of orders of each named product. A factor below 1 shrinks it."""

    kind: Literal["grow"] = "grow"
    factors: dict[Growing, Annotated[float, Field(ge=0, le=1000)]] = Field(min_length=1)


class ProjectGrowth(BaseAlteration):
    """Grow products at annual rates (0.1 is 10%) from each day's own year to `year`."""

    kind: Literal["project_growth"] = "project_growth"
    rates: dict[Growing, Annotated[float, Field(ge=-1, le=MAX_RATE)]] = Field(min_length=1)
    year: int = Field(ge=1980, le=2250)


class CapProduct(_Zonal):
    """Keep at most `limit` of a product a day (AM 8(6)(c))."""

    kind: Literal["cap_product"] = "cap_product"
    indicator: Literal["curve_steps", OptionalProduct]
    limit: int = Field(ge=0, le=1_000_000_000)


class RemoveProduct(_Zonal):
    """Take every order of a product out of the market (AM 8(6)(a))."""

    kind: Literal["remove_product"] = "remove_product"
    indicator: OptionalProduct


class RemoveRequirement(_Zonal):
    """Keep the orders and lines, but drop one of their conditions (AM 8(6)(b))."""

    kind: Literal["remove_requirement"] = "remove_requirement"
    requirement: Requirement


class ReplaceProduct(_Zonal):
    """Turn a product into its nearest alternative (AMP 4.3.4)."""

    kind: Literal["replace_product"] = "replace_product"
    indicator: OptionalProduct


class ConvertComplexOrders(_Zonal):
    """Turn classic complex orders into scalable ones by the rule in SCO's appendix."""

    kind: Literal["convert_complex_orders"] = "convert_complex_orders"


class EngineParameter(BaseAlteration):
    """Run the engine with another value of one of its parameters (AM 8(6)(d)). The days stay as they are."""

    kind: Literal["engine_parameter"] = "engine_parameter"
    name: str = Field(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,63}$")
    value: bool | Annotated[int, Field(ge=-(2**53), le=2**53)] | float | Name

    @model_validator(mode="after")
    def _holds_for_every_day(self) -> Self:
        if self.before is not None:
            raise ValueError("an engine parameter holds for every day, so it takes no `before`")
        return self


class ChangeMtu(BaseAlteration):
    """Go to a shorter market time unit."""

    kind: Literal["change_mtu"] = "change_mtu"
    mtu_minutes: Literal[15, 30] = 15


class AddZone(BaseAlteration):
    """Add a bidding zone with curves modelled on another's, and a line to that zone."""

    kind: Literal["add_zone"] = "add_zone"
    zone: Name
    like: Name | None = Field(default=None, description="The zone of median size if left out.")
    size: float = Field(default=0.5, gt=0, le=100, description="Its volume, as a share of that of `like`.")
    country: Name | None = None
    capacity_mw: Megawatts | None = Field(default=None, description="A quarter of its demand if left out.")


class AddLine(BaseAlteration):
    """Add a line between two bidding zones, with the same capacity both ways."""

    kind: Literal["add_line"] = "add_line"
    from_zone: Name
    to_zone: Name
    capacity_mw: Megawatts
    loss: float = Field(default=0, ge=0, le=0.99)
    tariff: float = Field(default=0, ge=0, le=10_000)
    max_ramp: Megawatts | None = None

    @model_validator(mode="after")
    def _joins_two_zones(self) -> Self:
        if self.from_zone == self.to_zone:
            raise ValueError("a line joins two different zones")
        return self


class AddHub(BaseAlteration):
    """Add a NEMO trading hub, which takes over a share of the zone's orders, or all if it is the first."""

    kind: Literal["add_hub"] = "add_hub"
    zone: Name
    nemo: Name
    share: float = Field(default=0.25, ge=0, le=1)


class AddFlowBased(BaseAlteration):
    """Couple zones by flow-based constraints, derived from the lines between them, which they replace."""

    kind: Literal["add_flow_based"] = "add_flow_based"
    zones: list[Name] = Field(min_length=2, max_length=200)
    constraints_per_period: int = Field(ge=2, le=10_000, description="At least two for each border.")

    @model_validator(mode="after")
    def _names_each_zone_once(self) -> Self:
        if len(set(self.zones)) < len(self.zones):
            raise ValueError("a zone is listed twice")
        return self


Alteration = Annotated[
    AddUsage
    | Grow
    | ProjectGrowth
    | CapProduct
    | RemoveProduct
    | RemoveRequirement
    | ReplaceProduct
    | ConvertComplexOrders
    | EngineParameter
    | ChangeMtu
    | AddZone
    | AddLine
    | AddHub
    | AddFlowBased,
    Field(discriminator="kind"),
]
