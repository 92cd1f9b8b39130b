"""Batch matching: resting orders that new capacity, or netting by another contract, has made executable.

A pair is executable if buy price >= sell price, and there is room from the seller to the buyer. The pair with
the widest gap between its prices trades first, and on a tie the one with the oldest order. Neither order is
the incoming one, so the pairs trade in rounds, each of which has one price.
"""

from couplingdesk.intraday.core.blocks import fit_or_wait, mark_waiting
from couplingdesk.intraday.core.capacity import refresh_rooms
from couplingdesk.intraday.core.queues import expire_if_due, find_best_zone, gap_between, price_of
from couplingdesk.intraday.core.routing import was_reached
from couplingdesk.intraday.core.state import EMPTY, NO_ALARM, STAMP_MASK, Engine
from couplingdesk.intraday.core.trades import make_trade
from couplingdesk.intraday.events import BUY, NONE, SELL
from couplingdesk.intraday.work import Weight
from couplingdesk.jit import compiled


@compiled
def match_batches(engine: Engine) -> None:
    """Run rounds until no contract has an executable pair. Each goes to the first contract that has one."""
    cursor = engine.cursor
    while cursor.woken and not cursor.full:
        first = 0
        for place in range(1, cursor.woken):
            if engine.woken[place] < engine.woken[first]:
                first = place
        engine.work.batch_matching += Weight.WATCH_CHECKED * cursor.woken
        index = engine.woken[first]
        if _run_round(engine, index):
            engine.contracts[index].woken = False
            cursor.woken -= 1
            engine.woken[first] = engine.woken[cursor.woken]


@compiled
def _run_round(engine: Engine, contract: int) -> bool:
    """Trade one round of a contract's pairs, and return whether no executable pair is left.

    A pair joins the round if its prices lie within the last pair's: low <= sell price <= buy price <= high.
    All the round's trades get the mean of its last pair's prices, which therefore suits every order in it.
    """
    cursor, pair = engine.cursor, engine.pair
    first_trade = cursor.trades
    low, high = engine.limits.min_price, engine.limits.max_price
    while not cursor.full:
        _find_pair(engine, contract)
        if pair.buy == NONE:
            break
        if expire_if_due(engine, pair.buy) or expire_if_due(engine, pair.sell):
            continue
        if price_of(engine, pair.sell) < low or price_of(engine, pair.buy) > high:
            break
        low, high = price_of(engine, pair.sell), price_of(engine, pair.buy)
        make_trade(engine, pair.buy, pair.sell, 0)  # Its price is set when the round ends.
    price = (low + high) >> 1
    if (low + high) & 1 and price & 1:  # A half cent goes to the even one.
        price += 1
    for place in range(first_trade, cursor.trades):
        engine.trades[place].price = price
    return pair.buy == NONE


@compiled
def _find_pair(engine: Engine, index: int) -> None:
    """Leave a contract's best executable pair in `engine.pair`, whose `buy` is NONE if there is none.

    For blocks, the list of waiting books and their alarms are made anew.
    """
    engine.pair.buy = NONE
    engine.pair.gap = 0
    engine.pair.older = EMPTY
    contract = engine.contracts[index]
    if not contract.of_blocks:
        _find_plain_pair(engine, index)
        return
    refresh_rooms(engine, index)
    for arc in range(len(engine.origins)):
        engine.alarms[index, arc] = NO_ALARM
    book = contract.first_waiting
    contract.first_waiting = NONE
    while book != NONE:
        following = engine.books[book].next_waiting
        engine.books[book].waiting = False
        if _find_block_pair(engine, book):
            # Its pair may lose to another book's, so it must be looked at again.
            mark_waiting(engine, book)
        book = following


@compiled
def _find_plain_pair(engine: Engine, book: int) -> None:
    """Carry each crossing seller's offer as far as capacity reaches, and pair it with the buyers there."""
    zones = len(engine.seen)
    best_bid = engine.best[book, BUY, find_best_zone(engine, book, BUY)]
    refresh_rooms(engine, book)
    rooms, offers = engine.rooms[book], engine.offers
    for zone in range(zones):
        offers[zone] = EMPTY
    steps = 2 * zones
    for source in range(zones):
        offer = engine.best[book, SELL, source]
        # An offer need not go where a better one has been.
        if offer >= offers[source] or gap_between(offer, best_bid) < engine.pair.gap:
            continue
        offers[source] = offer
        engine.pending[0] = source
        count = 1
        while count:
            count -= 1
            zone = engine.pending[count]
            if _is_better_pair(engine, engine.best[book, BUY, zone], offer):
                _keep_pair(engine, book, source, zone)
            for place in range(engine.first_link[zone], engine.first_link[zone + 1]):
                link = engine.links[place]
                steps += 1
                if (rooms[link.arc] > 0) & (offer < offers[link.neighbour]):
                    offers[link.neighbour] = offer
                    engine.pending[count] = link.neighbour
                    count += 1
    engine.work.batch_matching += Weight.LINK_FOLLOWED * steps


@compiled
def _find_block_pair(engine: Engine, book: int) -> bool:
    """Try each pair of zones whose blocks cross, and keep the best that fits. Return whether any cross."""
    zones = len(engine.seen)
    best_bid = engine.best[book, BUY, find_best_zone(engine, book, BUY)]
    cut_off = engine.cut_off
    crossed = False
    for source in range(zones):
        offer = engine.best[book, SELL, source]
        if gap_between(offer, best_bid) < 0:
            continue
        crossed = True
        for zone in range(zones):
            cut_off[zone] = False
        for sink in range(zones):
            if cut_off[sink] or not _is_better_pair(engine, engine.best[book, BUY, sink], offer):
                continue
            if fit_or_wait(engine, book, source, sink):
                _keep_pair(engine, book, source, sink)
            else:
                # The cut that stops the block also stops it from reaching any other zone behind that cut.
                for zone in range(zones):
                    cut_off[zone] |= not was_reached(engine, zone)
        engine.work.batch_matching += Weight.LINK_FOLLOWED * zones
    engine.work.batch_matching += Weight.ZONE_COMPARED * zones
    return crossed


@compiled
def _is_better_pair(engine: Engine, bid: int, offer: int) -> bool:
    """Whether two keys cross, and beat the pair in hand: by a wider gap, or else by an older order."""
    pair = engine.pair
    gap = gap_between(bid, offer)
    if gap != pair.gap:
        return gap > pair.gap
    older = min(bid & STAMP_MASK, offer & STAMP_MASK)
    younger = max(bid & STAMP_MASK, offer & STAMP_MASK)
    return older < pair.older or (older == pair.older and younger < pair.younger)


@compiled
def _keep_pair(engine: Engine, book: int, source: int, sink: int) -> None:
    """Make the best seller in `source` and the best buyer in `sink` the pair in hand."""
    pair = engine.pair
    bid, offer = engine.best[book, BUY, sink], engine.best[book, SELL, source]
    pair.buy, pair.sell = engine.heads[book, BUY, sink], engine.heads[book, SELL, source]
    pair.gap = gap_between(bid, offer)
    pair.older = min(bid & STAMP_MASK, offer & STAMP_MASK)
    pair.younger = max(bid & STAMP_MASK, offer & STAMP_MASK)
