"""An incoming order against the book (AM 5(9) to 5(11)).

It trades with a resting order if buy price >= sell price, and some route from the seller to the buyer has
room. Of such orders the best price goes first, and then the earliest. The own zone has no preference.
"""

from couplingdesk.intraday.core.capacity import refresh_rooms
from couplingdesk.intraday.core.queues import expire_if_due, find_best_zone, gap_between, price_of
from couplingdesk.intraday.core.routing import search_routes, was_reached
from couplingdesk.intraday.core.state import Engine
from couplingdesk.intraday.core.trades import make_trade
from couplingdesk.intraday.events import BUY, NONE
from couplingdesk.intraday.work import Weight
from couplingdesk.jit import compiled


@compiled
def match_order(engine: Engine, number: int) -> None:
    """Trade an order that is in no queue, and is no block, until nothing within its reach crosses it."""
    order = engine.orders[number]
    while order.remaining and not engine.cursor.full:
        other = _find_counter_order(engine, number)
        if other == NONE:
            return
        if not expire_if_due(engine, other):
            trade_incoming(engine, number, other)


@compiled
def trade_incoming(engine: Engine, incoming: int, resting: int) -> None:
    """Trade an incoming order with a resting one, at the resting order's price (AM 5(10))."""
    buy, sell = (incoming, resting) if engine.orders[incoming].side == BUY else (resting, incoming)
    make_trade(engine, buy, sell, price_of(engine, resting))


@compiled
def _find_counter_order(engine: Engine, number: int) -> int:
    """Find the best opposite order that capacity reaches. NONE if there is none that crosses.

    The best of all zones is tried first, since the search can stop on reaching it. If it does not, it has
    listed every zone within reach, and the best of those is taken.
    """
    order = engine.orders[number]
    book = order.book
    opposite = 1 - order.side
    zone = find_best_zone(engine, book, opposite)
    if gap_between(order.key, engine.best[book, opposite, zone]) < 0:
        return NONE
    if zone != order.zone:
        # A book of plain orders has the number of its contract.
        refresh_rooms(engine, book)
        count = search_routes(engine, book, order.zone, zone, order.side == BUY)
        if not was_reached(engine, zone):
            zone = order.zone
            for place in range(1, count):
                if engine.best[book, opposite, engine.reached[place]] < engine.best[book, opposite, zone]:
                    zone = engine.reached[place]
            engine.work.matching += Weight.ZONE_COMPARED * count
            if gap_between(order.key, engine.best[book, opposite, zone]) < 0:
                return NONE
    return engine.heads[book, opposite, zone]
