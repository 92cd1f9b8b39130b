"""Each zone's orders in price-time order (AM 5(9)).

A queue is a pairing heap that is threaded through the orders. Entering an order takes constant time, removing
one takes logarithmic time on average wherever it stands, and nothing depends on the range of the prices.

An order whose time is up stays in its queue until matching meets it, so no event pays for a gate closure.
"""

from couplingdesk.intraday.core.state import EMPTY, STAMP_BITS, Engine
from couplingdesk.intraday.events import NONE, SELL
from couplingdesk.intraday.outcomes import Status
from couplingdesk.intraday.work import Weight
from couplingdesk.jit import compiled


@compiled
def stamp_order(engine: Engine, number: int, price: int) -> None:
    """Give an order this price, and the place behind all that have it."""
    order = engine.orders[number]
    engine.cursor.stamp += 1
    order.key = ((price if order.side == SELL else -price) << STAMP_BITS) + engine.cursor.stamp


@compiled
def price_of(engine: Engine, number: int) -> int:
    """An order's present price, read from its key."""
    order = engine.orders[number]
    signed = order.key >> STAMP_BITS
    return signed if order.side == SELL else -signed


@compiled
def gap_between(key: int, opposite_key: int) -> int:
    """The buyer's price less the seller's, from their keys in either order. They cross if it is >= 0."""
    return -(key >> STAMP_BITS) - (opposite_key >> STAMP_BITS)


@compiled
def find_best_zone(engine: Engine, book: int, side: int) -> int:
    """Find the zone that has the best order on one side of a book. Its queue is empty if all are."""
    zones = engine.best.shape[2]
    best_zone, best_key = 0, EMPTY
    for zone in range(zones):
        key = engine.best[book, side, zone]
        if key < best_key:
            best_zone, best_key = zone, key
    engine.work.matching += Weight.ZONE_COMPARED * zones
    return best_zone


@compiled
def enqueue(engine: Engine, number: int) -> None:
    """Let an order rest in its queue, at the place that its key gives it."""
    order = engine.orders[number]
    order.child = NONE
    order.status = Status.RESTING
    head = engine.heads[order.book, order.side, order.zone]
    head = number if head == NONE else _join_heaps(engine, head, number)
    engine.heads[order.book, order.side, order.zone] = head
    engine.best[order.book, order.side, order.zone] = engine.orders[head].key
    engine.work.queueing += Weight.QUEUE_CHANGE


@compiled
def dequeue(engine: Engine, number: int, status: int) -> None:
    """Take a resting order out of its queue, and give it this status."""
    order = engine.orders[number]
    order.status = status
    head = engine.heads[order.book, order.side, order.zone]
    behind = _merge_siblings(engine, order.child)
    if head == number:
        head = behind
    else:
        previous = engine.orders[order.previous]
        if previous.child == number:
            previous.child = order.sibling
        else:
            previous.sibling = order.sibling
        if order.sibling != NONE:
            engine.orders[order.sibling].previous = order.previous
        if behind != NONE:
            head = _join_heaps(engine, head, behind)
    engine.heads[order.book, order.side, order.zone] = head
    engine.best[order.book, order.side, order.zone] = EMPTY if head == NONE else engine.orders[head].key
    engine.work.queueing += Weight.QUEUE_CHANGE


@compiled
def expire_if_due(engine: Engine, number: int) -> bool:
    """Remove a resting order if its time is up, and say whether it was."""
    if engine.orders[number].ends > engine.cursor.now:
        return False
    dequeue(engine, number, Status.EXPIRED)
    return True


@compiled
def _join_heaps(engine: Engine, one: int, other: int) -> int:
    """Join two heaps, and return the root. The root with the worse key becomes the other's first child."""
    if engine.orders[other].key < engine.orders[one].key:
        one, other = other, one
    parent, child = engine.orders[one], engine.orders[other]
    child.sibling = parent.child
    child.previous = one
    if parent.child != NONE:
        engine.orders[parent.child].previous = other
    parent.child = other
    engine.work.queueing += Weight.HEAP_LINK
    return one


@compiled
def _merge_siblings(engine: Engine, first: int) -> int:
    """Join a list of heaps into one: in pairs from the left, and then the pairs from the right."""
    pairs = NONE
    while first != NONE:
        root, second = first, engine.orders[first].sibling
        first = NONE
        if second != NONE:
            first = engine.orders[second].sibling
            root = _join_heaps(engine, root, second)
        engine.orders[root].sibling = pairs
        pairs = root
    merged = NONE
    while pairs != NONE:
        root, pairs = pairs, engine.orders[pairs].sibling
        merged = root if merged == NONE else _join_heaps(engine, merged, root)
    return merged
