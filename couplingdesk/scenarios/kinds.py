"""What each kind of alteration (AMP 3.1.2) asks for, as users write it. `alterations` carries them out."""

from typing import Annotated, Literal, Self, get_args

from pydantic import ConfigDict, Field, model_validator

from couplingdesk.market.day import Side
from couplingdesk.scenarios.descriptions import describe_orders
from couplingdesk.scenarios.fields import Day as Day
from couplingdesk.scenarios.fields import Megawatts as Megawatts
from couplingdesk.scenarios.fields import Name as Name
from couplingdesk.scenarios.fields import StrictModel, optional
from couplingdesk.scenarios.samples import MAX_SAMPLES, MERIT_SIDES, SampleOrder, check_samples

OptionalProduct = Literal[
    "block_orders",
    "exclusive_groups",
    "linked_families",
    "complex_orders",
    "demand_merit_orders",
    "supply_merit_orders",
    "pun_orders",
]
ReplaceableIntradayProduct = Literal[
    "intraday_block_orders", "intraday_iceberg_orders", "intraday_fok_orders", "intraday_basket_orders"
]
IntradayProduct = Literal[
    "intraday_orders",
    "intraday_quarter_hourly_orders",
    "intraday_half_hourly_orders",
    "intraday_hourly_orders",
    "intraday_ioc_orders",
    ReplaceableIntradayProduct,
]
Cappable = Literal["curve_steps", OptionalProduct, IntradayProduct]
DayAheadGrowing = Literal["curve_steps", OptionalProduct, "ptdf_constraints"]
Growing = Literal[DayAheadGrowing, IntradayProduct]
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
    "line_losses",
    "line_tariffs",
    "line_ramps",
    "load_gradients",
    "scheduled_stops",
    "curtailable_blocks",
    "line_sets",
    "net_position_limits",
    "net_position_ramps",
    "long_term_allocations",
]

OPTIONAL_PRODUCTS: tuple[OptionalProduct, ...] = get_args(OptionalProduct)
GROWING: tuple[Growing, ...] = get_args(DayAheadGrowing)
INTRADAY_PRODUCTS: tuple[IntradayProduct, ...] = get_args(IntradayProduct)
REPLACEABLE_INTRADAY_PRODUCTS: tuple[IntradayProduct, ...] = get_args(ReplaceableIntradayProduct)
TOPOLOGY: tuple[Topology, ...] = get_args(Topology)

MAX_RATE = 10
_MAX_TOPOLOGY_ADDED = 500
_MAX_CONSTRAINTS_PER_PERIOD = 10_000

# An order is near the price within so many EUR/MWh of it.
NEAR_PRICE = 5.0
_SHAPE = ("side", "size_mw", "length_hours")
_PRICING = ("price_spread", "near_price_share")


class AnticipatedUsage(StrictModel):
    """AM 7(4): so many more of something on every day. New orders are like the zone's, or as described."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"indicator": "block_orders", "zone": "NORD", "added": 200}]}
    )

    indicator: Addable
    zone: Name | None = Field(
        default=None,
        description="Spread over the market if left out. For `bidding_zones` it is the new zone's name, "
        "or an existing zone to model the new ones on.",
    )
    added: int = Field(ge=-5_000_000, le=5_000_000, description="Negative for so many fewer.")
    side: Side | None = optional("The side of every new order.")
    size_mw: float | None = optional("Their mean size. Each is within 30% of it.", ge=0.01, le=100_000)
    length_hours: float | None = optional("How long each lasts.", ge=0.25, le=25)
    price_spread: float | None = optional(
        "Each is priced within so many EUR/MWh of the clearing price.", ge=0, le=10_000
    )
    near_price_share: float | None = optional(
        "The share priced within 5 EUR/MWh of the clearing price: 0.2 unless given.", ge=0, le=1
    )
    samples: list[SampleOrder] | None = optional(
        "Orders to copy, as `market-day/1` writes them.", min_length=1, max_length=MAX_SAMPLES
    )

    @property
    def described(self) -> list[str]:
        """The names of the fields that say what the new orders are like."""
        return [name for name in (*_SHAPE, *_PRICING, "samples") if getattr(self, name) is not None]

    @property
    def orders_in_words(self) -> str:
        return describe_orders(self.model_dump())

    @model_validator(mode="after")
    def _adds_a_believable_topology(self) -> Self:
        if self.indicator in TOPOLOGY and self.added > _MAX_TOPOLOGY_ADDED:
            raise ValueError(f"at most {_MAX_TOPOLOGY_ADDED} {self.indicator} can be added")
        if self.indicator in TOPOLOGY and self.added < 0:
            raise ValueError(f"{self.indicator} cannot be taken away; only {', '.join(GROWING)} can")
        return self

    @model_validator(mode="after")
    def _describes_orders_that_can_be_made(self) -> Self:
        if not self.described:
            return self
        first = self.described[0]
        if self.indicator not in (*OPTIONAL_PRODUCTS, *INTRADAY_PRODUCTS):
            raise ValueError(f"`{first}` describes orders, and does not go with {self.indicator}")
        if self.added < 0:
            raise ValueError(f"`{first}` describes new orders, and does not go with a negative `added`")
        if self.indicator in INTRADAY_PRODUCTS:
            self._check_intraday_description()
        if self.indicator in MERIT_SIDES and self.length_hours is not None:
            raise ValueError("a merit order lasts one period, so it takes no `length_hours`")
        if self.indicator in MERIT_SIDES and self.side not in (None, MERIT_SIDES[self.indicator]):
            raise ValueError(f"{self.indicator} cannot {self.side}")
        all_near = self.price_spread is not None and self.price_spread <= NEAR_PRICE
        if all_near and self.near_price_share not in (None, 1):
            raise ValueError(
                f"a `price_spread` of {self.price_spread:g} puts every order within {NEAR_PRICE:g} EUR/MWh "
                "of the price; widen it, or leave out `near_price_share`"
            )
        if self.samples and first in _SHAPE:
            raise ValueError(f"give `samples` or `{first}`: a sample has its own side, size and hours")
        if self.samples:
            check_samples(self.indicator, self.samples)
        return self

    def _check_intraday_description(self) -> None:
        if priced := [name for name in self.described if name not in _SHAPE]:
            raise ValueError(
                f"`{priced[0]}` is for day-ahead orders; intraday ones follow the day's own prices"
            )
        if self.length_hours is not None and self.indicator != "intraday_block_orders":
            raise ValueError("only an intraday block takes `length_hours`; other orders last their contract")
        if (self.length_hours or 0) % 0.25:
            raise ValueError("`length_hours` must be a whole number of quarter-hours")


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
