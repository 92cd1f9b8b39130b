"""One function for each kind of event. Those that can be turned down return a `Refusal`."""

from couplingdesk.intraday.core.blocks import find_block_book, match_block
from couplingdesk.intraday.core.capacity import allocate, measure_rooms, review_border
from couplingdesk.intraday.core.checks import check_amendment, check_explicit_request, check_new_order
from couplingdesk.intraday.core.matching import match_order
from couplingdesk.intraday.core.queues import dequeue, enqueue, price_of, stamp_order
from couplingdesk.intraday.core.state import Engine
from couplingdesk.intraday.core.trades import show_slice, take_back
from couplingdesk.intraday.events import ABSENT, BACKWARD, FORWARD, NONE, Action, Restriction
from couplingdesk.intraday.outcomes import Refusal, Status
from couplingdesk.intraday.work import Weight
from couplingdesk.jit import compiled


@compiled
def admit_orders(engine: Engine, begin: int, end: int) -> int:
    """Check and record a new order, or the orders of a basket. If one is refused, none uses its id."""
    events = engine.events
    for row in range(begin, end):
        engine.work.order_entry += Weight.NEW_ORDER
        refusal = check_new_order(engine, row)
        if refusal:
            for earlier in range(begin, row):
                engine.orders[events.order[earlier]].status = Status.UNUSED
            return refusal
        number = events.order[row]
        period, periods = events.period[row], events.periods[row]
        order = engine.orders[number]
        order.row = row
        order.zone = events.zone[row]
        order.side = events.side[row]
        order.status = Status.DROPPED  # Unless it comes to rest, or is filled.
        closes = engine.starts[period] - engine.zone_closes_before[order.zone]
        order.ends = min(events.valid_until[row], closes)
        order.remaining = events.quantity[row]
        if events.restriction[row] == Restriction.AON:
            order.book = find_block_book(engine, engine.block_contracts[periods, period], order.remaining)
        else:
            order.book = engine.grid_contracts[periods, period]
        stamp_order(engine, number, events.price[row])
        show_slice(engine, number)
    return Refusal.NONE.value


@compiled
def match_and_rest(engine: Engine, number: int) -> None:
    """Match an order that is in no queue. What is left of it rests, unless it is `ioc`."""
    order = engine.orders[number]
    is_block = engine.books[order.book].quantity != 0
    if is_block:
        match_block(engine, number)
    else:
        match_order(engine, number)
    if order.remaining and engine.events.restriction[order.row] != Restriction.IOC:
        enqueue(engine, number)


@compiled
def fill_or_kill(engine: Engine, begin: int, end: int) -> None:
    """Trade the orders of these rows whole, or else leave the market as it was."""
    cursor, events = engine.cursor, engine.events
    trades_before = cursor.trades
    stamp_before = cursor.stamp
    cursor.tentative = True
    for row in range(begin, end):
        match_order(engine, events.order[row])
        if engine.orders[events.order[row]].remaining:
            take_back(engine, trades_before)
            cursor.stamp = stamp_before
            for killed in range(begin, row + 1):
                order = engine.orders[events.order[killed]]
                order.status = Status.DROPPED
                order.remaining = events.quantity[killed]
            break
    cursor.tentative = False
    cursor.hops = cursor.fills = 0


@compiled
def amend_order(engine: Engine, row: int) -> int:
    """Change, cancel, hibernate or activate an order. One that must match anew is left as DROPPED."""
    refusal = check_amendment(engine, row)
    if refusal:
        return refusal
    number = engine.events.order[row]
    action = engine.events.action[row]
    order = engine.orders[number]
    if action == Action.CHANGE:
        _change_order(engine, row)
    elif action == Action.ACTIVATE:
        order.status = Status.DROPPED
        stamp_order(engine, number, price_of(engine, number))
        show_slice(engine, number)
    elif order.status == Status.HIBERNATED:
        # The action is a cancel, and the order is in no queue.
        order.status = Status.CANCELLED
    else:
        dequeue(engine, number, Status.CANCELLED if action == Action.CANCEL else Status.HIBERNATED)
    return Refusal.NONE.value


@compiled
def _change_order(engine: Engine, row: int) -> None:
    """Give an order a new price or quantity. A new price or a higher quantity costs it its place."""
    events = engine.events
    number = events.order[row]
    order = engine.orders[number]
    book = engine.books[order.book]
    price = price_of(engine, number) if events.price[row] == ABSENT else events.price[row]
    quantity = order.remaining if events.quantity[row] == ABSENT else events.quantity[row]
    loses_place = price != price_of(engine, number) or quantity > order.remaining
    # A smaller block keeps its place in time, but meets other blocks than before.
    changes_book = book.quantity != 0 and quantity != book.quantity
    if order.status == Status.RESTING and (loses_place or changes_book):
        dequeue(engine, number, Status.DROPPED)
    order.remaining = quantity
    order.shown = min(order.shown, quantity)
    if changes_book:
        order.book = find_block_book(engine, book.contract, quantity)
    if loses_place:
        stamp_order(engine, number, price)
        show_slice(engine, number)


@compiled
def set_capacity(engine: Engine, row: int) -> None:
    """Give a border new capacities. A cut undoes no trade, and a rise may wake resting orders."""
    events = engine.events
    border = events.border[row]
    first = events.period[row]
    last = first + events.periods[row] - 1
    for period in range(first, last + 1):
        if events.forward[row] != ABSENT:
            engine.capacities[2 * border + FORWARD, period] = events.forward[row]
        if events.backward[row] != ABSENT:
            engine.capacities[2 * border + BACKWARD, period] = events.backward[row]
    review_border(engine, border, first, last, NONE)


@compiled
def allocate_explicitly(engine: Engine, row: int) -> int:
    """Allocate min(asked, room) to an explicit request for capacity (AM 5(7), 5(12)).

    An `aon` request gets all or nothing. The record of the request's id keeps what was not allocated.
    """
    refusal = check_explicit_request(engine, row)
    if refusal:
        return refusal
    events = engine.events
    border = events.border[row]
    arc = 2 * border + events.direction[row]
    first = events.period[row]
    last = first + events.periods[row] - 1
    asked = events.quantity[row]
    quantity = min(asked, measure_rooms(engine, border, first, last)[events.direction[row]])
    if quantity < asked and events.restriction[row] == Restriction.AON:
        quantity = 0
    request = engine.orders[events.order[row]]
    request.status = Status.EXPLICIT
    request.row = row
    request.remaining = asked - quantity
    allocate(engine, arc, first, last, quantity, NONE)
    for period in range(first, last + 1):
        engine.explicit_flows[border, period] += quantity if events.direction[row] == FORWARD else -quantity
    return Refusal.NONE.value
