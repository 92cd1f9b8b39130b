"""What every table of a day is read against: its periods and its zones."""

from dataclasses import dataclass
from datetime import date

from couplingdesk.market.calendar import periods_in
from couplingdesk.market.day import Side
from couplingdesk.readers.tables import parsers, units
from couplingdesk.readers.tables.cells import Cell, Unreadable
from couplingdesk.readers.tables.table import Column, Parser

_SIDES: dict[str, Side] = {
    "buy": "buy",
    "purchase": "buy",
    "demand": "buy",
    "b": "buy",
    "sell": "sell",
    "sale": "sell",
    "supply": "sell",
    "s": "sell",
}

side: Parser[Side] = parsers.choice(_SIDES)
price = units.measured_in("EUR/MWh")
money = units.measured_in("EUR")
share = units.measured_in("share")


@dataclass(frozen=True)
class Frame:
    """With no table of zones, `listed_zones` is None and the zones are those that the tables mention."""

    delivery_day: date
    mtu_minutes: int
    listed_zones: frozenset[str] | None
    mentioned_zones: set[str]

    @property
    def periods(self) -> int:
        return periods_in(self.delivery_day, self.mtu_minutes)

    def period(self, cell: Cell, column: Column) -> int | None:
        period = parsers.integer(cell, column)
        if period is not None and not 1 <= period <= self.periods:
            raise Unreadable(f"is not a period of {self.delivery_day}, which has 1 to {self.periods}")
        return period

    def zone(self, cell: Cell, column: Column) -> str | None:
        name = parsers.code(cell, column)
        if name and self.listed_zones is not None and name not in self.listed_zones:
            raise Unreadable("is not in the table of zones")
        if name:
            self.mentioned_zones.add(name)
        return name

    def power(self, cell: Cell, column: Column) -> float | None:
        """MW. A column in MWh holds each period's energy."""
        if not column.heading.unit.lower().endswith("wh"):
            return _MEGAWATTS(cell, column)
        energy = _MEGAWATT_HOURS(cell, column)
        return None if energy is None else energy * (60 // self.mtu_minutes)

    def quantity(self, cell: Cell, column: Column) -> float | None:
        value = self.power(cell, column)
        if value is not None and value < 0:
            raise Unreadable("is negative; the side says whether an order buys or sells")
        return value


_MEGAWATTS, _MEGAWATT_HOURS = units.measured_in("MW"), units.measured_in("MWh")
