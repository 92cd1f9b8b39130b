"""The tables that hold a market in mid-session. Periods count from 1, and everything else from 0.

A **contract** is a run of periods. Blocks have contracts of their own, even where the run is an hour.
A **book** holds the orders that can match each other: a contract's, or for blocks those of one quantity.
A **queue** is one side of a book in one zone.
An **arc** is one direction of a border: `2 * border + direction`, so `arc ^ 1` is the way back.
An arc's **room** is what it can still carry for a contract. A **hop** is a trade's use of one arc.
A **stamp** is an order's place in time: a number that rises whenever an order enters or loses its place.
A **key** is an order's priority in one number, the lowest first: `(signed price << 32) + stamp`, where a
buyer's price is negated.
A contract is **woken** when more room may have made a pair of its resting orders executable. It is
**watched** while it has blocks that wait for room, and an **alarm** is the room on an arc that wakes it.

Prices are in cents, quantities in tenths of a MW, and times in microseconds, as in `intraday.events`.
"""

from typing import Any, NamedTuple

import numpy as np

from couplingdesk.intraday.events import Column, Events
from couplingdesk.intraday.work import PHASES

Table = Column
"""An array of records."""
Record = Any
"""One row of a table, whose fields are attributes."""

STAMP_BITS = 32
STAMP_MASK = 2**STAMP_BITS - 1
EMPTY = 2**63 - 1
"""The key of an empty queue. It crosses no price."""
NO_RAMP = 2**40
"""The `max_ramp` of a border that has none."""
NO_ALARM = 2**31 - 1
"""The alarm of an arc behind which no block waits."""
NOT_COMPUTED = -(2**63)
"""The `rooms_until` of a contract whose rooms have not been needed yet."""


def _record(**fields: type) -> np.dtype[Any]:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


ORDER = _record(
    key=np.int64,
    ends=np.int64,  # The earlier of its valid_until and its contract's closing.
    child=np.int32,  # These three place it in its queue's heap.
    sibling=np.int32,
    previous=np.int32,
    book=np.int32,
    remaining=np.int32,
    shown=np.int32,  # What is left of an iceberg's slice; for any other order, all that remains.
    row=np.int32,  # The row of the events that entered it.
    zone=np.int16,
    side=np.int8,
    status=np.int8,
)
BOOK = _record(
    contract=np.int32,
    quantity=np.int32,  # 0 unless it is a book of blocks.
    next_waiting=np.int32,  # The next book in its contract's list of those that wait.
    waiting=np.bool_,  # It has blocks that cross, and wait for capacity.
)
CONTRACT = _record(
    rooms_until=np.int64,  # When the next border closes for it, so that its rooms must be computed again.
    start=np.int64,  # When its delivery begins.
    first_waiting=np.int32,  # The first of its books that wait.
    first=np.int16,  # Its first and last period.
    last=np.int16,
    of_blocks=np.bool_,
    woken=np.bool_,
    watched=np.bool_,
)
BORDER = _record(
    closes_before=np.int64,  # How long before delivery it closes.
    max_ramp=np.int64,
    shortest=np.int64,  # The periods of the shortest contract that it carries.
)
# An arc that leaves a zone, and the zone that it leads to.
LINK = _record(arc=np.int32, neighbour=np.int32)
TRADE = _record(
    row=np.int32,
    buy=np.int32,
    sell=np.int32,
    contract=np.int32,
    price=np.int32,
    quantity=np.int32,
    ticks=np.float32,  # Of the clock, since the trade before it or else the start of its event.
)
HOP = _record(contract=np.int32, arc=np.int32, quantity=np.int32)
# A resting order as it was before a tentative trade.
FILL = _record(key=np.int64, order=np.int32, remaining=np.int32, shown=np.int32)
# Two orders that cross, the gap between their prices, and their two stamps.
PAIR = _record(buy=np.int64, sell=np.int64, gap=np.int64, older=np.int64, younger=np.int64)
LIMITS = _record(min_price=np.int64, max_price=np.int64, max_quantity=np.int64, periods=np.int64)
WORK = _record(**dict.fromkeys(PHASES, np.int64))
# Where the run stands.
CURSOR = _record(
    row=np.int64,  # The row of the event in hand.
    now=np.int64,  # That event's time.
    stamp=np.int64,  # The last stamp given out.
    search=np.int64,  # The number of the last search for routes.
    clock=np.int64,  # When the event began, or its last trade was made.
    ticks=np.int64,  # Spent on all events so far.
    books=np.int64,  # These six count the rows in use of the tables of the same name.
    trades=np.int64,
    hops=np.int64,
    fills=np.int64,
    woken=np.int64,
    watched=np.int64,
    tentative=np.bool_,  # The trades being made may yet be taken back.
    full=np.bool_,  # A table has run out of rows, and the run is void.
    out_of_trades=np.bool_,  # It was that of the trades.
)


class Engine(NamedTuple):
    """All the state of a run. Comments in brackets name an array's indices."""

    events: Events
    limits: Record
    cursor: Record
    work: Record

    # The shared order book.
    orders: Table  # By the number of the id.
    books: Table  # The first ones are those of the contracts with the same index.
    heads: Column  # [book, side, zone]: the first order of each queue.
    best: Column  # [book, side, zone]: its key.
    block_books: Column  # A hash table of the books of blocks.
    contracts: Table  # In the order in which batch matching takes them.
    grid_contracts: Column  # [periods, period]
    block_contracts: Column  # [periods, period]
    starts: Column  # [period]: when its delivery begins.
    zone_closes_before: Column  # [zone]

    # The capacity module.
    borders: Table
    links: Table  # The arcs that leave each zone, zone after zone.
    first_link: Column  # [zone]
    origins: Column  # [arc]: the zone that it leaves.
    capacities: Column  # [arc, period]
    flows: Column  # [border, period]: netted, explicit allocations included.
    explicit_flows: Column  # [border, period]
    rooms: Column  # [contract, arc]
    alarms: Column  # [contract, arc]: the room at which a waiting block may fit.
    woken: Column  # The contracts that batch matching must look at.
    watched: Column  # The contracts with waiting blocks.

    # Working space.
    reached: Column  # The zones that the last search reached.
    seen: Column  # [zone]: the last search that reached it.
    arrival: Column  # [zone]: the arc by which that search reached it.
    offers: Column  # [zone]: the key of the best seller that reaches it.
    pending: Column  # A stack of zones.
    cut_off: Column  # [zone]: a block from the seller in hand cannot reach it.
    pair: Record  # The best pair of a batch so far.
    hops: Table  # The capacity that the trades in hand have taken.
    fills: Table  # The resting orders as they were before tentative trades.

    # What the run leaves.
    trades: Table
    refusals: Column  # [row]: why the event was turned down, if it was.
    event_ticks: Column  # [row]: the time that it took, in ticks of the clock.
    event_work: Column  # [row]: the work that it took.
