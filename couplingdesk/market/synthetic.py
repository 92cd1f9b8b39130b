"""A small invented market for demonstrations and tests. Every day it makes is marked `synthetic`.

Four zones trade over four lines. Demand follows the hour, the week and the season; solar follows the
sun and wind changes from day to day. None of it is fitted to a real market.
"""

import math
from dataclasses import dataclass
from datetime import date
from random import Random

from couplingdesk.errors import InvalidInput
from couplingdesk.market.calendar import periods_in
from couplingdesk.market.day import (
    Block,
    ComplexOrder,
    Curve,
    Hub,
    Line,
    Link,
    MarketDay,
    Series,
    Side,
    Step,
    Zone,
)

_MIN_PRICE, _MAX_PRICE = -500.0, 4000.0
_NEMOS = ("ALPHA", "BETA")


@dataclass(frozen=True)
class _Area:
    """An invented zone. Solar and wind are shares of its peak load, and fuel costs EUR/MWh."""

    id: str
    peak_mw: float
    solar_share: float
    wind_share: float
    fuel_cost: float
    nemos: tuple[str, ...]


_AREAS = (
    _Area("NORTH", 9000, 0.10, 0.45, 70, _NEMOS),
    _Area("EAST", 5000, 0.15, 0.20, 95, _NEMOS[:1]),
    _Area("SOUTH", 7000, 0.45, 0.10, 105, _NEMOS),
    _Area("WEST", 4000, 0.25, 0.35, 85, _NEMOS[1:]),
)
_BORDERS = (("NORTH", "EAST", 900), ("EAST", "SOUTH", 700), ("SOUTH", "WEST", 600), ("WEST", "NORTH", 800))

SYNTHETIC_ZONES = tuple(area.id for area in _AREAS)


def synthetic_day(delivery_day: date, *, seed: int = 0, scale: float = 1.0) -> MarketDay:
    """Make a day. The same arguments give the same day, and `scale` multiplies orders, not energy."""
    if not 0 < scale <= 1000:
        raise InvalidInput.at("scale", "must be above 0 and at most 1000")
    rng = Random(f"{seed}/{delivery_day}")
    books = [_OrderBook(area, delivery_day, scale, rng) for area in _AREAS]
    periods = periods_in(delivery_day, 60)
    hubs = [Hub(_hub(area, nemo), nemo, area.id, f"{area.id}-SA") for area in _AREAS for nemo in area.nemos]
    return MarketDay(
        format="market-day/1",
        delivery_day=delivery_day,
        mtu_minutes=60,
        min_price=_MIN_PRICE,
        max_price=_MAX_PRICE,
        zones=[Zone(area.id) for area in _AREAS],
        curves=[curve for book in books for curve in book.curves()],
        blocks=[block for book in books for block in book.blocks()],
        complex_orders=[order for book in books for order in book.complex_orders()],
        lines=[_line(start, end, capacity, periods, rng) for start, end, capacity in _BORDERS],
        hubs=hubs,
        hub_lines=_hub_lines(hubs),
        scheduling_area_lines=[Link(f"{a}-SA/{b}-SA", f"{a}-SA", f"{b}-SA") for a, b, _ in _BORDERS],
        synthetic=True,
        notes=[f"Synthetic market, seed {seed}, scale {scale:g}. No order in it is real."],
    )


class _OrderBook:
    """The orders of one zone on one day."""

    def __init__(self, area: _Area, day: date, scale: float, rng: Random) -> None:
        self.area, self.scale, self.rng = area, scale, rng
        self.periods = periods_in(day, 60)
        winter = math.cos(2 * math.pi * (day.timetuple().tm_yday - 15) / 365.25)
        weekend = day.weekday() >= 5
        self.activity = scale * (1 + 0.12 * winter) * (0.82 if weekend else 1.0)
        self.load = area.peak_mw * (0.88 + 0.1 * winter) * (0.85 if weekend else 1) * rng.uniform(0.97, 1.03)
        self.sun = area.peak_mw * area.solar_share * (0.7 - 0.3 * winter) * rng.uniform(0.6, 1.0)
        self.wind = area.peak_mw * area.wind_share * (0.8 + 0.2 * winter) * rng.betavariate(2, 3)
        self.cost = area.fuel_cost * (1 + 0.15 * winter) * rng.uniform(0.95, 1.05)

    def curves(self) -> list[Curve]:
        return [
            curve
            for period in range(1, self.periods + 1)
            for nemo in self.area.nemos
            for curve in (self._demand(period, nemo), self._supply(period, nemo))
        ]

    def blocks(self) -> list[Block]:
        blocks = [self._block(f"B{n}", "buy" if n % 4 == 3 else "sell") for n in range(self._count(4))]
        for n in range(self._count(0.5)):
            parent = self._block(f"F{n}", "sell")
            blocks += [parent, self._block(f"F{n}-child", "sell", parent=parent)]
        for n in range(self._count(0.5)):
            blocks += [self._block(f"X{n}-{option}", "sell", group=f"X{n}") for option in range(2)]
        return blocks

    def complex_orders(self) -> list[ComplexOrder]:
        return [self._complex_order(n) for n in range(self._count(1))]

    def _count(self, usual: float) -> int:
        """Draw a number of orders. It is rounded at random, so that its mean is the unrounded number."""
        return int(usual * self.activity + self.rng.random())

    def _demand(self, period: int, nemo: str) -> Curve:
        hour = period - 0.5
        peaks = 0.25 * math.exp(-(((hour - 10) / 3.5) ** 2)) + 0.3 * math.exp(-(((hour - 19) / 2.5) ** 2))
        load = self.load * (0.68 + peaks)
        return self._curve(period, nemo, "buy", (_MAX_PRICE, 0.88 * load), 0.2 * load, self._count(6) + 1)

    def _supply(self, period: int, nemo: str) -> Curve:
        sun = self.sun * max(0.0, math.sin(math.pi * (period - 6.5) / 13)) if 6 < period < 20 else 0.0
        must_run = sun + self.wind + 0.15 * self.area.peak_mw
        return self._curve(period, nemo, "sell", (0.0, must_run), self.area.peak_mw, self._count(12) + 1)

    def _curve(
        self, period: int, nemo: str, side: Side, inelastic: tuple[float, float], mw: float, steps: int
    ) -> Curve:
        """One large price-taking step, and `mw` in `steps` steps spread around the zone's fuel cost."""
        share, draw = 1 / len(self.area.nemos), self.rng.random
        prices = [round(self.cost * (0.2 + 1.8 * (n + draw()) / steps), 2) for n in range(steps)]
        sizes = [max(0.1, round(share * mw / steps * (0.6 + 0.8 * draw()), 1)) for _ in prices]
        price, quantity = inelastic
        quantities = [round(share * quantity, 1), *sizes]
        return Curve(self.area.id, period, side, [price, *prices], quantities, hub=_hub(self.area, nemo))

    def _block(self, name: str, side: Side, parent: Block | None = None, group: str | None = None) -> Block:
        hours = self.rng.choice((4, 6, 8, 12))
        start = self.rng.randrange(self.periods - hours + 1)
        mw = self._plant_mw()
        return Block(
            id=f"{self.area.id}-{name}",
            zone=self.area.id,
            side=side,
            price=round(self.cost * self.rng.uniform(0.5, 1.4), 2),
            quantities=[mw if start <= t < start + hours else 0.0 for t in range(self.periods)],
            parents=[parent.id] if parent else [],
            exclusive_group=f"{self.area.id}-{group}" if group else None,
            hub=parent.hub if parent else self._any_hub(),
        )

    def _complex_order(self, number: int) -> ComplexOrder:
        mw, cost = self._plant_mw(), round(self.cost * self.rng.uniform(0.5, 1.1), 2)
        classic = self.rng.random() < 0.5
        return ComplexOrder(
            id=f"{self.area.id}-C{number}",
            kind="classic" if classic else "scalable",
            zone=self.area.id,
            side="sell",
            steps=[Step(period, cost, mw) for period in range(1, self.periods + 1)],
            fixed_term=round(mw * self.rng.uniform(50, 300)),
            variable_term=cost if classic else 0.0,
            hub=self._any_hub(),
        )

    def _plant_mw(self) -> float:
        return max(0.1, round(self.area.peak_mw * self.rng.uniform(0.003, 0.015) / max(self.scale, 1), 1))

    def _any_hub(self) -> str:
        return _hub(self.area, self.rng.choice(self.area.nemos))


def _hub(area: _Area, nemo: str) -> str:
    return f"{area.id}-{nemo}"


def _line(start: str, end: str, capacity: float, periods: int, rng: Random) -> Line:
    def available() -> Series:
        return [float(round(capacity * rng.uniform(0.8, 1.0)))] * periods

    return Line(f"{start}-{end}", start, end, available(), available())


def _hub_lines(hubs: list[Hub]) -> list[Link]:
    """Hubs trade with the others of their zone, and with those across each border."""
    borders = {(start, end) for start, end, _ in _BORDERS}
    return [
        Link(f"{a.id}/{b.id}", a.id, b.id)
        for a in hubs
        for b in hubs
        if (a.zone, b.zone) in borders or (a.zone == b.zone and a.id < b.id)
    ]
