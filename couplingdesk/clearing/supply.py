"""Each cell's offers merged into one ladder of net supply, and a ladder's fill shared out again.

A buyer who is turned away at a price frees as much power as a seller who is accepted at it. So every
buyer is first served in full, as fixed demand, and then stands in the ladder as a seller.

Price-taking orders are served in full too, but stand in no ladder: the model decides on their curtailment.
"""

import numpy as np

from couplingdesk.clearing.book import Book
from couplingdesk.clearing.book.offers import Tier
from couplingdesk.clearing.lp.ladders import Ladders, run_starts, running_sums
from couplingdesk.market.arrays import Floats, Ints, totals

_TIER_BITS = 3
# A slope that rises less than this is a step: its MW per EUR would drown the other slopes' in rounding.
_FLAT = 1e-5
# Smaller than the solver resolves, and it keeps divisions by a level's quantity finite.
_NOTHING = 1e-9


class Supply:
    """Each cell's fixed `demand` and its ladder. `demand_value` is the welfare if no ladder is used."""

    def __init__(self, book: Book) -> None:
        self._offers = offers = book.offers
        self._takers = takers = book.price_takers
        self._quantity = offers.quantity.copy()
        self._quantity[takers.steps] = 0
        self._low, self._slopes, self._slope_high = offers.price, np.zeros(0, np.int64), np.zeros(0)
        mean_price = offers.price
        if offers.end_price is not None:
            mean_price = (offers.price + offers.end_price) / 2
            self._low, high = (
                np.minimum(offers.price, offers.end_price),
                np.maximum(offers.price, offers.end_price),
            )
            self._slopes = np.flatnonzero(high - self._low > _FLAT)
            self._slope_high = high[self._slopes]

        buying = offers.sign < 0
        self.demand = book.least_exports + totals(offers.cell, offers.offered * buying, book.cell_count)
        wanted = offers.summed(offers.quantity * mean_price)
        sold = takers.quantity * (takers.sign > 0)
        self.demand -= totals(takers.cell, sold, book.cell_count)
        self.demand_value = book.least_exports_value + float(
            wanted[buying].sum() - (sold * takers.price).sum()
        )

        # One integer sorts by cell, then price, then tier, and is equal for steps that share pro rata.
        self._cell_shift = 62 - book.cell_count.bit_length()
        self._floor = float(self._low.min(initial=book.day.min_price))
        span = float(self._low.max(initial=book.day.max_price)) - self._floor
        self._ticks = 2.0 ** min(self._cell_shift - _TIER_BITS - 1, 50) / span
        self._step_keys = self._price_keys(self._low)
        self._step_keys += offers.per_step((offers.cell << self._cell_shift) + offers.tier)
        self._level_keys, self.ladders = self._merge(book.cell_count)

    def accepted(self, fills: Floats, curtailed: Floats) -> Floats:
        """What is accepted of each offer, given the ladders' fills and the price-takers' curtailment."""
        takers, taken = self._takers, self.taken(fills)
        shares = curtailed / takers.quantity
        supplied_shares = np.where(takers.sign > 0, 1 - shares, shares)
        taken[takers.steps] = self._offers.quantity[takers.steps] * supplied_shares[takers.lot]
        supplied = self._offers.summed(taken)
        return np.where(self._offers.sign > 0, supplied, self._offers.offered - supplied)

    def taken(self, fills: Floats) -> Floats:
        """The MW of each step that the fills take: sold, or not bought."""
        offers, stocked = self._offers, self.ladders.stocked
        level, share_taken = self.ladders.level_at_fill(stocked, fills[stocked])
        keys, shares, prices = np.full(len(fills), -1), np.zeros(len(fills)), np.zeros(len(fills))
        keys[stocked], shares[stocked] = self._level_keys[level], share_taken
        prices[stocked] = self.ladders.price_within(level, share_taken)

        margin = offers.per_step(keys[offers.cell])
        taken = self._quantity * (self._step_keys < margin)
        marginal = np.flatnonzero(self._step_keys == margin)
        taken[marginal] = self._quantity[marginal] * self._marginal_shares(marginal, shares)
        low, price = self._low[self._slopes], prices[self._cells(self._step_keys[self._slopes])]
        taken[self._slopes] = offers.quantity[self._slopes] * ((price - low) / (self._slope_high - low)).clip(
            0, 1
        )
        return taken

    def steps_at(self, prices: Floats, tolerance: float) -> Ints:
        """The flat steps that are at the money."""
        offers = self._offers
        at_the_money = np.abs(self._low - offers.per_step(prices[offers.cell])) <= tolerance
        at_the_money[self._slopes] = False
        return np.flatnonzero(at_the_money & (self._quantity > 0))

    def _marginal_shares(self, steps: Ints, cell_shares: Floats) -> Floats:
        """The share taken of each step at the margin: curve steps pro rata, merit orders by number."""
        offers, owner = self._offers, self._offers.owners(steps)
        shares = cell_shares[offers.cell[owner]]
        merit = np.flatnonzero(offers.is_merit_order[owner])
        if len(merit):
            # The ladder turns buyers away, so the last of them stands first.
            owner, sign = owner[merit], offers.sign[owner[merit]]
            queue = np.lexsort((sign * owner, sign * offers.merit_number[owner], offers.cell[owner]))
            cell, quantity = offers.cell[owner[queue]], offers.quantity[steps[merit[queue]]]
            ahead = running_sums(quantity, run_starts(cell, len(cell_shares))) - quantity
            available = (cell_shares * totals(cell, quantity, len(cell_shares)))[cell]
            shares[merit[queue]] = ((available - ahead) / np.maximum(quantity, _NOTHING)).clip(0, 1)
        return shares

    def _merge(self, cell_count: int) -> tuple[Ints, Ladders]:
        """Sort all steps into ladders, one level for each cell, price and tier. Also gives their keys."""
        keys, low, quantity = self._step_keys, self._low, self._quantity
        high = low
        if len(self._slopes):
            flat = np.ones(len(keys), bool)
            flat[self._slopes] = False
            pieces = zip((keys, low, low, quantity), self._slope_pieces(cell_count), strict=True)
            keys, low, high, quantity = (np.concatenate([steps[flat], more]) for steps, more in pieces)

        order = np.argsort(keys)
        keys = keys[order]
        is_first = np.ones(len(keys), bool)
        np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
        firsts = np.flatnonzero(is_first)
        quantity = np.add.reduceat(quantity[order], firsts)
        if quantity.min(initial=1) <= _NOTHING:
            firsts, quantity = firsts[quantity > _NOTHING], quantity[quantity > _NOTHING]
        keys, chosen = keys[firsts], order[firsts]
        starts = np.searchsorted(keys, np.arange(cell_count + 1) << self._cell_shift)
        level_low = low[chosen]
        return keys, Ladders.of(starts, level_low, level_low if high is low else high[chosen], quantity)

    def _slope_pieces(self, cell_count: int) -> tuple[Ints, Floats, Floats, Floats]:
        """Overlapping slopes as disjoint pieces, cut wherever a step of the cell starts or ends."""
        slopes, cells = self._slopes, self._cells(self._step_keys)
        density = self._offers.quantity[slopes] / (self._slope_high - self._low[slopes])
        cell, price = np.concatenate([cells, cells[slopes]]), np.concatenate([self._low, self._slope_high])
        change = np.concatenate([np.zeros(len(cells)), -density])
        change[slopes] = density
        keys = self._price_keys(price) + (cell << self._cell_shift) + Tier.SLOPE
        order = np.argsort(keys, kind="stable")
        keys, price, change = keys[order], price[order], change[order]
        piece = np.flatnonzero((np.cumsum(np.sign(change))[:-1] > 0) & (keys[1:] > keys[:-1]))
        densities = running_sums(change, run_starts(cell[order], cell_count))[piece]
        return keys[piece], price[piece], price[piece + 1], densities * (price[piece + 1] - price[piece])

    def _price_keys(self, prices: Floats) -> Ints:
        ticks = prices - self._floor
        ticks *= self._ticks
        keys = ticks.astype(np.int64)
        keys <<= _TIER_BITS
        return keys

    def _cells(self, keys: Ints) -> Ints:
        return keys >> self._cell_shift
