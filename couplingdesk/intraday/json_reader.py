"""Reading `intraday-day/1` from JSON into columns."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import msgspec
import numpy as np

from couplingdesk.errors import Fault, InvalidInput
from couplingdesk.intraday import json_events
from couplingdesk.intraday.day import IntradayDay, build_day
from couplingdesk.intraday.events import (
    COLUMNS,
    DIRECTIONS,
    MAX_TICKS,
    NEVER,
    NONE,
    OFF_TICK,
    SIDES,
    TICKS,
    Action,
    Column,
    Events,
    Restriction,
    build_events,
    check_event_count,
    join_events,
    to_microseconds,
)
from couplingdesk.intraday.ids import Ids
from couplingdesk.intraday.json_parts import decode_pieces, gather
from couplingdesk.intraday.market import MAX_CAPACITY, Market, to_tenths, validate_market
from couplingdesk.intraday.validation import describe_range, locate
from couplingdesk.market.files import decode_document
from couplingdesk.market.structure import ID_RULE, MAX_ID_LENGTH, is_id
from couplingdesk.market.validation import MAX_FAULTS

FORMAT = "intraday-day/1"

_ACTIONS = {
    json_events.Add: Action.ADD,
    json_events.Change: Action.CHANGE,
    json_events.Cancel: Action.CANCEL,
    json_events.Hibernate: Action.HIBERNATE,
    json_events.Activate: Action.ACTIVATE,
    json_events.Capacity: Action.CAPACITY,
    json_events.Explicit: Action.EXPLICIT,
}
_WORDS: dict[str, Mapping[str | None, int]] = {
    "side": {word: code for code, word in enumerate(SIDES)},
    "direction": {word: code for code, word in enumerate(DIRECTIONS)},
    "restriction": {code.name.lower() if code else None: code.value for code in Restriction},
}
# How far from a tick a number may lie and still be on it, in ticks. It forgives sums such as 0.1 + 0.2.
_TOLERANCE = 1e-6
# The place of a zone, hub or border that the day does not have.
_UNKNOWN = -2


class _DayFile(Market, frozen=True, kw_only=True):
    """The file, with its events left encoded."""

    events: msgspec.Raw


class _ReadColumn(NamedTuple):
    """A column's values, the places of those that are wrong, and what to say of a wrong one."""

    values: Column | list[int]
    wrong: Column | list[int]
    explain: Callable[[Any], str]


def read_json_day(text: bytes) -> IntradayDay:
    """Decode and validate a day. Its events are read in pieces, so that few are ever Python objects."""
    # Counting takes a moment, where decoding too many events would take minutes.
    check_event_count(text.count(b'"action"'))
    document = decode_document(text, _DayFile, FORMAT)
    market = Market(**{name: getattr(document, name) for name in Market.__struct_fields__})
    validate_market(market)
    reader = _EventReader(market)
    pieces = decode_pieces(document.events, list[json_events.Event], "action", "events", FORMAT)
    events = join_events([reader.read(piece) for piece in pieces])
    return build_day(market, events, Ids.of(list(reader.numbers)), reader.off_tick)


class _EventReader:
    """Turns one piece of the events after another into columns."""

    def __init__(self, market: Market) -> None:
        self.numbers: dict[str, int] = {}
        self.off_tick: list[float] = []
        self._places: dict[str, dict[str | None, int]] = {
            name: {part.id: place for place, part in enumerate(getattr(market, f"{name}s"))}
            for name in ("zone", "hub", "border")
        }
        self._places["hub"][None] = NONE
        self._events_before = self._rows_before = 0

    def read(self, piece: Sequence[json_events.Event]) -> Events:
        """The columns of the next piece. A fault is named by its place in the whole file."""
        times, actions, items = _flatten_baskets(piece)
        self._rows_before += len(items)
        check_event_count(self._rows_before)
        events = build_events([to_microseconds(time) for time in times], action=actions)
        faults: list[tuple[int, str, str]] = []
        # For each set of actions that shares a column: its rows, and their items.
        groups = {}
        for kinds in {spec.actions for spec in COLUMNS.values()}:
            rows = np.flatnonzero(events.having(*kinds))
            groups[kinds] = rows, [items[row] for row in rows.tolist()]
        for name, spec in COLUMNS.items():
            if name not in ("time", "action"):
                rows, chosen = groups[spec.actions]
                field = "id" if name == "order" else name
                column, wrong, explain = self._read_column(name, chosen)
                getattr(events, name)[rows] = column
                faults += [(rows[k], field, explain(getattr(chosen[k], field))) for k in wrong[:MAX_FAULTS]]
        if faults:
            numbers = events.event_numbers()
            located = [
                Fault(text, f"{locate(events, numbers, row, self._events_before)}.{field}")
                for row, field, text in sorted(faults)[:MAX_FAULTS]
            ]
            raise InvalidInput.of(located)
        self._events_before += len(piece)
        return events

    def _read_column(self, name: str, items: list[Any]) -> _ReadColumn:
        """Read one field of the events that have it."""
        if name == "order":
            known = len(self.numbers)
            numbers = [self.numbers.setdefault(item.id, len(self.numbers)) for item in items]
            wrong = [k for k, number in enumerate(numbers) if number >= known and not is_id(items[k].id)]
            return _ReadColumn(numbers, wrong, lambda _: ID_RULE)
        if name in self._places:
            places = self._places[name]
            found = np.array([places.get(getattr(item, name), _UNKNOWN) for item in items], np.int16)
            return _ReadColumn(
                found,
                np.flatnonzero(found == _UNKNOWN),
                lambda id_: f"there is no {name} {id_[:MAX_ID_LENGTH]!r}",
            )
        if name in TICKS:
            ticks, beyond = self._read_ticks(name, gather(items, name))
            return _ReadColumn(ticks, np.flatnonzero(beyond), lambda _: describe_range(TICKS[name]))
        if name in ("forward", "backward"):
            capacities = gather(items, name)
            beyond = (capacities < 0) | (capacities > MAX_CAPACITY)
            given = to_tenths(np.nan_to_num(capacities).clip(0, MAX_CAPACITY))
            tenths = np.where(np.isnan(capacities), COLUMNS[name].default, given)
            message = f"must be from 0 to {MAX_CAPACITY:,.0f}"
            return _ReadColumn(tenths, np.flatnonzero(beyond), lambda _: message)
        return _ReadColumn(_read_plain_column(name, items), [], str)

    def _read_ticks(self, name: str, values: Column) -> tuple[Column, Column]:
        """Prices or quantities as whole ticks, and which are beyond what a column holds."""
        beyond = np.abs(values) > MAX_TICKS / TICKS[name]
        exact = np.where(beyond, 0, values) * TICKS[name]
        ticks = np.rint(exact)
        off = np.abs(exact - ticks) > _TOLERANCE
        ticks[off] = OFF_TICK + len(self.off_tick) + np.arange(np.count_nonzero(off))
        self.off_tick += values[off].tolist()
        return np.nan_to_num(ticks, nan=COLUMNS[name].default), beyond


def _read_plain_column(name: str, items: list[Any]) -> list[int]:
    if name in _WORDS:
        codes = _WORDS[name]
        return [codes[getattr(item, name)] for item in items]
    if name == "valid_until":
        return [NEVER if item.valid_until is None else to_microseconds(item.valid_until) for item in items]
    return [getattr(item, name) for item in items]


def _flatten_baskets(piece: Sequence[json_events.Event]) -> tuple[list[datetime], list[int], list[Any]]:
    """The time, the action and the fields of each row. A basket gives a row for each order."""
    times: list[datetime] = []
    actions: list[int] = []
    items: list[Any] = []
    for event in piece:
        if isinstance(event, json_events.Basket):
            times += [event.time] * len(event.orders)
            actions += [Action.BASKET] + [Action.LINKED] * (len(event.orders) - 1)
            items += event.orders
        else:
            times.append(event.time)
            actions.append(_ACTIONS[type(event)])
            items.append(event)
    return times, actions, items
