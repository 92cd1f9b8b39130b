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

side: Parser[Side] = parsers.choice(_SIDES)
minutes = parsers.choice({str(length): length for length in MTU_MINUTES})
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
        if not _holds_energy(column):
            return _MEGAWATTS(cell, column)
        energy = _MEGAWATT_HOURS(cell, column)
        return None if energy is None else energy * (60 // self.mtu_minutes)

    def quantity(self, cell: Cell, column: Column) -> float | None:
        value = self.power(cell, column)
        if value is not None and value < 0:
            raise Unreadable("is negative; the side says whether an order buys or sells")
        return value


def refuse_energy_of_longer_units(tables: list[Table], frame: Frame) -> None:
    """Where periods differ in length, a number of MWh does not say which of them it is for."""
    longer = any(
        length != frame.mtu_minutes
        for table in tables
        for length in table.values("mtu_minutes", minutes)
        if length
    )
    for table in tables if longer else ():
        for name, column in table.columns.items():
            if _holds_energy(column):
                table.fault("is in MWh, but the day mixes time units; give MW", name)


def _holds_energy(column: Column) -> bool:
    unit = column.heading.unit.lower()
    return unit.endswith("wh") and "/" not in unit


_MEGAWATTS, _MEGAWATT_HOURS = units.measured_in("MW"), units.measured_in("MWh")
