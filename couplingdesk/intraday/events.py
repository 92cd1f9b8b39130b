"""The events of a day as columns of integers, one row for each event or order of a basket.

Prices are in cents, quantities in tenths of a MW, and times in microseconds since 1970 in UTC.
"""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from couplingdesk.errors import InvalidInput, TooLarge

Column = NDArray[Any]

MAX_EVENTS = 50_000_000
"""The most events in a day. Each order of a basket counts as one."""

# The ticks in one EUR/MWh, and in one MW.
CENTS = 100
TENTHS = 10
PERIOD_HOURS = 0.25
# In microseconds.
MINUTE = 60_000_000
PERIOD = 15 * MINUTE
# The lengths, in periods, of the contracts that lie on a grid: quarter, half and whole hours.
GRID_LENGTHS = (1, 2, 4)

BUY, SELL = 0, 1
FORWARD, BACKWARD = 0, 1
SIDES = ("buy", "sell")
DIRECTIONS = ("forward", "backward")

NONE = -1
"""No order, zone, hub or border."""
ABSENT = -(2**31)
"""A price, quantity or capacity that the event does not give."""
NEVER = 2**63 - 1
"""The `valid_until` of an order that gives none."""
MAX_TICKS = 10**9
"""The largest price, quantity or capacity that a column holds."""
OFF_TICK = 2**30
"""`OFF_TICK + k` stands for the day's `off_tick[k]`: a price or quantity that is no whole number of ticks."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


class Action(IntEnum):
    """What an event does. A basket is a BASKET row for its first order, and a LINKED row for each other."""

    ADD = 0
    BASKET = 1
    LINKED = 2
    CHANGE = 3
    CANCEL = 4
    HIBERNATE = 5
    ACTIVATE = 6
    CAPACITY = 7
    EXPLICIT = 8


class Restriction(IntEnum):
    """How an order may be executed.

    IOC (immediate or cancel) trades what it can at once, and drops the rest. FOK (fill or kill) trades whole
    at once, or not at all. AON (all or none) makes it a block, which rests until it can trade whole.
    """

    NONE = 0
    IOC = 1
    FOK = 2
    AON = 3


NEW_ORDERS = (Action.ADD, Action.BASKET, Action.LINKED)
AMENDMENTS = (Action.CHANGE, Action.CANCEL, Action.HIBERNATE, Action.ACTIVATE)


class Events(NamedTuple):
    """A column for each field of an event. `COLUMNS` says which actions use which.

    `order` is the number of an id. `zone`, `hub` and `border` are places in the market's lists.
    """

    time: Column
    action: Column
    order: Column
    zone: Column
    hub: Column
    side: Column
    period: Column
    periods: Column
    restriction: Column
    price: Column
    quantity: Column
    peak: Column
    price_step: Column
    valid_until: Column
    border: Column
    direction: Column
    forward: Column
    backward: Column

    @property
    def rows(self) -> int:
        return len(self.time)

    def having(self, *actions: Action) -> NDArray[np.bool_]:
        """Which rows have one of these actions."""
        return np.isin(np.arange(len(Action)), actions)[self.action]

    def take(self, rows: Column | slice) -> "Events":
        """The rows that a mask, a slice or an array of row numbers picks."""
        return Events(*(column[rows] for column in self))

    def event_numbers(self) -> Column:
        """For each row, the index of its event in the JSON file."""
        return np.cumsum(self.action != Action.LINKED, dtype=np.int32) - 1


class ColumnSpec(NamedTuple):
    """A column's type, and the value that it has where an event does not give it or has no use for it."""

    dtype: type[np.signedinteger[Any]]
    default: int
    actions: tuple[Action, ...]


COLUMNS = {
    "time": ColumnSpec(np.int64, 0, tuple(Action)),
    "action": ColumnSpec(np.int8, Action.ADD.value, tuple(Action)),
    "order": ColumnSpec(np.int32, NONE, (*NEW_ORDERS, *AMENDMENTS, Action.EXPLICIT)),
    "zone": ColumnSpec(np.int16, NONE, NEW_ORDERS),
    "hub": ColumnSpec(np.int16, NONE, NEW_ORDERS),
    "side": ColumnSpec(np.int8, BUY, NEW_ORDERS),
    "period": ColumnSpec(np.int16, 0, (*NEW_ORDERS, Action.CAPACITY, Action.EXPLICIT)),
    "periods": ColumnSpec(np.int16, 1, (*NEW_ORDERS, Action.CAPACITY, Action.EXPLICIT)),
    "restriction": ColumnSpec(np.int8, Restriction.NONE.value, (*NEW_ORDERS, Action.EXPLICIT)),
    "price": ColumnSpec(np.int32, ABSENT, (*NEW_ORDERS, Action.CHANGE)),
    "quantity": ColumnSpec(np.int32, ABSENT, (*NEW_ORDERS, Action.CHANGE, Action.EXPLICIT)),
    "peak": ColumnSpec(np.int32, ABSENT, NEW_ORDERS),
    "price_step": ColumnSpec(np.int32, 0, NEW_ORDERS),
    "valid_until": ColumnSpec(np.int64, NEVER, NEW_ORDERS),
    "border": ColumnSpec(np.int16, NONE, (Action.CAPACITY, Action.EXPLICIT)),
    "direction": ColumnSpec(np.int8, FORWARD, (Action.EXPLICIT,)),
    "forward": ColumnSpec(np.int32, ABSENT, (Action.CAPACITY,)),
    "backward": ColumnSpec(np.int32, ABSENT, (Action.CAPACITY,)),
}
# The ticks in one EUR/MWh or MW, for the columns that can hold a value off the tick.
TICKS = {"price": CENTS, "quantity": TENTHS, "peak": TENTHS, "price_step": CENTS}


def build_events(time: ArrayLike, **columns: ArrayLike) -> Events:
    """Build events from whole numbers. One number fills its column, and one left out has its default."""
    rows = np.size(time)
    check_event_count(rows)
    given = {name: spec.default for name, spec in COLUMNS.items()} | {"time": time} | columns
    return Events(**{name: _build_column(name, values, rows) for name, values in given.items()})


def join_events(parts: Sequence[Events]) -> Events:
    """The rows of one or more parts, one part after the other."""
    check_event_count(sum(part.rows for part in parts))
    return Events(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


def check_event_count(count: int) -> None:
    """Raise `TooLarge` if a day cannot have so many events."""
    if count > MAX_EVENTS:
        raise TooLarge(f"The day has more than {MAX_EVENTS:,} events, which is the most that a day can have")


def to_microseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND


def to_datetime(microseconds: int) -> datetime:
    return _EPOCH + int(microseconds) * _MICROSECOND


def format_times(times: Column) -> list[str]:
    """ISO 8601 in UTC, to the millisecond, or to the microsecond where a time has one."""
    moments = times.astype("datetime64[us]")
    texts = np.datetime_as_string(moments, unit="us", timezone="UTC").tolist()
    return [f"{text[:-4]}Z" if text.endswith("000Z") else text for text in texts]


def _build_column(name: str, values: ArrayLike, rows: int) -> Column:
    dtype = COLUMNS[name].dtype
    array = np.asarray(values)
    if array.shape not in ((), (rows,)):
        raise InvalidInput.at(f"events.{name}", f"has {array.size:,} values for {rows:,} rows")
    if array.size and array.dtype != dtype:
        bounds = np.iinfo(dtype)
        if array.dtype.kind not in "iub" or int(array.min()) < bounds.min or int(array.max()) > bounds.max:
            raise InvalidInput.at(
                f"events.{name}", f"must be whole numbers from {bounds.min} to {bounds.max}"
            )
    return np.ascontiguousarray(array, dtype) if array.ndim else np.full(rows, array, dtype)
