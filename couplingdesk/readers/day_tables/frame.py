"""What every table of a day is read against: its periods and its zones."""

from dataclasses import dataclass
from datetime import date

from couplingdesk.market.calendar import periods_in
from couplingdesk.market.day import Side
from couplingdesk.readers.prices.series import MTU_MINUTES
from couplingdesk.readers.tables import parsers, units
from couplingdesk.readers.tables.cells import Cell, Unreadable
from couplingdesk.readers.tables.table import Column, Parser, Table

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

# Parsers of cells, each named for what it reads.
side: Parser[Side] = parsers.choice(_SIDES)
minutes = parsers.choice({str(length): length for length in MTU_MINUTES})
price = units.measured_in("EUR/MWh")
money = units.measured_in("EUR")
share = units.measured_in("share")
_megawatts = units.measured_in("MW")
_megawatt_hours = units.measured_in("MWh")


@dataclass(frozen=True)
class Frame:
    """A day's periods and zones, with methods that parse the cells which depend on them.

    With no table of zones, `listed_zones` is None and the zones are those that the tables mention.
    """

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
        """Parse MW. A column in MWh holds each period's energy, which is converted."""
        if not _holds_energy(column):
            return _megawatts(cell, column)
        energy = _megawatt_hours(cell, column)
        return None if energy is None else energy * (60 // self.mtu_minutes)

    def quantity(self, cell: Cell, column: Column) -> float | None:
        """Parse MW that cannot be negative."""
        value = self.power(cell, column)
        if value is not None and value < 0:
            raise Unreadable("is negative; the side says whether an order buys or sells")
        return value


def refuse_energy_of_longer_units(tables: list[Table], frame: Frame) -> None:
    """Refuse columns in MWh if the day mixes time units, since MWh do not say which they are for."""
    longer = any(
        length != frame.mtu_minutes
        for table in tables
        for length in table.values("mtu_minutes", minutes)
        if length
    )
    if not longer:
        return
    for table in tables:
        for name, column in table.columns.items():
            if _holds_energy(column):
                table.fault("is in MWh, but the day mixes time units; give MW", name)


def _holds_energy(column: Column) -> bool:
    unit = column.heading.unit.lower()
    return unit.endswith("wh") and "/" not in unit
