"""Events as `intraday-day/1` writes them, each with the row of the table that it came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import msgspec

from couplingdesk.errors import Fault, InvalidInput
from couplingdesk.intraday import IntradayDay, Market, read_day

_EVENT_PATH = re.compile(r"events\[(\d+)\](?:\.orders\[\d+\])?\.?(.*)")


@dataclass(slots=True)
class Entry:
    """An event's fields, and where they came from. `basket` is the same for orders entered together."""

    fields: dict[str, Any]
    row: int
    sheet: str
    basket: str | None = None


def assemble_day(market: Market, entries: Sequence[Entry]) -> IntradayDay:
    """Make a validated day of the entries. A fault names the table's row, which the user can find."""
    events = _gather_baskets(sorted(entries, key=lambda entry: entry.fields["time"]))
    document = msgspec.to_builtins(market) | {"events": [event.fields for event in events]}
    try:
        return read_day(msgspec.json.encode(document))
    except InvalidInput as error:
        if not error.faults:
            raise
        raise InvalidInput.of([_locate(fault, events) for fault in error.faults]) from None


def _gather_baskets(entries: Sequence[Entry]) -> list[Entry]:
    """Make one event of the orders that have the same basket and the same time."""
    events: list[Entry] = []
    baskets: dict[tuple[str, object], list[dict[str, Any]]] = {}
    for entry in entries:
        if entry.basket is None:
            events.append(entry)
            continue
        time = entry.fields["time"]
        if not (orders := baskets.setdefault((entry.basket, time), [])):
            events.append(Entry({"time": time, "action": "basket", "orders": orders}, entry.row, entry.sheet))
        orders.append({name: value for name, value in entry.fields.items() if name not in ("time", "action")})
    return events


def _locate(fault: Fault, events: Sequence[Entry]) -> Fault:
    """Replace the index of an event in a fault with its row and column."""
    if not (path := _EVENT_PATH.fullmatch(fault.field or "")):
        return fault
    entry = events[int(path[1])]
    message = f"{fault.message} (in {entry.sheet})" if entry.sheet else fault.message
    return Fault(message, path[2] or None, entry.row)
