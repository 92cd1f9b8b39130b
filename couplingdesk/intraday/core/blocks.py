"""Blocks: each trades whole against one opposite block of the same contract and quantity.

Blocks that cross but do not fit wait behind a cut in the network. If the cut has n arcs and lacks d, nothing
can change until one of them gains d / n. An alarm on each says so, and spares a search after every trade.
"""

from couplingdesk.intraday.core.capacity import compute_rooms
from couplingdesk.intraday.core.matching import trade_incoming
from couplingdesk.intraday.core.queues import expire_if_due, gap_between
from couplingdesk.intraday.core.routing import measure_transfer, was_reached
from couplingdesk.intraday.core.state import EMPTY, Engine
from couplingdesk.intraday.events import BUY, NONE
from couplingdesk.intraday.work import Weight
from couplingdesk.jit import compiled

# 2**32 over the golden ratio, which spreads neighbouring numbers over a hash table.
_SPREAD = 2_654_435_769


@compiled
def find_block_book(engine: Engine, contract: int, quantity: int) -> int:
    """Find the book of a contract's blocks of one quantity, or open it if there is none."""
    mask = len(engine.block_books) - 1
    slot = (((quantity * len(engine.contracts) + contract) * _SPREAD) >> 16) & mask
    while engine.block_books[slot] != NONE:
        engine.work.order_entry += Weight.BOOK_LOOKED_UP
        book = engine.books[engine.block_books[slot]]
        if book.contract == contract and book.quantity == quantity:
            return engine.block_books[slot]
        slot = (slot + 1) & mask
    index = engine.cursor.books
    engine.cursor.books += 1
    engine.block_books[slot] = index
    engine.books[index].contract = contract
    engine.books[index].quantity = quantity
    for side in range(2):
        for zone in range(len(engine.seen)):
            engine.heads[index, side, zone] = NONE
            engine.best[index, side, zone] = EMPTY
    engine.work.order_entry += Weight.BOOK_LOOKED_UP + Weight.ZONE_COMPARED * 2 * len(engine.seen)
    return index


@compiled
def match_block(engine: Engine, number: int) -> None:
    """Trade a block that is in no queue with the best opposite block that crosses it and fits."""
    order = engine.orders[number]
    book = order.book
    opposite = 1 - order.side
    tried = -EMPTY  # The key of the last block tried. They are tried best first.
    has_rooms = False
    while not engine.cursor.full:
        zone, key = NONE, EMPTY
        for candidate in range(len(engine.seen)):
            if tried < engine.best[book, opposite, candidate] < key:
                zone, key = candidate, engine.best[book, opposite, candidate]
        engine.work.matching += Weight.ZONE_COMPARED * len(engine.seen)
        if gap_between(order.key, key) < 0:
            return
        other = engine.heads[book, opposite, zone]
        tried = key
        if expire_if_due(engine, other):
            continue
        if zone != order.zone and not has_rooms:
            compute_rooms(engine, engine.books[book].contract)
            has_rooms = True
        source, sink = (zone, order.zone) if order.side == BUY else (order.zone, zone)
        if fit_or_wait(engine, book, source, sink):
            trade_incoming(engine, number, other)
            return


@compiled
def fit_or_wait(engine: Engine, index: int, source: int, sink: int) -> bool:
    """Say whether a block of this book fits between two zones. If not, let the book wait for capacity."""
    book = engine.books[index]
    lacking = book.quantity - measure_transfer(engine, book.contract, source, sink, book.quantity)
    if lacking == 0:
        return True
    _set_alarms(engine, book.contract, lacking)
    mark_waiting(engine, index)
    contract = engine.contracts[book.contract]
    if not contract.watched:
        contract.watched = True
        engine.watched[engine.cursor.watched] = book.contract
        engine.cursor.watched += 1
    return False


@compiled
def mark_waiting(engine: Engine, index: int) -> None:
    """Put a book on its contract's list of those that wait, unless it is there."""
    book = engine.books[index]
    if not book.waiting:
        contract = engine.contracts[book.contract]
        book.waiting = True
        book.next_waiting = contract.first_waiting
        contract.first_waiting = index


@compiled
def _set_alarms(engine: Engine, contract: int, lacking: int) -> None:
    """Set an alarm on each arc of the cut: at most its room + ceil(lacking / the number of those arcs)."""
    arcs = len(engine.origins)
    cut = 0
    for arc in range(arcs):
        cut += _is_cut(engine, arc)
    for arc in range(arcs):
        if _is_cut(engine, arc):
            alarm = engine.rooms[contract, arc] + (lacking + cut - 1) // cut
            engine.alarms[contract, arc] = min(engine.alarms[contract, arc], alarm)
    engine.work.routing += Weight.LINK_FOLLOWED * arcs


@compiled
def _is_cut(engine: Engine, arc: int) -> bool:
    """Whether an arc leads out of the zones that the last search reached."""
    return was_reached(engine, engine.origins[arc]) and not was_reached(engine, engine.origins[arc ^ 1])
