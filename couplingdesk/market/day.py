"""`market-day/1`: the input of one day-ahead auction.

Quantities are MW and prices EUR/MWh. Periods count from 1, and a series has one number per period.
Days share their parts, so change one with `msgspec.structs.replace`, never in place.

The day's `mtu_minutes` is its finest market time unit, and the length of a series' periods. A zone, a line
or an order may have a longer one; an order's `period` then counts in that unit.
"""

from datetime import date, datetime
from typing import Literal

import msgspec

from couplingdesk.market.calendar import periods_in

Side = Literal["buy", "sell"]
Series = list[float]
Minutes = Literal[15, 30, 60]


class Part(msgspec.Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """The base of a day and all its parts, which never change.

    Unknown fields are refused, so that an order with a misspelt condition cannot clear as if it had none.
    """


class Zone(Part, frozen=True):
    """A bidding zone: an area with one price in each period.

    The limits and ramps apply to its net position: its exports over lines and flow-based regions together. A
    `virtual` zone exists only to model the network, so it is neither counted nor published.
    """

    id: str
    country: str | None = None
    mtu_minutes: Minutes | None = None
    min_price: float | None = None
    max_price: float | None = None
    shares_curtailment: bool = True
    virtual: bool = False
    max_import: Series | None = None
    max_export: Series | None = None
    ramp_up: Series | None = None
    ramp_down: Series | None = None
    previous_net_position: float | None = None


class Curve(Part, frozen=True):
    """A zone's offers to buy or to sell in one period, each of which may be accepted in part.

    Step `i` offers `quantities[i]` at `prices[i]`. With `end_prices`, its price runs from there to
    `end_prices[i]`.
    """

    zone: str
    period: int
    side: Side
    prices: list[float]
    quantities: list[float]
    end_prices: list[float] | None = None
    hub: str | None = None
    mtu_minutes: Minutes | None = None


class Block(Part, frozen=True):
    """An order over several periods at one price, which is accepted to the same ratio in all of them.

    The ratio is 0, or at least `min_acceptance_ratio`. A block can be accepted only with its `parents`. The
    ratios in an `exclusive_group` sum to at most 1.
    """

    id: str
    zone: str
    side: Side
    price: float
    quantities: Series
    min_acceptance_ratio: float = 1.0
    parents: list[str] = []
    exclusive_group: str | None = None
    hub: str | None = None
    submitted_at: datetime | None = None


class Step(Part, frozen=True):
    """One offer of a complex order."""

    period: int
    price: float
    quantity: float


class ComplexOrder(Part, frozen=True):
    """Steps in several periods that are switched on or off together, under a condition on their income.

    A `classic` seller must earn `fixed_term`, and `variable_term` for each MWh. A `scalable` one must earn
    `fixed_term` above its steps' prices, and deliver `min_quantities`. A buyer's condition limits its payment
    instead.

    `max_increase` and `max_decrease` are its load gradients, in MW from one period to the next. A scheduled
    stop lets a seller that is switched off still trade in the day's first periods.
    """

    id: str
    kind: Literal["classic", "scalable"]
    zone: str
    side: Side
    steps: list[Step]
    fixed_term: float = 0.0
    variable_term: float = 0.0
    scheduled_stop_periods: int = 0
    min_quantities: Series | None = None
    max_increase: float | None = None
    max_decrease: float | None = None
    hub: str | None = None
    submitted_at: datetime | None = None
    mtu_minutes: Minutes | None = None

    @property
    def always_active(self) -> bool:
        """Whether it has no income or payment condition and no minimum, so nothing can switch it off."""
        return not (self.fixed_term or self.variable_term or any(self.min_quantities or ()))


class MeritOrder(Part, frozen=True):
    """A single step whose `merit_number` ranks it among the steps of the same price.

    A `pun` order buys at Italy's single national price (PUN) instead of its zone's.
    """

    id: str
    zone: str
    period: int
    side: Side
    price: float
    quantity: float
    merit_number: int
    pun: bool = False
    hub: str | None = None
    mtu_minutes: Minutes | None = None


class Line(Part, frozen=True):
    """A connection between two zones, with a capacity each way. Forward is from `from_zone` to `to_zone`.

    A negative capacity forces a flow the other way. `loss` is a share of the flow, and `tariff` a cost in
    EUR/MWh. Ramps limit the change of flow between periods, starting from the day before's `previous_flow`.
    """

    id: str
    from_zone: str
    to_zone: str
    capacity_forward: Series
    capacity_backward: Series
    loss: float = 0.0
    tariff: float = 0.0
    max_ramp: float | None = None
    previous_flow: float | None = None
    mtu_minutes: Minutes | None = None
    loss_backward: float | None = None
    ramp_up: Series | None = None
    ramp_down: Series | None = None

    @property
    def losses(self) -> tuple[float, float]:
        """The share that is lost forward, and backward."""
        return self.loss, self.loss if self.loss_backward is None else self.loss_backward

    @property
    def is_plain(self) -> bool:
        """Whether it has no loss, tariff or ramp."""
        ramped = self.max_ramp is not None or self.ramp_up or self.ramp_down
        return not (any(self.losses) or self.tariff or ramped)


class LineSet(Part, frozen=True):
    """Limits on the flows of the `forward` lines less those of the `backward` lines."""

    id: str
    forward: list[str] = []
    backward: list[str] = []
    capacity_forward: Series | None = None
    capacity_backward: Series | None = None
    ramp_up: Series | None = None
    ramp_down: Series | None = None
    previous_flow: float | None = None


class FlowConstraint(Part, frozen=True):
    """A limit on one element of the grid in one period: sum(ptdf[z] * net_position[z]) <= ram.

    `ptdf` has a power transfer distribution factor for each of the region's zones, in their order. `ram` is
    the remaining available margin, in MW.
    """

    id: str
    period: int
    ptdf: list[float]
    ram: float


class Border(Part, frozen=True):
    """A border inside a region: its long-term allocations (LTA), and the cost of an exchange over it."""

    id: str
    from_zone: str
    to_zone: str
    lta_forward: Series | None = None
    lta_backward: Series | None = None
    linear_cost: float = 0.0
    quadratic_cost: float = 1.0

    @property
    def is_allocated(self) -> bool:
        """Whether it has long-term allocations."""
        return bool(self.lta_forward or self.lta_backward)


class FlowBasedRegion(Part, frozen=True):
    """Zones whose trade with each other is limited by constraints on their net positions, not by lines."""

    id: str
    zones: list[str]
    constraints: list[FlowConstraint] = []
    borders: list[Border] = []


class Boundary(Part, frozen=True):
    """A neighbour outside the model: either fixed `exports`, or `prices` with both capacities."""

    id: str
    zone: str
    exports: Series | None = None
    prices: Series | None = None
    export_capacity: Series | None = None
    import_capacity: Series | None = None


class Hub(Part, frozen=True):
    """A trading hub: where one power exchange (NEMO) trades in one scheduling area of a zone."""

    id: str
    nemo: str
    zone: str
    scheduling_area: str


class Link(Part, frozen=True):
    """A line between two hubs, or between two scheduling areas."""

    id: str
    from_id: str
    to_id: str


class MarketDay(Part, frozen=True):
    """The orders and the network of one delivery day. `synthetic` marks a made-up one."""

    format: Literal["market-day/1"]
    delivery_day: date
    mtu_minutes: Minutes
    min_price: float
    max_price: float
    zones: list[Zone]
    curves: list[Curve] = []
    blocks: list[Block] = []
    complex_orders: list[ComplexOrder] = []
    merit_orders: list[MeritOrder] = []
    lines: list[Line] = []
    flow_based: list[FlowBasedRegion] = []
    boundaries: list[Boundary] = []
    hubs: list[Hub] = []
    hub_lines: list[Link] = []
    scheduling_area_lines: list[Link] = []
    synthetic: bool = False
    notes: list[str] = []
    line_sets: list[LineSet] = []

    @property
    def periods(self) -> int:
        return periods_in(self.delivery_day, self.mtu_minutes)

    @property
    def period_hours(self) -> float:
        return self.mtu_minutes / 60

    @property
    def bidding_zones(self) -> list[Zone]:
        """The zones that count, and whose prices are published: all but the virtual ones."""
        return [zone for zone in self.zones if not zone.virtual]

    def span(self, part: Zone | Line | Curve | MeritOrder | ComplexOrder) -> int:
        """How many of the day's periods make one of the part's own."""
        return part.mtu_minutes // self.mtu_minutes if part.mtu_minutes else 1

    def covered(self, order: Curve | MeritOrder) -> slice:
        """The slice of a series that the order's period covers."""
        span = self.span(order)
        return slice((order.period - 1) * span, order.period * span)

    def price_limits(self, zone: Zone) -> tuple[float, float]:
        """The zone's own minimum and maximum price, or else the day's."""
        return (
            self.min_price if zone.min_price is None else zone.min_price,
            self.max_price if zone.max_price is None else zone.max_price,
        )
