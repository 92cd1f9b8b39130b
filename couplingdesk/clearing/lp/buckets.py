"""Buckets: runs of a ladder's levels that the solver sees as one column at their mean price.

A bucket that is wholly below or above the ladder's price behaves exactly as its levels would. So only
buckets that straddle the price are split, and once none does, the solution is that of the full program.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from couplingdesk.clearing.lp.ladders import Ladders, bisect
from couplingdesk.market.arrays import Floats, Ints, Mask

_EVEN_CUTS = np.linspace(0, 1, 9)
_CUTS_AROUND_PRICE = np.array([-(2**40), -3, -1, 0, 1, 3, 2**40])
_CUTS_AROUND_AIM = np.array([-6, -2, 0, 1, 3, 7])
# A sliver of a sloped level that is thinner than this is below what the solver resolves.
_THINNEST = 1e-6
_EXACT = 1e-8


@dataclass
class Buckets:
    """Buckets side by side. Each holds the levels `first:stop`, or a slice of one sloped level."""

    ladder: Ints
    first: Ints
    stop: Ints
    low: Floats
    high: Floats
    quantity: Floats
    price: Floats

    @classmethod
    def covering(cls, ladders: Ladders, prices: Floats | None) -> Self:
        """Cut whole ladders into buckets: fine near the expected prices, or evenly if there are none."""
        stocked = ladders.stocked
        first, stop = ladders.starts[stocked, None], ladders.starts[stocked + 1, None]
        if prices is None:
            return cls._of_levels(ladders, stocked, _evenly(first, stop))
        centre = ladders.level_at_price(stocked, prices[stocked])
        return cls._of_levels(ladders, stocked, (centre[:, None] + _CUTS_AROUND_PRICE).clip(first, stop))

    @classmethod
    def _of_levels(cls, ladders: Ladders, owners: Ints, cuts: Ints) -> Self:
        """One bucket between each two distinct cuts of a row."""
        row, column = np.nonzero(cuts[:, 1:] > cuts[:, :-1])
        first, stop = cuts[row, column], cuts[row, column + 1]
        quantity, price = ladders.between(first, stop)
        return cls(owners[row], first, stop, ladders.low[first], ladders.high[stop - 1], quantity, price)

    def __len__(self) -> int:
        return len(self.ladder)

    def __getitem__(self, which: Ints | Mask) -> Self:
        return type(self)(*(getattr(self, name)[which] for name in _FIELDS))

    def __add__(self, other: Self) -> Self:
        return type(self)(*(np.concatenate([getattr(self, n), getattr(other, n)]) for n in _FIELDS))

    def straddling(self, prices: Floats, taken: Floats, tolerance: float) -> Ints:
        """The buckets with a level in the money left out, or a level out of the money taken."""
        price = prices[self.ladder]
        left_out = (self.low < price - _EXACT) & (taken < self.quantity - _THINNEST / 10)
        overreached = (self.high > price + _EXACT) & (taken > _THINNEST / 10)
        wrong = np.flatnonzero(left_out | overreached)
        several = self.stop[wrong] - self.first[wrong] > 1
        if several.all():
            return wrong
        error = np.maximum(
            (price - self.low)[wrong] * left_out[wrong], (self.high - price)[wrong] * overreached[wrong]
        )
        sloped = (self.high[wrong] - self.low[wrong] > tolerance) & (self.quantity[wrong] > 16 * _THINNEST)
        return wrong[several | (sloped & (error > tolerance))]

    def split(self, ladders: Ladders, prices: Floats, taken: Floats, tolerance: float) -> Self:
        several, single = self.stop - self.first > 1, self.stop - self.first == 1
        if several.all():
            return self._split_levels(ladders, prices, taken)
        runs = self[several]._split_levels(ladders, prices[several], taken[several])
        return runs + self[single]._split_slopes(prices[single], taken[single], tolerance)

    def _split_levels(self, ladders: Ladders, prices: Floats, taken: Floats) -> Self:
        # A partly taken bucket sets the price to its own mean, so there the quantity is the better guide.
        fills = ladders.quantity_through[self.first] - ladders.quantity[self.first] + taken
        by_fill = bisect(ladders.quantity_through, self.first, self.stop - 1, fills)
        by_price = bisect(ladders.high, self.first, self.stop - 1, prices)
        aim = np.where((taken > 0) & (taken < self.quantity), by_fill, by_price)
        first, stop = self.first[:, None], self.stop[:, None]
        cuts = np.hstack([_evenly(first, stop)[:, ::2], (aim[:, None] + _CUTS_AROUND_AIM).clip(first, stop)])
        return self._of_levels(ladders, self.ladder, np.sort(cuts))

    def _split_slopes(self, prices: Floats, taken: Floats, tolerance: float) -> Self:
        rise = self.high - self.low
        partly = (taken > 0) & (taken < self.quantity)
        aim = np.where(partly, taken / self.quantity, (prices - self.low) / rise)[:, None]
        margin = np.maximum(tolerance / 2 / rise, _THINNEST / self.quantity)[:, None]
        even = np.broadcast_to(_EVEN_CUTS, (len(self), len(_EVEN_CUTS)))
        cuts = np.sort(np.hstack([even, aim - margin, aim + margin]).clip(0, 1))
        origin, column = np.nonzero(cuts[:, 1:] > cuts[:, :-1])
        start, end = cuts[origin, column], cuts[origin, column + 1]
        parts = self[origin]
        parts.low, parts.high = parts.low + start * rise[origin], parts.low + end * rise[origin]
        parts.quantity, parts.price = parts.quantity * (end - start), (parts.low + parts.high) / 2
        return parts

    def cost(self, taken: Floats) -> float:
        return float((self.price * taken).sum())

    def forgone_profit(self, prices: Floats, taken: Floats) -> float:
        """What the slices that straddle their price could earn there, beyond what they are counted for."""
        price = prices[self.ladder]
        which = np.flatnonzero((self.low < price) & (price < self.high) & (self.stop - self.first == 1))
        slices, price = self[which], price[which]
        best = slices.quantity * (price - slices.low) ** 2 / (2 * (slices.high - slices.low))
        return float((best - (price - slices.price) * taken[which]).sum())


_FIELDS = [field.name for field in fields(Buckets)]


def _evenly(first: Ints, stop: Ints) -> Ints:
    return first + ((stop - first) * _EVEN_CUTS).astype(np.int64)
