"""What the checks share: the tolerances, the running totals, and the test of a schedule under ramps."""

from collections.abc import Callable, Iterator

import numpy as np

from couplingdesk.clearing.book import Book
from couplingdesk.clearing.solution import Solution
from couplingdesk.market.arrays import Floats, Mask

MW = 1e-3
EUR_PER_MWH = 1e-3
RATIO = 1e-7


class Ledger:
    """Each check adds its part of the welfare, and of what the cells send into the network."""

    def __init__(self, book: Book, solution: Solution) -> None:
        self.book, self.solution, prices = book, solution, solution.prices
        self.hourly_welfare, self.sent = book.least_exports_value, book.least_exports.copy()
        # A price at a limit may have been clipped, so it bounds the true one on one side only.
        self.lowest = np.where(prices <= book.day.min_price + EUR_PER_MWH, -np.inf, prices - EUR_PER_MWH)
        self.highest = np.where(prices >= book.day.max_price - EUR_PER_MWH, np.inf, prices + EUR_PER_MWH)

    def cell(self, cell: int) -> str:
        zone, period = divmod(cell, self.book.periods)
        return f"{self.book.day.zones[zone].id}, period {period + 1}"


def unless(holds: Mask, place: Callable[..., str], complaint: str) -> Iterator[str]:
    """Checks are written as what must hold, so that NaN fails them."""
    if not holds.all():
        for index in np.argwhere(~holds).tolist():
            yield f"{place(*index)}: {complaint}"


def follows_prices(more: Floats, less: Floats, cannot_rise: Mask, cannot_fall: Mask) -> Mask:
    """Whether each row is the best schedule at the prices, given the ramps into each period that bind.

    One MW more would earn `more`, and one MW less would give up `less`. A binding ramp has a rent, and the
    rent into a period less the rent out of it must lie between the two. The range of possible rents is
    carried from the last period to the first.
    """
    holds = (more <= 0) & (less >= 0)
    ramped = np.flatnonzero((cannot_rise | cannot_fall).any(axis=1))
    low, high = np.zeros(len(ramped)), np.zeros(len(ramped))
    for t in reversed(range(more.shape[1] if len(ramped) else 0)):
        low = np.maximum(low + more[ramped, t], np.where(cannot_fall[ramped, t], -np.inf, 0))
        high = np.minimum(high + less[ramped, t], np.where(cannot_rise[ramped, t], np.inf, 0))
        holds[ramped, t] = possible = (low <= high) & (more[ramped, t] <= less[ramped, t])
        low, high = np.where(possible, low, 0), np.where(possible, high, 0)
    return holds
