"""What the checks share: the tolerances, the zones, the running totals, and the tests of ramps."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from couplingdesk.clearing.solution import Solution
from couplingdesk.market.arrays import Floats, Ints, Mask, ints, table, totals
from couplingdesk.market.day import MarketDay

MW = 1e-3
EUR_PER_MWH = 1e-3
RATIO = 1e-7


class Zones:
    """The day's zones. The checks' tables have a row for each, and a column for each of the day's periods."""

    def __init__(self, day: MarketDay) -> None:
        self.day, self.periods = day, day.periods
        self.places = {zone.id: i for i, zone in enumerate(day.zones)}
        self.span = ints([day.span(zone) for zone in day.zones])
        self.floor, self.ceiling = table([day.price_limits(zone) for zone in day.zones], 2).T[:, :, None]

    def of(self, ids: Iterable[str]) -> Ints:
        return ints([self.places[zone] for zone in ids])

    def zeros(self) -> Floats:
        return np.zeros((len(self.places), self.periods))

    def summed(self, zones: Ints, series: Floats) -> Floats:
        """The rows of `series`, added up by zone."""
        places = zones[:, None] * self.periods + np.arange(self.periods)
        return totals(places.ravel(), series.ravel(), len(self.places) * self.periods).reshape(
            -1, self.periods
        )

    def per_unit(self, values: Floats) -> Floats:
        return unit_means(values, self.span)

    def name(self, zone: int, period: int) -> str:
        return f"{self.day.zones[zone].id}, period {period + 1}"


class Ledger:
    """The running totals of one check of a solution: welfare, what the zones sell, and what they send away.

    `lowest` and `highest` enclose the prices before any clipping: one at a limit is a bound on one side only.
    The network sees those prices too, except where a limit on a net position takes a rent.
    """

    def __init__(self, zones: Zones, solution: Solution) -> None:
        self.solution, prices = solution, solution.prices
        self.hourly_welfare, self.sold, self.sent = 0.0, zones.zeros(), zones.zeros()
        self.lowest = np.where(prices <= zones.floor + EUR_PER_MWH, -np.inf, prices - EUR_PER_MWH)
        self.highest = np.where(prices >= zones.ceiling - EUR_PER_MWH, np.inf, prices + EUR_PER_MWH)
        self.network_lowest, self.network_highest = self.lowest.copy(), self.highest.copy()


def unit_means(values: Floats, span: Ints) -> Floats:
    """Each row's values, replaced by their mean over each unit of `span` periods."""
    if not (span > 1).any():
        return values
    means = values.astype(np.float64)
    for length in np.unique(span[span > 1]):
        rows = values[span == length]
        means[span == length] = rows.reshape(len(rows), -1, length).mean(axis=2).repeat(length, axis=1)
    return means


def unless(holds: Mask, place: Callable[..., str], complaint: str) -> Iterator[str]:
    """Complain of each place where a rule does not hold. Written this way round, NaN fails a check."""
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
