"""More and fewer orders. A new order is a copy of one of the day's own, with its changes and its cancel.

A copy comes a moment before or after its model, at nearly its price and in its full size. So the added
flow has the day's own rush before gate closure, its depth of book, and its share of orders that trade.
"""

import zlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from couplingdesk.errors import InvalidInput
from couplingdesk.intraday.alterations import products
from couplingdesk.intraday.alterations.flow import ALL_ORDERS, OrderFlow, check_size
from couplingdesk.intraday.events import (
    ABSENT,
    CENTS,
    MINUTE,
    NONE,
    OFF_TICK,
    SIDES,
    TENTHS,
    Column,
    Restriction,
)
from couplingdesk.scenarios.kinds import AnticipatedUsage

# How far a copy lies from its model, at most.
_TIME_SPREAD = 5 * MINUTE
_PRICE_SPREAD = CENTS // 2
_SIZE_SPREAD = 0.3
# The price of the moment is the median of so many orders of the contract on either side in time.
_NEIGHBOURS = 4
# The lower bits of a sort key, which hold the second of entry.
_MOMENT_BITS = 40


class OrderCopier:
    """Adds and removes a day's orders. Its draws are nested: fewer added orders are the first of more."""

    def __init__(self, flow: OrderFlow, *, seed: int, adverse: bool) -> None:
        self._seed = f"{seed}/{flow.market.delivery_day}"
        self._adverse = adverse
        self._uses: Counter[str] = Counter()

    def add(self, flow: OrderFlow, usage: AnticipatedUsage) -> OrderFlow:
        """Add exactly so many orders of a product. A negative number removes as many, down to none."""
        if usage.added <= 0:
            count = len(flow.find_entries(usage.indicator, usage.zone))
            return self.cap(flow, usage.indicator, usage.zone, max(count + usage.added, 0))
        stream = self.open_stream(f"add/{usage.indicator}/{usage.zone}")
        models, is_product = _find_models(flow, usage)
        copies, draws = self._copy(flow, models, usage.added, stream)
        entries = np.arange(usage.added)
        if usage.zone is not None:
            copies = _move_to_zone(copies, flow.find_zone(usage.zone))
        if usage.size_mw is not None:
            copies = _resize(copies, usage.size_mw * (1 + _SIZE_SPREAD * (2 * draws - 1)))
        if not is_product or usage.length_hours is not None:
            copies = products.convert(copies, usage, keep_size=is_product or usage.size_mw is not None)
        if not is_product:
            # An order that cannot rest is of no use at a quote's price.
            takers = np.isin(copies.events.restriction[entries], [Restriction.IOC, Restriction.FOK])
            copies = _price_at_market(flow, copies, entries[takers])
        return self._join(flow, copies)

    def grow(
        self, flow: OrderFlow, zone: str | None, factors: Mapping[str, float], purpose: str
    ) -> OrderFlow:
        """Multiply each named product's orders by its factor.

        All orders grow first. Each other product then ends at its factor times its old count.
        """
        targets = {
            name: round(factor * len(flow.find_entries(name, zone))) for name, factor in factors.items()
        }
        for name in sorted(targets, key=lambda name: (name != ALL_ORDERS, name)):
            stream = self.open_stream(f"{purpose}/{name}/{zone}")
            entries = flow.find_entries(name, zone)
            if targets[name] <= len(entries):
                flow = self.cap(flow, name, zone, targets[name])
            elif len(entries):
                copies, _ = self._copy(flow, entries, targets[name] - len(entries), stream)
                flow = self._join(flow, copies)
        return flow

    def cap(self, flow: OrderFlow, indicator: str, zone: str | None, limit: int) -> OrderFlow:
        """Remove a product's orders beyond a limit.

        Added orders go first, the last one first, so that a cap at the old count gives the old orders.
        """
        entries = flow.find_entries(indicator, zone)
        if len(entries) <= limit:
            return flow
        by_claim = np.lexsort((flow.draw(entries, self._hash("cap")), flow.rank[entries]))
        return flow.without(entries[by_claim[limit:]])

    def fill_zone(self, flow: OrderFlow, zone: str, like: str, size: float) -> OrderFlow:
        """Give a new zone `size` times as many orders as another has. They count as its own."""
        models = flow.find_entries(zone=like)
        if not (count := round(size * len(models))):
            return flow
        copies, _ = self._copy(flow, models, count, self.open_stream(f"zone/{zone}"))
        copies = _move_to_zone(copies, flow.find_zone(zone))
        return self._join(flow, replace(copies, rank=np.zeros_like(copies.rank)))

    def open_stream(self, purpose: str) -> int:
        """Start a stream of draws for `OrderFlow.draw`, apart from every other.

        It is seeded by what is drawn and not by how much, which keeps scenarios nested.
        """
        self._uses[purpose] += 1
        return self._hash(f"{purpose}/{self._uses[purpose]}")

    def _hash(self, purpose: str) -> int:
        # The lower half is left for the rounds of copies, and for the several draws of each.
        return zlib.crc32(f"{self._seed}/{purpose}".encode()) << 32

    def _copy(self, flow: OrderFlow, models: Column, count: int, stream: int) -> tuple[OrderFlow, Column]:
        """The copies, and a further draw for each. No model is copied again before all have been."""
        check_size(flow.events.rows + count)
        shuffled = models[np.argsort(flow.draw(models, stream), kind="stable")]
        rounds, places = np.divmod(np.arange(count), len(models))
        chosen = shuffled[places]
        entries = np.arange(count)
        streams = np.uint64(stream) + 4 * rounds.astype(np.uint64)
        when, price, further = (flow.draw(chosen, streams + np.uint64(k)) for k in (1, 2, 3))

        copies = flow.copy_orders(chosen)
        old_baskets = flow.basket[chosen]
        basket = copies.basket.copy()
        opens = (np.diff(old_baskets, prepend=NONE) != 0) | (places == 0)
        numbers = flow.next_number + np.maximum.accumulate(np.where(opens, entries, 0))
        basket[entries] = np.where(old_baskets == NONE, NONE, numbers)
        rank = copies.spread(entries, entries + 1) / count
        copies = replace(copies, basket=basket, rank=rank)

        shift = np.rint((2 * when - 1) * _TIME_SPREAD / 1000).astype(np.int64) * 1000
        # A copy that would outlast its contract comes earlier instead, as does one in a basket.
        early = (shift >= _time_left(copies, count)) | (old_baskets != NONE)
        copies = copies.delay(entries, np.where(early, -np.abs(shift), shift))
        return _move_prices(copies, entries, np.rint((2 * price - 1) * _PRICE_SPREAD)), further

    def _join(self, flow: OrderFlow, copies: OrderFlow) -> OrderFlow:
        if self._adverse:
            copies = _price_at_market(flow, copies, copies.find_entries())
        return flow.join(copies)


def _find_models(flow: OrderFlow, usage: AnticipatedUsage) -> tuple[Column, bool]:
    """The orders to copy, and whether they are of the product already.

    The zone's own orders of the product are best. A product that is new to the zone is made of its plain
    orders, which have its prices. Only a zone without orders borrows those of the market.
    """
    events = flow.events
    usable = (flow.rank == 0) & (events.price < OFF_TICK) & (events.quantity < OFF_TICK)
    if usage.side is not None:
        usable &= events.side == SIDES.index(usage.side)
    plain = (events.restriction == Restriction.NONE.value) & (events.peak == ABSENT) & (flow.basket == NONE)
    for zone in dict.fromkeys([usage.zone, None]):
        for indicator, allowed in ((usage.indicator, usable), (ALL_ORDERS, usable & plain)):
            entries = flow.find_entries(indicator, zone)
            if len(models := entries[allowed[entries]]):
                return models, indicator == usage.indicator
    raise InvalidInput(f"{flow.market.delivery_day} has no order to model {usage.indicator} on")


def _time_left(copies: OrderFlow, count: int) -> Column:
    """From each order's last event until its contract closes in its zone."""
    events, market = copies.events, copies.market
    last = events.time[:count].copy()
    np.maximum.at(last, copies.owner - copies.owner[0], events.time)
    closes_before = np.array([zone.closes_minutes_before for zone in market.zones]) * MINUTE
    left: Column = market.period_starts()[events.period[:count]] - closes_before[events.zone[:count]] - last
    return left


def _move_to_zone(copies: OrderFlow, zone: int) -> OrderFlow:
    """Move orders to a zone. If that closes sooner than their own, they come as much earlier."""
    events, entries = copies.events, copies.find_entries()
    closes_before = np.array([each.closes_minutes_before for each in copies.market.zones]) * MINUTE
    sooner = np.minimum(closes_before[events.zone[entries]] - closes_before[zone], 0)
    shift = np.where(copies.basket[entries] == NONE, sooner, sooner.min(initial=0))
    hub = np.where(events.zone == zone, events.hub, NONE)
    return copies.with_columns(zone=np.where(events.zone == NONE, NONE, zone), hub=hub).delay(entries, shift)


def _move_prices(copies: OrderFlow, entries: Column, cents: Column) -> OrderFlow:
    """Move an order's price and each price that it is changed to. One that is refused stays as it is."""
    price = copies.events.price.astype(np.int64)
    low = np.ceil(copies.market.min_price * CENTS)
    high = np.floor(copies.market.max_price * CENTS)
    moved = (price + copies.spread(entries, cents)).clip(low, high)
    return copies.with_columns(price=np.where((low <= price) & (price <= high), moved, price))


def _resize(copies: OrderFlow, megawatts: Column) -> OrderFlow:
    """Give each order a new size. Its peak and the quantities that it is changed to keep their share."""
    events, entries = copies.events, np.arange(len(megawatts))
    if megawatts.mean() > copies.market.max_quantity:
        raise InvalidInput(f"size_mw is above the day's limit of {copies.market.max_quantity:g} MW an order")
    most = int(copies.market.max_quantity * TENTHS)
    factor = (megawatts * TENTHS / events.quantity[entries].clip(1))[copies.owner - copies.owner[0]]

    def scale(column: Column) -> Column:
        return np.where((column > 0) & (column < OFF_TICK), np.rint(column * factor).clip(1, most), column)

    return copies.with_columns(quantity=scale(events.quantity), peak=scale(events.peak))


def _price_at_market(flow: OrderFlow, copies: OrderFlow, entries: Column) -> OrderFlow:
    """Move orders to the median price of their zone's orders for that period at about that time."""
    known = flow.find_entries()
    known = known[flow.events.price[known] < OFF_TICK]
    if not (len(entries) and len(known)):
        return copies
    keys, wanted = _sort_keys(flow, known), _sort_keys(copies, entries)
    order = np.argsort(keys, kind="stable")
    keys, prices = keys[order], flow.events.price[known[order]]
    book = wanted >> _MOMENT_BITS
    first, end = (np.searchsorted(keys >> _MOMENT_BITS, book, side=side) for side in ("left", "right"))
    has_book = end > first
    around = np.searchsorted(keys, wanted[has_book])[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS)
    medians = np.median(prices[around.clip(first[has_book, None], end[has_book, None] - 1)], axis=1)
    moved = entries[has_book]
    return _move_prices(copies, moved, np.rint(medians) - copies.events.price[moved])


def _sort_keys(flow: OrderFlow, entries: Column) -> Column:
    """One number that sorts by zone, then by period, then by the second of entry."""
    events = flow.events
    book = events.zone[entries].astype(np.int64) * (flow.market.periods + 1) + events.period[entries]
    keys: Column = (book << _MOMENT_BITS) + events.time[entries] // 1_000_000
    return keys
