"""Which period of which delivery day a row of prices is for."""

import re
from collections import defaultdict
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from couplingdesk.market.calendar import MARKET_TIME, market_date
from couplingdesk.readers.prices.series import MTU_MINUTES
from couplingdesk.readers.tables import Row, Table, dates, parsers
from couplingdesk.readers.tables.cells import Cell, Unreadable, key, shown
from couplingdesk.readers.tables.table import Column

_TIME_ZONES: dict[str, tzinfo] = {
    **dict.fromkeys(("", "cet", "cest", "cetcest", "markettime"), MARKET_TIME),
    **dict.fromkeys(("utc", "gmt"), UTC),
    **dict.fromkeys(("eet", "eeteest"), ZoneInfo("Europe/Helsinki")),
    **dict.fromkeys(("wet", "wetwest"), ZoneInfo("Europe/Lisbon")),
}
_read_mtu_minutes = parsers.choice(
    {spelling.format(minutes): minutes for minutes in MTU_MINUTES for spelling in ("{}", "PT{}M", "{} min")}
)
_TIMES_OF_DAY = re.compile(r"(\d\d?:\d\d)(?::00)?(?:\s*[-\N{EN DASH}]\s*(\d\d?:\d\d)(?::00)?)?")


class Slot(NamedTuple):
    day: date
    period: int
    mtu_minutes: int | None


class _Span(NamedTuple):
    start: datetime
    minutes: int | None


def read_slots(table: Table, zones: list[str | None], prices: list[list[float | None]]) -> list[Slot | None]:
    """A slot for each row, or None where the row has a fault or stands for the hour that spring skips."""
    lengths = table.values("mtu_minutes", _read_mtu_minutes)
    if "period" in table and "delivery_day" in table and not _holds_times(table.columns["period"]):
        days = table.values("delivery_day", parsers.day, required=True)
        periods = table.values("period", parsers.integer, required=True)
        if 0 in periods:
            table.fault("periods count from 1, and hours given by their start are written 00:00", "period")
        return [
            Slot(day, period, minutes) if day and period else None
            for day, period, minutes in zip(days, periods, lengths, strict=True)
        ]
    priced = [any(price is not None for price in row) for row in zip(*prices, strict=True)]
    return _timed_slots(table, zones, priced or [False] * len(zones), lengths)


def _holds_times(column: Column) -> bool:
    return any(":" in shown(cell) for cell in column.cells[:10])


def _timed_slots(
    table: Table, zones: list[str | None], priced: list[bool], lengths: list[int | None]
) -> list[Slot | None]:
    name = "mtu" if "mtu" in table else "period"
    time_zone = _TIME_ZONES.get(key(table.columns[name].heading.unit))
    if time_zone is None:
        table.fault("the time zone is not CET/CEST, UTC, EET/EEST or WET/WEST", name)
        return [None] * len(zones)
    rows, starts, seen = list(table), list[datetime | None](), set[tuple[str | None, datetime]]()
    for at, row in enumerate(rows):
        span = _span(row, name)
        start = span and _in_utc(span.start, time_zone, again=(zones[at], span.start) in seen)
        if span:
            seen.add((zones[at], span.start))
            lengths[at] = lengths[at] or span.minutes
            if start is None and priced[at]:
                row.fault("has a price for the hour that the clocks skip", name)
        starts.append(start)
    steps = _steps(zones, starts) if None in lengths else {}
    return [
        _slot(row, name, start, minutes or steps[zone, market_date(start)]) if start else None
        for row, zone, start, minutes in zip(rows, zones, starts, lengths, strict=True)
    ]


def _span(row: Row, name: str) -> _Span | None:
    if "delivery_day" in row.table and (times := _TIMES_OF_DAY.fullmatch(shown(row.cell(name)))):
        day = row.get("delivery_day", parsers.day, required=True)
        text = " - ".join(f"{day} {clock}" for clock in times.groups() if clock)
        return row.get(name, lambda _, column: _read_span(text, column)) if day else None
    return row.get(name, _read_span, required=True)


def _read_span(cell: Cell, column: Column) -> _Span | None:
    """A start, or ENTSO-E's `start - end`, whose dates are day-first unless the caller says otherwise."""
    if not isinstance(cell, str) or len(ends := re.split(r"\s+[-\N{EN DASH}]\s+", cell)) != 2:
        start = parsers.moment(cell, column)
        return _Span(start, None) if start else None
    start, end = (dates.read_moment(text, column.table.options.date_order or "dmy") for text in ends)
    apart = (end.replace(tzinfo=None) - start.replace(tzinfo=None)) // timedelta(minutes=1)
    # A clock change adds an hour to what the clock shows, or takes one away.
    if apart % 1440 not in (15, 30, 60, 75, 90, 120, 0, 1395, 1410) or apart > 120:
        raise Unreadable("is not a period of 15, 30 or 60 minutes")
    return _Span(start, apart % 60 or 60)


def _in_utc(start: datetime, time_zone: tzinfo, *, again: bool) -> datetime | None:
    """An unmarked time that comes `again` in autumn is the second one. None if spring skips it."""
    if start.tzinfo:
        return start.astimezone(UTC)
    utc = start.replace(tzinfo=time_zone, fold=int(again)).astimezone(UTC)
    return utc if utc.astimezone(time_zone).replace(tzinfo=None) == start else None


def _steps(zones: list[str | None], starts: list[datetime | None]) -> dict[tuple[str | None, date], int]:
    """Where rows give only their start: the longest period that all of a zone's starts on a day fit."""
    minutes = defaultdict(set)
    for zone, start in zip(zones, starts, strict=True):
        if start:
            minutes[zone, market_date(start)].add(start.minute)
    return {
        place: next((length for length in MTU_MINUTES if all(m % length == 0 for m in seen)), 15)
        for place, seen in minutes.items()
    }


def _slot(row: Row, name: str, start: datetime, minutes: int) -> Slot | None:
    day = market_date(start)
    before, rest = divmod(start - _midnight(day), timedelta(minutes=minutes))
    if rest:
        row.fault(f"is not the start of a period of {minutes} minutes", name)
        return None
    return Slot(day, before + 1, minutes)


@lru_cache(maxsize=512)
def _midnight(day: date) -> datetime:
    return datetime.combine(day, time(), MARKET_TIME).astimezone(UTC)
