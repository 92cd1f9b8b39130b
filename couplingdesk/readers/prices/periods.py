"""Which period of which delivery day a row of prices is for."""

import re
from collections import defaultdict
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from couplingdesk.market.calendar import MARKET_TIME, market_date
from couplingdesk.readers.options import DateOrder
from couplingdesk.readers.prices.series import MTU_MINUTES
from couplingdesk.readers.tables import Row, Table, dates, parsers
from couplingdesk.readers.tables.cells import Cell, Unreadable, key, shown
from couplingdesk.readers.tables.table import Column

_TIME_ZONES: dict[str, tzinfo] = {
    **dict.fromkeys(("", "cet", "cest", "cetcest", "mez", "mesz", "mezmesz", "markettime"), MARKET_TIME),
    **dict.fromkeys(("utc", "gmt"), UTC),
    **dict.fromkeys(("eet", "eeteest"), ZoneInfo("Europe/Helsinki")),
    **dict.fromkeys(("wet", "wetwest"), ZoneInfo("Europe/Lisbon")),
}
_read_mtu_minutes = parsers.choice(
    {
        spelling.format(minutes): minutes
        for minutes in MTU_MINUTES
        for spelling in ("{}", "PT{}M", "PT{}", "{} min")
    }
)
_CLOCK = r"(\d\d?:\d\d)(?::00)?( ?[AP]M)?"
_TIMES_OF_DAY = re.compile(rf"{_CLOCK}(?:\s*[-\N{{EN DASH}}]\s*{_CLOCK})?")
_HOURS_OF_DAY = re.compile(r"(\d\d?)\s*[-\N{EN DASH}]\s*(\d\d?)")


class Slot(NamedTuple):
    """A period of a delivery day. `mtu_minutes` is None if the file does not show its length."""

    day: date
    period: int
    mtu_minutes: int | None


class _Span(NamedTuple):
    """A period as the file writes it: its start, and its length if it gives an end."""

    start: datetime
    minutes: int | None


def read_slots(table: Table, zones: list[str | None], prices: list[list[float | None]]) -> list[Slot | None]:
    """A slot for each row, or None where the row has a fault or stands for the hour that spring skips."""
    lengths = table.values("mtu_minutes", _read_mtu_minutes)
    name = next(name for name in ("period", "mtu", "delivery_day") if name in table)
    if name == "period" and "mtu" in table and "delivery_day" not in table:
        name = "mtu"
    if name != "delivery_day" and "delivery_day" in table and _holds_numbers(table.columns[name]):
        return _read_numbered_slots(table, name, lengths)
    priced = [any(price is not None for price in row) for row in zip(*prices, strict=True)]
    return _read_timed_slots(table, name, zones, priced or [False] * len(zones), lengths)


def _holds_numbers(column: Column) -> bool:
    return not any(":" in shown(cell) or _HOURS_OF_DAY.fullmatch(shown(cell)) for cell in column.cells[:10])


def _read_numbered_slots(table: Table, name: str, lengths: list[int | None]) -> list[Slot | None]:
    days = table.values("delivery_day", parsers.day, required=True)
    periods = table.values(name, parsers.integer, required=True)
    if 0 in periods:
        table.fault("periods count from 1, and hours given by their start are written 00:00", name)
    if _TIME_ZONES.get(_stated_time_zone(table.columns[name]), MARKET_TIME) is not MARKET_TIME:
        table.fault("numbered periods must be in market time; give each row's start instead", name)
    return [
        Slot(day, period, minutes) if day and period else None
        for day, period, minutes in zip(days, periods, lengths, strict=True)
    ]


def _read_timed_slots(
    table: Table, name: str, zones: list[str | None], priced: list[bool], lengths: list[int | None]
) -> list[Slot | None]:
    """Read the slots of rows that give a time. `priced` says which of them have a price."""
    order = _infer_date_order(table.columns[name])
    rows = list(table)
    spans = [_read_row_span(row, name, order) for row in rows]
    _check_times_of_day(table, name, spans, lengths)
    is_naive = any(span and span.start.tzinfo is None for span in spans)
    time_zone = _choose_time_zone(table.columns[name], name) if is_naive else UTC
    starts = _starts_in_utc(spans, zones, time_zone)
    for row, span, start, has_price in zip(rows, spans, starts, priced, strict=True):
        if span and start is None and has_price:
            row.fault("has a price for the hour that the clocks skip", name)
    lengths = [
        stated or (span.minutes if span else None) for stated, span in zip(lengths, spans, strict=True)
    ]
    inferred = _infer_lengths(zones, starts) if None in lengths else {}
    return [
        _find_slot(row, name, start, minutes or inferred[zone, market_date(start)]) if start else None
        for row, zone, start, minutes in zip(rows, zones, starts, lengths, strict=True)
    ]


def _check_times_of_day(
    table: Table, name: str, spans: list[_Span | None], lengths: list[int | None]
) -> None:
    """Refuse dates with no time of day: a day's average must not pass for its first hour's price."""
    cells = table.columns[name].cells
    starts = {span.start for span in spans if span and not span.minutes}
    if not starts or any(lengths) or any(start.time() != time() for start in starts):
        return
    if not any(re.search(r":|^\d{5}[.,]", shown(cell)) for cell in cells):
        table.fault("there is no such column, and the dates have no time of day", "period")
    elif len(starts) > 1:
        table.fault("has one price a day, which is no period's; if it is, add mtu_minutes", name)


def _stated_time_zone(column: Column) -> str:
    return key(column.heading.unit) or ("utc" if "utc" in key(column.heading.title) else "")


def _choose_time_zone(column: Column, name: str) -> tzinfo:
    """The time zone of times without an offset: as a title states it, or else market time."""
    table = column.table
    title = column.heading.title
    stated = _stated_time_zone(column)
    if not stated and "delivery_day" in table:
        beside = _stated_time_zone(table.columns["delivery_day"])
        stated = beside if beside in _TIME_ZONES else ""
    if stated not in _TIME_ZONES:
        table.fault("the time zone is not CET/CEST, UTC, EET/EEST or WET/WEST", name)
    if not stated:
        table.note(f"Times in {title!r} with no offset are market time; for UTC, add (UTC) to the title.")
    return _TIME_ZONES.get(stated, MARKET_TIME)


def _infer_date_order(column: Column) -> DateOrder | None:
    """The order of day and month in `start - end` cells.

    ENTSO-E, whose column is titled MTU, puts the day first.
    """
    if column.table.options.date_order:
        return column.table.options.date_order
    orders = dates.find_date_orders({shown(cell).partition(" ")[0] for cell in column.cells})
    if len(orders) == 1:
        return orders.pop()
    if not orders and any(
        _is_span_in(cell, column, "mdy") > _is_span_in(cell, column, "dmy") for cell in column.cells[:200]
    ):
        return "mdy"  # Only then does a period that ends at midnight end on the next day.
    return "dmy" if orders or column.heading.title.upper().startswith("MTU") else None


def _is_span_in(cell: Cell, column: Column, order: DateOrder) -> bool:
    try:
        return _read_span(cell, column, order) is not None
    except Unreadable:
        return False


def _read_row_span(row: Row, name: str, order: DateOrder | None) -> _Span | None:
    """Read a row's span from one cell, or from a time of day beside a column of dates."""
    if "delivery_day" in row.table and (clocks := _clocks(shown(row.cell(name)))):
        day = row.get("delivery_day", parsers.day, required=True)
        text = " - ".join(f"{day} {clock}" for clock in clocks)
        return row.get(name, lambda _, column: _read_span(text, column, None)) if day else None
    return row.get(name, partial(_read_span, order=order), required=True)


def _clocks(text: str) -> list[str]:
    """The start, and any end, of `07:00`, `07:00 - 08:00` or `07 - 08`."""
    if hours := _HOURS_OF_DAY.fullmatch(text):
        return [f"{hour}:00" for hour in hours.groups()]
    parts = found.groups("") if (found := _TIMES_OF_DAY.fullmatch(text)) else ()
    return [clock + half for clock, half in zip(parts[::2], parts[1::2], strict=True) if clock]


def _read_span(cell: Cell, column: Column, order: DateOrder | None) -> _Span | None:
    """Parse a start, or `start - end`."""
    if not isinstance(cell, str) or len(ends := re.split(r"\s[-\N{EN DASH}]\s", cell)) != 2:
        if re.search(r"[T ]24:00", shown(cell)):
            raise Unreadable("ends a period; give each period's start, from 00:00, or its number")
        start = parsers.moment(cell, column)
        return _Span(start, None) if start else None
    start, end = (dates.read_moment(text, order) for text in ends)
    apart = (end.replace(tzinfo=None) - start.replace(tzinfo=None)) // timedelta(minutes=1)
    # A clock change adds an hour to what the clock shows, or takes one away. 23:00 - 00:00 wraps round.
    if apart > 120 or not any((apart - length) % 1440 in (0, 60, 1380) for length in MTU_MINUTES):
        raise Unreadable("is not a period of 15, 30 or 60 minutes")
    return _Span(start, apart % 60 or 60)


def _starts_in_utc(
    spans: list[_Span | None], zones: list[str | None], time_zone: tzinfo
) -> list[datetime | None]:
    """Each row's start in UTC.

    Only the order of the rows tells autumn's two hours apart, and a file may have the newest first.
    """
    local = [(at, span.start) for at, span in enumerate(spans) if span]
    clocks = [start.replace(tzinfo=None) for _, start in local]
    falls = sum(after < before for before, after in pairwise(clocks))
    rises = sum(after > before for before, after in pairwise(clocks))
    if falls > rises:
        local.reverse()
    starts: list[datetime | None] = [None] * len(spans)
    seen = set()
    for at, start in local:
        starts[at] = _in_utc(start, time_zone, again=(zones[at], start) in seen)
        seen.add((zones[at], start))
    return starts


def _in_utc(start: datetime, time_zone: tzinfo, *, again: bool) -> datetime | None:
    """A start in UTC, or None if spring skips it. A time that comes `again` in autumn is the second one."""
    if start.tzinfo:
        return start.astimezone(UTC)
    utc = start.replace(tzinfo=time_zone, fold=int(again)).astimezone(UTC)
    return utc if utc.astimezone(time_zone).replace(tzinfo=None) == start else None


def _infer_lengths(
    zones: list[str | None], starts: list[datetime | None]
) -> dict[tuple[str | None, date], int]:
    """For each zone and day, the longest period that all its starts fit."""
    by_day = defaultdict(set)
    for zone, start in zip(zones, starts, strict=True):
        if start:
            by_day[zone, market_date(start)].add(start)
    inferred = {
        place: next((length for length in MTU_MINUTES if all(s.minute % length == 0 for s in seen)), 15)
        for place, seen in by_day.items()
    }
    # One start alone, where a file ends at midnight, is as long as those of the day before.
    return {
        (zone, day): min(step, inferred.get((zone, day - timedelta(1)), step))
        if len(by_day[zone, day]) == 1
        else step
        for (zone, day), step in inferred.items()
    }


def _find_slot(row: Row, name: str, start: datetime, minutes: int) -> Slot | None:
    day = market_date(start)
    before, rest = divmod(start - _midnight(day), timedelta(minutes=minutes))
    if rest:
        row.fault(f"is not the start of a period of {minutes} minutes", name)
        return None
    return Slot(day, before + 1, minutes)


@lru_cache(maxsize=512)
def _midnight(day: date) -> datetime:
    return datetime.combine(day, time(), MARKET_TIME).astimezone(UTC)
