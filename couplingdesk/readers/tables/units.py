"""Quantities whose unit the file states: converted to ours, or refused."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import time, timedelta
from decimal import Decimal
from functools import lru_cache

from couplingdesk.readers.tables import parsers
from couplingdesk.readers.tables.cells import NO_VALUE, Cell, Unreadable
from couplingdesk.readers.tables.table import Column, Parser, Table

# Our unit: how many of it each other unit is.
_FACTORS: dict[str, dict[str, float]] = {
    "s": dict.fromkeys(
        ("s", "sec", "secs", "second", "seconds", "sek", "sekunden", "secondes", "segundos"), 1
    )
    | dict.fromkeys(("min", "mins", "minute", "minutes", "minuten", "minutos"), 60)
    | dict.fromkeys(("ms", "milliseconds"), 0.001)
    | dict.fromkeys(("us", "\N{GREEK SMALL LETTER MU}s", "microseconds"), 0.000001)
    | dict.fromkeys(("h", "hours"), 3600),
    "EUR/MWh": {"eur": 1.0, "eur/mwhe": 1.0, "eur/kwh": 1000.0}
    | dict.fromkeys(("cent/kwh", "cents/kwh", "ct/kwh", "c/kwh", "ceur/kwh", "eurcent/kwh"), 10),
    "EUR": {"eur": 1, "keur": 1e3, "meur": 1e6, "beur": 1e9, "millioneur": 1e6, "eurmillion": 1e6},
    "MWh": {"mwh": 1, "kwh": 0.001, "gwh": 1e3, "twh": 1e6},
    "MW": {"mw": 1, "kw": 0.001, "gw": 1e3},
    "%": {"%": 1, "percent": 1},
    "share": {"share": 1, "ratio": 1, "0-1": 1, "%": 0.01, "percent": 0.01},
    "count": dict.fromkeys(("count", "#", "number", "orders", "no", "nb", "n", "-", "perday", "/day"), 1),
}
_MINUTES_FIRST = re.compile(r"(mm?|mins?|minutes)[:_ ](ss?|secs?|seconds)", re.IGNORECASE)
_HOURS_FIRST = re.compile(r"(hh?|hours)([:_ ](mm?|mins?|minutes))?", re.IGNORECASE)
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):([0-5]\d(?:[.,]\d{1,9})?)", re.ASCII)


class _UnknownUnit(Unreadable):
    pass


@lru_cache(maxsize=256)
def factor(written: str, ours: str) -> float:
    """Return what to multiply a value in the unit `written` by."""
    unit = re.sub(r"€|euros?", "eur", written.casefold())
    unit = re.sub(r"[\s.]", "", re.sub(r"[ _]per[ _]|_", "/", unit))
    if unit == ours.casefold():
        return 1
    if unit not in _FACTORS.get(ours, {}):
        raise _UnknownUnit(f"is in {written}, which cannot be converted to {ours}")
    return _FACTORS[ours][unit]


def reconcile_units(stated: Iterable[str | None], ours: str) -> str:
    """Return the unit that a row, a title and the like state between them, or "" if none does."""
    first, *others = [unit for unit in stated if unit] or [""]
    for other in others:
        with suppress(_UnknownUnit):
            if factor(first, ours) != factor(other, ours):
                raise Unreadable(f"is given in both {first} and {other}")
    return first


def scaled(value: float, by: float) -> float:
    """Multiply in decimal, so that 4.1 minutes are exactly the 246 seconds that a clean file would hold."""
    return value if by == 1 else float(Decimal(repr(value)) * Decimal(repr(by)))


def measured_in(ours: str, *stated: str | None) -> Parser[float]:
    """Make a parser of a number in our unit. The file's is in the cell, `stated`, or in the header."""

    def parse(cell: Cell, column: Column) -> float | None:
        unit = reconcile_units([*stated, column.heading.unit], ours) if stated else column.heading.unit
        if ours == "s":
            return _read_seconds(cell, column, unit)
        found = parsers.quantity(cell, column, whole=ours == "count")
        if found is None:
            return None
        if not found[1] and 0 < found[0] <= 1 and "%" in (unit, ours):
            column.table.note(f"{column.heading.title!r} is read as percent: 0.5 is half of one percent.")
        # A currency sign alone does not say per what; the header does.
        written = unit if unit and found[1] in ("€", "EUR") and "/" in unit else found[1] or unit
        return scaled(found[0], factor(written, ours)) if written else found[0]

    return parse


def column_in(table: Table, name: str, ours: str) -> list[float | None]:
    """Read a whole column in our unit, heeding the table's `unit` column if it has one."""
    if "unit" not in table:
        return table.values(name, measured_in(ours), as_written=_is_in_unit(table.columns.get(name), ours))
    return [row.get(name, measured_in(ours, row.get("unit", parsers.code))) for row in table]


def _is_in_unit(column: Column | None, ours: str) -> bool:
    """Whether a bare number with a decimal point is, in this column, the value as it stands."""
    if column is None or "%" in (ours, column.heading.unit):
        return False
    try:
        return measured_in(ours)("2.5", column) == 2.5
    except Unreadable:
        return False


def _read_seconds(cell: Cell, column: Column, unit: str) -> float | None:
    if cell in NO_VALUE:
        return None
    if (clock := _read_clock(cell, unit)) is not None:
        return clock / 60 if _is_taken_for_hours(column, unit) else clock
    found = parsers.quantity(cell, column)
    if found is None:
        return None
    written = found[1] or unit or column.table.options.time_unit
    if not written:
        raise Unreadable(
            "has no unit; put (s) or (min) in the header, or set `time_unit` to seconds or minutes"
        )
    if re.search("[:_]", written):
        raise Unreadable(f"is not written as {written}, as the header says")
    return scaled(found[0], factor(written, "s"))


def _read_clock(cell: Cell, unit: str = "") -> float | None:
    """Return the seconds of a time such as `12:30` or `0:12:30`, or None for any other cell."""
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if not (match := _CLOCK.fullmatch(str(cell) if isinstance(cell, str | time) else "")):
        return None
    hours, minutes, seconds = (Decimal((part or "0").replace(",", ".")) for part in match.groups())
    total = float(hours * 3600 + minutes * 60 + seconds)
    return total * 60 if match[1] is None and _HOURS_FIRST.fullmatch(unit) else total


def _is_taken_for_hours(column: Column, unit: str) -> bool:
    """Whether a spreadsheet took a typed 12:30 for half past twelve, and so holds 12:30:00."""
    if any(str(cell).count(":") == 1 for cell in column.cells[:100]):
        return False
    clocks = [clock for cell in column.cells[:100] if (clock := _read_clock(cell)) is not None]
    if not any(clocks) or any(clock % 60 for clock in clocks) or unit.lower().startswith("h"):
        return False
    says_minutes = bool(_MINUTES_FIRST.fullmatch(unit))
    reaches_an_hour = max(clocks) >= 3600
    if reaches_an_hour and not says_minutes:
        raise Unreadable("could be hours or minutes; put (mm:ss) or (h:mm:ss) in the header")
    if says_minutes and not reaches_an_hour:
        raise Unreadable("could be minutes or seconds; put (h:mm:ss) in the header, or give the times in (s)")
    return says_minutes
