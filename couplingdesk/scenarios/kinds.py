"""What each kind of alteration (AMP 3.1.2) asks for, as users write it. `alterations` carries them out.

The names that they are written with can be imported from here too.
"""

from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from couplingdesk.scenarios.anticipated_usage import AnticipatedUsage as AnticipatedUsage
from couplingdesk.scenarios.fields import Day as Day
from couplingdesk.scenarios.fields import Megawatts as Megawatts
from couplingdesk.scenarios.fields import Name as Name
from couplingdesk.scenarios.fields import StrictModel, optional
from couplingdesk.scenarios.products import GROWING as GROWING
from couplingdesk.scenarios.products import INTRADAY_PRODUCTS as INTRADAY_PRODUCTS
from couplingdesk.scenarios.products import OPTIONAL_PRODUCTS as OPTIONAL_PRODUCTS
from couplingdesk.scenarios.products import REPLACEABLE_INTRADAY_PRODUCTS as REPLACEABLE_INTRADAY_PRODUCTS
from couplingdesk.scenarios.products import TOPOLOGY as TOPOLOGY
from couplingdesk.scenarios.products import Addable as Addable
from couplingdesk.scenarios.products import Cappable as Cappable
from couplingdesk.scenarios.products import DayAheadGrowing as DayAheadGrowing
from couplingdesk.scenarios.products import Growing as Growing
from couplingdesk.scenarios.products import IntradayProduct as IntradayProduct
from couplingdesk.scenarios.products import OptionalProduct as OptionalProduct
from couplingdesk.scenarios.products import ReplaceableIntradayProduct as ReplaceableIntradayProduct
from couplingdesk.scenarios.products import Requirement as Requirement
from couplingdesk.scenarios.products import Topology as Topology

MAX_RATE = 10
_MAX_CONSTRAINTS_PER_PERIOD = 10_000


class BaseAlteration(StrictModel):
    before: Day | None = Field(default=None, description="Alter only the delivery days before this one.")


class _Zonal(BaseAlteration):
    zone: Name | None = Field(default=None, description="The whole market if left out.")


class AddUsage(BaseAlteration):
    """Add exactly so many orders or network elements a day, or take so many orders away."""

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
    indicator: Cappable
    limit: int = Field(ge=0, le=1_000_000_000)


class RemoveProduct(_Zonal):
    """Take every order of a product out of the market (AM 8(6)(a))."""

    kind: Literal["remove_product"] = "remove_product"
    indicator: Literal[OptionalProduct, IntradayProduct]


class RemoveRequirement(_Zonal):
    """Keep the orders and the network, but drop one of their conditions (AM 8(6)(b))."""

    kind: Literal["remove_requirement"] = "remove_requirement"
    requirement: Requirement


class ReplaceProduct(_Zonal):
    """Turn a product into its nearest alternative (AMP 4.3.4)."""

    kind: Literal["replace_product"] = "replace_product"
    indicator: Literal[OptionalProduct, ReplaceableIntradayProduct]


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
    """Go to a shorter market time unit: in one zone, on one line, or everywhere."""

    kind: Literal["change_mtu"] = "change_mtu"
    mtu_minutes: Literal[15, 30] = 15
    zone: Name | None = optional("Only this zone and its orders. Its lines keep their unit.")
    line: Name | None = optional("Only the line with this id.")

    @model_validator(mode="after")
    def _names_one_at_most(self) -> Self:
        if self.zone and self.line:
            raise ValueError("give `zone` or `line`; to change both, write two alterations")
        return self


class ChangeGateClosure(_Zonal):
    """Close intraday trading at another time before delivery: across a zone's borders, or within it."""

    kind: Literal["change_gate_closure"] = "change_gate_closure"
    minutes_before: int = Field(ge=0, le=1440)
    of: Literal["borders", "zones"] = "borders"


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


class AddLineSet(BaseAlteration):
    """Limit the sum of some lines' flows, or its change from one period to the next, the same both ways."""

    kind: Literal["add_line_set"] = "add_line_set"
    forward: list[Name] = Field(
        default=[], max_length=200, description="Ids of the lines whose flow is added."
    )
    backward: list[Name] = Field(default=[], max_length=200, description="Those whose flow is subtracted.")
    capacity_mw: Megawatts | None = None
    ramp_mw: Megawatts | None = None

    @model_validator(mode="after")
    def _limits_some_lines(self) -> Self:
        lines = [*self.forward, *self.backward]
        if not lines:
            raise ValueError("name at least one line, in `forward` or `backward`")
        if len(set(lines)) < len(lines):
            raise ValueError("a line is listed twice")
        if self.capacity_mw is None and self.ramp_mw is None:
            raise ValueError("give `capacity_mw`, `ramp_mw` or both")
        return self


class AddRamp(BaseAlteration):
    """Limit how much a line's flow, or a zone's net position, changes from one of its periods to the next."""

    kind: Literal["add_ramp"] = "add_ramp"
    line: Name | None = Field(default=None, description="A line's id.")
    zone: Name | None = None
    ramp_mw: Megawatts

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if (self.line is None) == (self.zone is None):
            raise ValueError("give either `line` or `zone`")
        return self


class AddNetPositionLimit(BaseAlteration):
    """Limit what a zone imports or exports over its lines and its region together."""

    kind: Literal["add_net_position_limit"] = "add_net_position_limit"
    zone: Name
    max_import_mw: Megawatts | None = None
    max_export_mw: Megawatts | None = None

    @model_validator(mode="after")
    def _gives_a_limit(self) -> Self:
        if self.max_import_mw is None and self.max_export_mw is None:
            raise ValueError("give `max_import_mw`, `max_export_mw` or both")
        return self


class AddAllocation(BaseAlteration):
    """Allocate long-term capacity from one zone of a flow-based region to another."""

    kind: Literal["add_allocation"] = "add_allocation"
    from_zone: Name
    to_zone: Name
    capacity_mw: Megawatts

    @model_validator(mode="after")
    def _joins_two_zones(self) -> Self:
        if self.from_zone == self.to_zone:
            raise ValueError("an allocation joins two different zones")
        return self


class AddHub(BaseAlteration):
    """Add a NEMO trading hub, which takes over a share of the zone's orders, or all if it is the first."""

    kind: Literal["add_hub"] = "add_hub"
    zone: Name
    nemo: Name
    share: float = Field(default=0.25, ge=0, le=1)


class AddFlowBased(BaseAlteration):
    """Couple zones by flow-based constraints, which replace the lines between them."""

    kind: Literal["add_flow_based"] = "add_flow_based"
    zones: list[Name] = Field(min_length=2, max_length=200)
    constraints_per_period: int = Field(
        ge=2,
        le=_MAX_CONSTRAINTS_PER_PERIOD,
        description="At least two for each border. With a table, the most to take: all if left out.",
    )
    table: str | None = optional("The hash of an imported table of PTDFs and RAMs.", pattern="^[0-9a-f]{64}$")
    table_zones: dict[Name, Name] | None = optional(
        "For each zone that the table calls otherwise, its name there.", min_length=1, max_length=200
    )

    @model_validator(mode="after")
    def _names_each_zone_once(self) -> Self:
        if len(set(self.zones)) < len(self.zones):
            raise ValueError("a zone is listed twice")
        return self

    @model_validator(mode="before")
    @classmethod
    def _take_the_whole_table(cls, written: object) -> object:
        """The field has no default of its own, since programs rely on finding it in every answer."""
        if isinstance(written, dict) and written.get("table"):
            return {"constraints_per_period": _MAX_CONSTRAINTS_PER_PERIOD} | written
        return written

    @model_validator(mode="after")
    def _maps_its_own_zones(self) -> Self:
        if self.table_zones and self.table is None:
            raise ValueError("`table_zones` needs a `table`")
        if strays := [zone for zone in self.table_zones or () if zone not in self.zones]:
            raise ValueError(f"the keys of `table_zones` are among `zones`, and {strays[0]!r} is not")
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
    | AddFlowBased
    | AddLineSet
    | AddRamp
    | AddNetPositionLimit
    | AddAllocation
    | ChangeGateClosure,
    Field(discriminator="kind"),
]


def added_usage(alterations: Iterable[Alteration]) -> list[AnticipatedUsage]:
    """The entries of every `add_usage` among the alterations."""
    return [entry for each in alterations if isinstance(each, AddUsage) for entry in each.usage]
