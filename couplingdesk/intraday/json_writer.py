"""Writing a day as `intraday-day/1` JSON."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from couplingdesk.intraday.day import IntradayDay
from couplingdesk.intraday.events import (
    COLUMNS,
    DIRECTIONS,
    OFF_TICK,
    SIDES,
    TENTHS,
    TICKS,
    Action,
    Column,
    Events,
    Restriction,
    format_times,
)
from couplingdesk.intraday.json_parts import encode_pieces, extend_object

_WORDS = {"side": SIDES, "direction": DIRECTIONS, "restriction": [code.name.lower() for code in Restriction]}


def write_json_day(day: IntradayDay) -> Iterator[bytes]:
    """Encode a day as JSON, in pieces that are to be joined or written one after the other."""
    starts = np.append(np.flatnonzero(day.events.action != Action.LINKED), day.events.rows)
    count = len(starts) - 1

    def build(events: slice) -> list[dict[str, Any]]:
        rows = slice(starts[events.start], starts[min(events.stop, count)])
        return _describe_events(day, day.events.take(rows))

    return extend_object(day.market, {"events": encode_pieces(count, build)})


def _describe_events(day: IntradayDay, events: Events) -> list[dict[str, Any]]:
    """The events as the file has them: defaults left out, and a basket's rows as one event."""
    rows: list[dict[str, Any]] = [{} for _ in range(events.rows)]
    for name, spec in COLUMNS.items():
        if name not in ("time", "action"):
            column = getattr(events, name)
            given = events.having(*spec.actions) if name in ("side", "direction") else column != spec.default
            field = "id" if name == "order" else name
            values = _describe_column(day, name, column[given])
            for row, value in zip(np.flatnonzero(given).tolist(), values, strict=True):
                rows[row][field] = value
    actions = [action.name.lower() for action in Action]
    described: list[dict[str, Any]] = []
    for time, action, fields in zip(format_times(events.time), events.action.tolist(), rows, strict=True):
        if action == Action.LINKED:
            described[-1]["orders"].append(fields)
        else:
            body = {"orders": [fields]} if action == Action.BASKET else fields
            described.append({"time": time, "action": actions[action], **body})
    return described


def _describe_column(day: IntradayDay, name: str, column: Column) -> list[Any]:
    """A column's values as the file has them."""
    values: list[Any] = column.tolist()
    if name == "order":
        return day.ids.names(column)
    if name == "valid_until":
        return format_times(column)
    if name in _WORDS:
        return [_WORDS[name][code] for code in values]
    if name in ("zone", "hub", "border"):
        parts = getattr(day.market, f"{name}s")
        return [parts[place].id for place in values]
    if name in ("period", "periods"):
        return values
    ticks = TICKS.get(name, TENTHS)
    return [value / ticks if value < OFF_TICK else day.off_tick[value - OFF_TICK] for value in values]
