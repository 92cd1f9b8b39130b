"""`market-day/1`: the input of one day-ahead auction.

Quantities are MW and prices EUR/MWh. Periods count from 1, and a series has one number per period.
Days share their parts, so change one with `msgspec.structs.replace`, never in place.
"""

from datetime import date
from typing import Literal

import msgspec

from couplingdesk.market.calendar import periods_in

Side = Literal["buy", "sell"]
Series = list[float]


class Part(msgspec.Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """Unknown fields are refused: a misspelt condition must not clear as if it were absent."""


class Zone(Part, frozen=True):
    id: str
    country: str | None = None


class Curve(Part, frozen=True):
    zone: str
    period: int
    side: Side
    prices: list[float]
    quantities: list[float]
    end_prices: list[float] | None = None
    hub: str | None = None


class Block(Part, frozen=True):
    id: str
    zone: str
    side: Side
    price: float
    quantities: Series
    min_acceptance_ratio: float = 1.0
    parents: list[str] = []
    exclusive_group: str | None = None
    hub: str | None = None


class Step(Part, frozen=True):
    period: int
    price: float
    quantity: float


class ComplexOrder(Part, frozen=True):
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


class MeritOrder(Part, frozen=True):
    id: str
    zone: str
    period: int
    side: Side
    price: float
    quantity: float
    merit_number: int
    pun: bool = False
    hub: str | None = None


class Line(Part, frozen=True):
    id: str
    from_zone: str
    to_zone: str
    capacity_forward: Series
    capacity_backward: Series
    loss: float = 0.0
    tariff: float = 0.0
    max_ramp: float | None = None
    previous_flow: float | None = None


class FlowConstraint(Part, frozen=True):
    id: str
    period: int
    ptdf: list[float]
    ram: float


class FlowBasedRegion(Part, frozen=True):
    id: str
    zones: list[str]
    constraints: list[FlowConstraint] = []


class Boundary(Part, frozen=True):
    """A neighbour outside the model: either fixed `exports`, or `prices` with both capacities."""

    id: str
    zone: str
    exports: Series | None = None
    prices: Series | None = None
    export_capacity: Series | None = None
    import_capacity: Series | None = None


class Hub(Part, frozen=True):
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
    format: Literal["market-day/1"]
    delivery_day: date
    mtu_minutes: Literal[15, 30, 60]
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

    @property
    def periods(self) -> int:
        return periods_in(self.delivery_day, self.mtu_minutes)

    @property
    def period_hours(self) -> float:
        return self.mtu_minutes / 60
