"""The moments of events, which keep their fractions of a second."""

import re
from datetime import UTC, datetime, timedelta

from couplingdesk.market.calendar import MARKET_TIME
from couplingdesk.readers.tables import dates, parsers
from couplingdesk.readers.tables.cells import Cell, Unreadable, key, shown
from couplingdesk.readers.tables.table import Column

_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d([.,]\d+)?)?(Z|[-+]\d\d:\d\d)?", re.ASCII)
_FRACTION = re.compile(r":\d\d:\d\d[.,](\d+)", re.ASCII)
_MARKET_TIME = {"cet", "cest", "cetcest"}


def read_moment(cell: Cell, column: Column) -> datetime | None:
    """Parse a moment into UTC. A time without an offset is in UTC, unless its column's title says CET."""
    moment = _read_iso(cell) or _read_any(cell, column)
    if moment is None or moment.tzinfo:
        return moment and moment.astimezone(UTC)
    if key(column.heading.unit) in ("", "utc", "gmt"):
        return moment.replace(tzinfo=UTC)
    if key(column.heading.unit) not in _MARKET_TIME:
        raise Unreadable(f"is in {column.heading.unit}; give times in UTC or CET, or with their offset")
    first, second = (moment.replace(tzinfo=MARKET_TIME, fold=fold).astimezone(UTC) for fold in (0, 1))
    if first != second:
        raise Unreadable("falls in the hour in which the clocks change; give it in UTC, or with its offset")
    return first


def _read_iso(cell: Cell) -> datetime | None:
    """The usual form, read quickly: a log has a million different moments."""
    if not (isinstance(cell, str) and _ISO.fullmatch(cell) and int(cell[:4]) in dates.YEARS):
        return None
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        return None


def _read_any(cell: Cell, column: Column) -> datetime | None:
    """Parse any other form, and add the fraction of a second that the shared parser drops."""
    moment = parsers.moment(cell, column)
    if moment and isinstance(cell, str) and (fraction := _FRACTION.search(shown(cell))):
        return moment + timedelta(microseconds=int(fraction[1][:6].ljust(6, "0")))
    return moment
