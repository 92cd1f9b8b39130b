"""An intraday day in memory: its market, its events as columns, and its ids."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import count

import msgspec
import numpy as np

from couplingdesk.errors import InvalidInput
from couplingdesk.intraday.events import COLUMNS, NONE, OFF_TICK, TICKS, Action, Column, Events, build_events
from couplingdesk.intraday.ids import Ids, check_names
from couplingdesk.intraday.market import Market, validate_market
from couplingdesk.intraday.validation import validate_events


@dataclass(frozen=True, eq=False)
class IntradayDay:
    """A valid day, which never changes. Make one with `build_day`, or read one.

    The compiled core checks no index, so every day is validated when it is made.
    """

    market: Market
    events: Events = field(repr=False)
    ids: Ids = field(repr=False)
    off_tick: tuple[float, ...] = ()
    """The prices and quantities that are no whole number of ticks. See `events.OFF_TICK`."""

    def __post_init__(self) -> None:
        validate_market(self.market)
        events = _clear_unused(build_events(**self.events._asdict()))
        validate_events(self.market, events, self.ids.count, len(self.off_tick))
        for column in events:
            column.flags.writeable = False
        object.__setattr__(self, "events", events)

    @property
    def delivery_day(self) -> date:
        return self.market.delivery_day

    @property
    def event_count(self) -> int:
        """The number of events, in which a basket is one."""
        return int(np.count_nonzero(self.events.action != Action.LINKED))


def build_day(
    market: Market, events: Events, ids: Ids | Sequence[str] = (), off_tick: Sequence[float] = ()
) -> IntradayDay:
    """Build a validated day in its canonical form, so that equal days are stored as equal bytes.

    The rows must be in the order of time. `events.order` may hold any numbers from 0: those that `ids` names
    keep their names, and others get new ones. Where no id has a name of its own, all are numbered anew. The
    day takes over the columns, which can no longer be written.
    """
    if not isinstance(ids, Ids):
        check_names(ids)
        ids = Ids.of(ids)
    if not all(map(math.isfinite, off_tick)):
        raise InvalidInput.at("off_tick", "must be finite numbers")
    events, ids = _renumber(_clear_unused(build_events(**events._asdict())), ids)
    events, off_tick = _sort_off_tick(events, off_tick)
    return IntradayDay(_normalise(market), events, ids, off_tick)


def _normalise(market: Market) -> Market:
    """The market as a file would give it: 10 as 10.0, and defaults left out."""
    validate_market(market)
    fields = msgspec.json.decode(msgspec.json.encode(market, enc_hook=lambda number: number.item()))
    defaults = Market(market.format, market.delivery_day, market.zones)
    for name in ("min_price", "max_price", "max_quantity"):
        if getattr(market, name) == getattr(defaults, name):
            fields.pop(name, None)
    try:
        return msgspec.convert(fields, Market)
    except msgspec.ValidationError as error:
        raise InvalidInput(f"The market is not valid: {error}") from None


def _clear_unused(events: Events) -> Events:
    """Give each column its default in the rows whose action has no use for it."""
    if events.rows and not 0 <= events.action.min() <= events.action.max() < len(Action):
        raise InvalidInput.at("events.action", "has a number that is no action")
    unused = {actions: ~events.having(*actions) for actions in {spec.actions for spec in COLUMNS.values()}}
    columns = events._asdict()
    for name, spec in COLUMNS.items():
        if (unused[spec.actions] & (columns[name] != spec.default)).any():
            columns[name] = np.where(unused[spec.actions], spec.default, columns[name])
    return Events(**columns)


def _renumber(events: Events, ids: Ids) -> tuple[Events, Ids]:
    """Number the ids in the order in which they first appear, and drop those that never do."""
    has_id = events.order > NONE
    numbers = events.order[has_id]
    highest = np.maximum.accumulate(numbers)
    already_in_order = (np.diff(highest, prepend=np.int32(NONE)) <= 1).all()
    if already_in_order:
        used = np.arange(highest[-1] + 1 if len(highest) else 0)
        return events, ids if len(used) == ids.count else _rename(ids, used)
    used, first_rows, places = np.unique(numbers, return_index=True, return_inverse=True)
    by_appearance = np.argsort(first_rows)
    new_numbers = np.empty(len(used), np.int32)
    new_numbers[by_appearance] = np.arange(len(used))
    order = events.order.copy()
    order[has_id] = new_numbers[places]
    return events._replace(order=order), _rename(ids, used[by_appearance])


def _rename(ids: Ids, old_numbers: Column) -> Ids:
    """The ids that had these numbers, in their order. A number that had no name gets a fresh one."""
    if not ids.text:
        return Ids(len(old_numbers))
    known = ids.names()
    taken = set(known)
    fresh = (name for number in count(1) if (name := f"new-{number}") not in taken)
    return Ids.of([known[number] if number < ids.count else next(fresh) for number in old_numbers.tolist()])


def _sort_off_tick(events: Events, values: Sequence[float]) -> tuple[Events, tuple[float, ...]]:
    """Reduce the values off the tick to those in use, each once and in rising order, and renumber them."""
    if not len(values):
        return events, ()
    columns = {name: getattr(events, name).copy() for name in TICKS}
    rows = {
        name: (column >= OFF_TICK) & (column < OFF_TICK + len(values)) for name, column in columns.items()
    }
    found = {name: np.array(values)[columns[name][rows[name]] - OFF_TICK] for name in TICKS}
    used = np.unique(np.concatenate(list(found.values())))
    for name, column in columns.items():
        column[rows[name]] = OFF_TICK + np.searchsorted(used, found[name])
    return events._replace(**columns), tuple(used.tolist())
