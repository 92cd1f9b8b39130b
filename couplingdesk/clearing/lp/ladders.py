"""Ladders: convex costs given as supply curves, many of them side by side in flat arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from couplingdesk.market.arrays import Floats, Ints, offsets

# One bisection costs as much as so many more searches in it.
_SEARCHES_PER_CALL = 2000


@dataclass(frozen=True)
class Ladders:
    """Ladder `i` has the levels `starts[i]:starts[i + 1]`, cheapest first.

    A level's price rises from `low` to `high` over its quantity; a step has the two equal. A ladder's
    *fill* is the quantity taken from it, from the bottom up.
    """

    starts: Ints
    low: Floats
    high: Floats
    quantity: Floats
    quantity_through: Floats
    cost_through: Floats

    @classmethod
    def of(cls, starts: Ints, low: Floats, high: Floats, quantity: Floats) -> Self:
        cost = quantity * (low if high is low else (low + high) / 2)
        return cls(starts, low, high, quantity, running_sums(quantity, starts), running_sums(cost, starts))

    @classmethod
    def none(cls) -> Self:
        return cls.of(offsets([]), np.zeros(0), np.zeros(0), np.zeros(0))

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def sloped(self) -> bool:
        return self.high is not self.low

    @cached_property
    def stocked(self) -> Ints:
        """The ladders that have a level."""
        return np.flatnonzero(self.starts[1:] > self.starts[:-1])

    @cached_property
    def totals(self) -> Floats:
        """The quantity of each whole ladder."""
        totals = np.zeros(len(self))
        totals[self.stocked] = self.quantity_through[self.starts[self.stocked + 1] - 1]
        return totals

    def level_at_price(self, ladders: Ints, prices: Floats) -> Ints:
        """The first level that reaches each price, or else the last."""
        return self._prices.first_reaching(ladders, prices)

    def level_at_fill(self, ladders: Ints, fills: Floats) -> tuple[Ints, Floats]:
        """The level in which each fill ends, and the share of it that is taken."""
        level = self._fills.first_reaching(ladders, fills)
        share = 1 - (self.quantity_through[level] - fills) / self.quantity[level]
        return level, share.clip(0, 1)

    def price_within(self, level: Ints, share: Floats) -> Floats:
        return self.low[level] + share * (self.high[level] - self.low[level])

    def price_ranges(self, fills: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """The lowest and highest price at which each ladder would choose its fill, give or take."""
        lowest, highest = np.full(len(self), -np.inf), np.full(len(self), np.inf)
        stocked = self.stocked
        begun = stocked[fills[stocked] > tolerance]
        unfinished = stocked[fills[stocked] < self.totals[stocked] - tolerance]
        lowest[begun] = self.price_within(*self.level_at_fill(begun, fills[begun] - tolerance))
        highest[unfinished] = self.price_within(
            *self.level_at_fill(unfinished, fills[unfinished] + tolerance)
        )
        return lowest, highest

    def offer_at(self, prices: Floats) -> tuple[Floats, Floats]:
        """What each ladder would supply at its price, and the profit that it would make."""
        supplied, profit, stocked = np.zeros(len(self)), np.zeros(len(self)), self.stocked
        level, share = self._place_at(stocked, prices[stocked])
        supplied[stocked] = self._fill_to(level, share)
        profit[stocked] = supplied[stocked] * prices[stocked] - self._cost_to(level, share)
        return supplied, profit

    def fill_at(self, ladders: Ints, prices: Floats) -> Floats:
        """What these stocked ladders would supply at the prices."""
        return self._fill_to(*self._place_at(ladders, prices))

    def cost_of(self, ladders: Ints, fills: Floats) -> Floats:
        return self._cost_to(*self.level_at_fill(ladders, fills))

    def _place_at(self, ladders: Ints, prices: Floats) -> tuple[Ints, Floats]:
        level = self.level_at_price(ladders, prices)
        low, high = self.low[level], self.high[level]
        return level, ((prices - low) / np.maximum(high - low, 1e-12)).clip(0, 1)

    def _fill_to(self, level: Ints, share: Floats) -> Floats:
        return self.quantity_through[level] - (1 - share) * self.quantity[level]

    def _cost_to(self, level: Ints, share: Floats) -> Floats:
        unsold = (1 - share) * self.quantity[level]
        return self.cost_through[level] - unsold * (self.price_within(level, share) + self.high[level]) / 2

    @cached_property
    def _prices(self) -> "_SortedRuns":
        return _SortedRuns(self.starts, self.high)

    @cached_property
    def _fills(self) -> "_SortedRuns":
        return _SortedRuns(self.starts, self.quantity_through)

    def between(self, first: Ints, stop: Ints) -> tuple[Floats, Floats]:
        """The quantity and the mean price of the levels `first:stop` of one ladder."""
        last, bottom = stop - 1, self.quantity[first]
        bottom_price = (self.low[first] + self.high[first]) / 2
        above = self.quantity_through[last] - self.quantity_through[first]
        cost = self.cost_through[last] - self.cost_through[first] + bottom * bottom_price
        return bottom + above, (cost / (bottom + above)).clip(bottom_price, self.high[last])


class _SortedRuns:
    """Runs of rising values, side by side.

    Complex numbers sort by their real part first, so with the run's number there one search serves all runs.
    Bisection is quicker until the searches have paid for making those numbers.
    """

    def __init__(self, starts: Ints, values: Floats) -> None:
        self._starts, self._values = starts, values
        self._searches_left = len(values) // 2

    @cached_property
    def _keys(self) -> NDArray[np.complex128]:
        return _keys(np.arange(len(self._starts) - 1).repeat(np.diff(self._starts)), self._values)

    def first_reaching(self, runs: Ints, targets: Floats) -> Ints:
        """For each of the runs, the first place that reaches its target, or else the run's last."""
        last = self._starts[runs + 1] - 1
        self._searches_left -= len(runs) + _SEARCHES_PER_CALL
        if self._searches_left > 0:
            return bisect(self._values, self._starts[runs], last, targets)
        return np.minimum(np.searchsorted(self._keys, _keys(runs, targets)), last)


def _keys(runs: Ints, values: Floats) -> NDArray[np.complex128]:
    keys = np.empty(len(values), np.complex128)
    keys.real, keys.imag = runs, values
    return keys


def running_sums(values: Floats, starts: Ints) -> Floats:
    """Cumulative sums that start again at each run, so that one run's size costs the next no precision."""
    firsts = starts[:-1][starts[1:] > starts[:-1]]
    if not len(firsts):
        return np.zeros(0)
    sums = values.copy()
    sums[firsts[1:]] -= np.add.reduceat(values, firsts)[:-1]
    np.cumsum(sums, out=sums)
    sums -= np.repeat(sums[firsts] - values[firsts], np.diff(firsts, append=len(values)))
    return sums


def run_starts(owners: Ints, count: int) -> Ints:
    """Where each owner's run starts in a sorted array of owners."""
    return np.searchsorted(owners, np.arange(count + 1))


def bisect(values: Floats, first: Ints, last: Ints, targets: Floats) -> Ints:
    """For each sorted run `first..last` of the values, the first place that reaches its target, or `last`."""
    for _ in range(int((last - first).max(initial=0)).bit_length()):
        middle = (first + last) >> 1
        short = values[middle] < targets
        first, last = np.where(short, np.minimum(middle + 1, last), first), np.where(short, last, middle)
    return first
