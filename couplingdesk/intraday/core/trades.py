"""Making trades, and taking back those of a `fok` order or a basket that fails."""

from couplingdesk.intraday.core.capacity import allocate
from couplingdesk.intraday.core.jit import read_clock
from couplingdesk.intraday.core.queues import dequeue, enqueue, price_of, stamp_order
from couplingdesk.intraday.core.routing import reserve
from couplingdesk.intraday.core.state import Engine
from couplingdesk.intraday.events import ABSENT
from couplingdesk.intraday.outcomes import Status
from couplingdesk.intraday.work import Weight
from couplingdesk.jit import compiled


@compiled
def make_trade(engine: Engine, buy: int, sell: int, price: int) -> None:
    """Trade min(shown by the buyer, shown by the seller, what the routes carry), and record the trade.

    The contract's rooms must be up to date.
    """
    cursor = engine.cursor
    if cursor.trades == len(engine.trades) or cursor.fills == len(engine.fills):
        cursor.full = True
        cursor.out_of_trades = cursor.trades == len(engine.trades)
        return
    buyer, seller = engine.orders[buy], engine.orders[sell]
    contract = engine.books[buyer.book].contract
    quantity = min(buyer.shown, seller.shown)
    if buyer.zone != seller.zone:
        before = cursor.hops
        quantity = reserve(engine, contract, seller.zone, buyer.zone, quantity)
        _allocate_hops(engine, before, 1)
        if not cursor.tentative:
            cursor.hops = before
    _fill(engine, buy, quantity)
    _fill(engine, sell, quantity)

    record = engine.trades[cursor.trades]
    cursor.trades += 1
    record.row = cursor.row
    record.buy = buy
    record.sell = sell
    record.contract = contract
    record.price = price
    record.quantity = quantity
    clock = read_clock()
    record.ticks = clock - cursor.clock
    cursor.clock = clock
    engine.work.matching += Weight.TRADE


@compiled
def show_slice(engine: Engine, number: int) -> None:
    """Set what an order shows: min(peak, remaining) for an iceberg, and all that remains for any other."""
    order = engine.orders[number]
    peak = engine.events.peak[order.row]
    order.shown = order.remaining if peak == ABSENT else min(peak, order.remaining)


@compiled
def take_back(engine: Engine, trades: int) -> None:
    """Undo the tentative trades, so that only the first `trades` of the day stand."""
    cursor = engine.cursor
    for place in range(cursor.fills - 1, -1, -1):
        fill = engine.fills[place]
        order = engine.orders[fill.order]
        if order.status == Status.RESTING:
            dequeue(engine, fill.order, Status.RESTING)
        order.key = fill.key
        order.remaining = fill.remaining
        order.shown = fill.shown
        enqueue(engine, fill.order)
    _allocate_hops(engine, 0, -1)
    cursor.trades = trades
    # The market is as it was before the event, when no pair was executable.
    for place in range(cursor.woken):
        engine.contracts[engine.woken[place]].woken = False
    cursor.woken = 0


@compiled
def _allocate_hops(engine: Engine, begin: int, sign: int) -> None:
    """Allocate the capacity of the hops from `begin` on, or with a `sign` of -1 give it back."""
    for place in range(begin, engine.cursor.hops):
        hop = engine.hops[place]
        contract = engine.contracts[hop.contract]
        allocate(engine, hop.arc, contract.first, contract.last, sign * hop.quantity, hop.contract)


@compiled
def _fill(engine: Engine, number: int, quantity: int) -> None:
    """Take a traded quantity off an order, whether it rests or is coming in.

    A partial fill keeps its place. An iceberg whose slice is used up shows the next one at price +
    price_step, within the day's limits, behind all orders at that price.
    """
    order = engine.orders[number]
    resting = order.status == Status.RESTING
    if resting and engine.cursor.tentative:
        fill = engine.fills[engine.cursor.fills]
        engine.cursor.fills += 1
        fill.order = number
        fill.key = order.key
        fill.remaining = order.remaining
        fill.shown = order.shown
    order.remaining -= quantity
    order.shown -= quantity
    if order.shown:
        return
    if resting:
        dequeue(engine, number, Status.FILLED)
    if order.remaining == 0:
        order.status = Status.FILLED
        return
    price = price_of(engine, number) + engine.events.price_step[order.row]
    stamp_order(engine, number, min(max(price, engine.limits.min_price), engine.limits.max_price))
    show_slice(engine, number)
    if resting:
        enqueue(engine, number)
