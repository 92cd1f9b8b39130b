"""The market of an intraday day: all of `intraday-day/1` but its events, in MW and EUR/MWh."""

from collections.abc import Iterator
from datetime import date, datetime, time
from itertools import islice
from typing import Literal

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from couplingdesk.errors import Fault, InvalidInput
from couplingdesk.intraday.events import MAX_TICKS, PERIOD, TENTHS, Column, to_microseconds
from couplingdesk.market import day as auction
from couplingdesk.market.calendar import MARKET_TIME, periods_in
from couplingdesk.market.day import Hub, Link, Part, Series
from couplingdesk.market.ranges import header_faults
from couplingdesk.market.structure import structure_faults
from couplingdesk.market.validation import MAX_FAULTS

MAX_ZONES = 1000
MAX_BORDERS = 3000
MAX_CAPACITY = 1e9
MAX_QUANTITY = 1e7
MAX_CLOSING_MINUTES = 2 * 24 * 60


class Zone(Part, frozen=True):
    """A bidding zone, in which trading in a contract closes so many minutes before its delivery."""

    id: str
    closes_minutes_before: int = 5


class Border(Part, frozen=True):
    """The capacity between two zones in each period. Forward is from `from_zone` to `to_zone`.

    It carries no contract shorter than `mtu_minutes`, and none from `closes_minutes_before` its delivery on.
    `max_ramp` limits the change of flow from one period to the next.
    """

    id: str
    from_zone: str
    to_zone: str
    capacity_forward: Series
    capacity_backward: Series
    mtu_minutes: Literal[15, 30, 60] = 15
    max_ramp: float | None = None
    closes_minutes_before: int = 60


class Market(Part, frozen=True):
    """A day's zones, borders and hubs, and the limits of its orders.

    Days share their parts, so change one with `msgspec.structs.replace`, never in place.
    """

    format: Literal["intraday-day/1"]
    delivery_day: date
    zones: list[Zone]
    min_price: float = -9999.0
    max_price: float = 9999.0
    max_quantity: float = 999.0
    borders: list[Border] = msgspec.field(default_factory=list)
    hubs: list[Hub] = msgspec.field(default_factory=list)
    hub_lines: list[Link] = msgspec.field(default_factory=list)
    scheduling_area_lines: list[Link] = msgspec.field(default_factory=list)
    synthetic: bool = False
    notes: list[str] = msgspec.field(default_factory=list)

    @property
    def periods(self) -> int:
        return periods_in(self.delivery_day, 15)

    def period_starts(self) -> Column:
        """When the delivery of each period begins, in microseconds. Periods count from 1."""
        midnight = to_microseconds(datetime.combine(self.delivery_day, time(), MARKET_TIME))
        return midnight + PERIOD * np.arange(-1, self.periods, dtype=np.int64)

    def border_ends(self) -> Column:
        """For each border, the places of its `from_zone` and its `to_zone` among the zones."""
        places = {zone.id: place for place, zone in enumerate(self.zones)}
        ends = [(places[border.from_zone], places[border.to_zone]) for border in self.borders]
        return np.array(ends, np.int64).reshape(-1, 2)

    def hub_zones(self) -> Column:
        """For each hub, the place of its zone among the zones."""
        places = {zone.id: place for place, zone in enumerate(self.zones)}
        return np.array([places[hub.zone] for hub in self.hubs], np.int64)

    def as_network(self) -> auction.MarketDay:
        """The zones, borders and hubs as a day-ahead day without orders, for the code that both share."""
        return auction.MarketDay(
            format="market-day/1",
            delivery_day=self.delivery_day,
            mtu_minutes=15,
            min_price=self.min_price,
            max_price=self.max_price,
            zones=[auction.Zone(zone.id) for zone in self.zones],
            lines=[
                auction.Line(b.id, b.from_zone, b.to_zone, b.capacity_forward, b.capacity_backward)
                for b in self.borders
            ],
            hubs=self.hubs,
            hub_lines=self.hub_lines,
            scheduling_area_lines=self.scheduling_area_lines,
        )


def to_tenths(megawatts: ArrayLike) -> Column:
    """A capacity in whole tenths of a MW, rounded down. `MAX_TICKS` is as good as unlimited."""
    exact = np.round(np.multiply(megawatts, TENTHS), 6)
    tenths: Column = np.floor(exact).clip(max=MAX_TICKS).astype(np.int64)
    return tenths


def validate_market(market: Market) -> None:
    """Raise `InvalidInput` with the market's faults, if it has any. Each stage relies on the one before."""
    network = market.as_network()
    for stage in (
        header_faults(network),
        _size_faults(market),
        structure_faults(network),
        _number_faults(market),
    ):
        if faults := list(islice(stage, MAX_FAULTS)):
            raise InvalidInput.of([_reword_for_borders(fault) for fault in faults])


def _reword_for_borders(fault: Fault) -> Fault:
    """Make a fault name a border, which the checks shared with day-ahead days call a line."""
    if fault.field is None or not fault.field.startswith("lines["):
        return fault
    return Fault(
        fault.message.replace(" of lines[", " of borders["), fault.field.replace("lines", "borders", 1)
    )


def _size_faults(market: Market) -> Iterator[Fault]:
    for name, limit in (("zones", MAX_ZONES), ("borders", MAX_BORDERS)):
        if len(getattr(market, name)) > limit:
            yield Fault(f"an intraday day can have at most {limit:,}", name)


def _number_faults(market: Market) -> Iterator[Fault]:
    yield from _range_faults("max_quantity", market.max_quantity, 1 / TENTHS, MAX_QUANTITY)
    for name in ("zones", "borders"):
        for i, part in enumerate(getattr(market, name)):
            path = f"{name}[{i}].closes_minutes_before"
            yield from _range_faults(path, part.closes_minutes_before, 0, MAX_CLOSING_MINUTES)
    for i, border in enumerate(market.borders):
        yield from _range_faults(f"borders[{i}].max_ramp", border.max_ramp or 0, 0, MAX_CAPACITY)
        for name in ("capacity_forward", "capacity_backward"):
            for k, capacity in enumerate(getattr(border, name)):
                if not 0 <= capacity <= MAX_CAPACITY:
                    yield from _range_faults(f"borders[{i}].{name}[{k}]", capacity, 0, MAX_CAPACITY)


def _range_faults(path: str, value: float, low: float, high: float) -> Iterator[Fault]:
    if not low <= value <= high:
        yield Fault(f"must be from {low:g} to {high:,.0f}", path)
