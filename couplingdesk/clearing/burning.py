"""Cuts that keep the relaxation from burning power on a lossy line.

At negative prices losses pay, so the relaxation sends power both ways at once. A line that runs one way at a
time obeys more than its capacities and ramps say, since its `forward + backward` is abs(flow):

    forward / capacity_forward + backward / capacity_backward <= 1
    -ramp <= (forward + backward)[t] - (forward + backward)[t-1] <= ramp, the larger of the line's two ramps

A cut removes no valid solution, but its dual is no price of the market. So each has a *release* column, which
lifts it unless the search holds that column at zero.
"""

import numpy as np

from couplingdesk.clearing.book import Book
from couplingdesk.clearing.lp.program import Builder, Need
from couplingdesk.clearing.network_model import NetworkModel
from couplingdesk.market.arrays import Floats, Ints


class BurningCuts:
    """The cuts' rows and release columns.

    `forward_columns` has a row for each cut, with the forward flows of the two periods in it.
    """

    def __init__(self, book: Book, network: NetworkModel, builder: Builder) -> None:
        self._builder = builder
        self.rows = self.releases = np.zeros(0, np.int64)
        self.forward_columns = np.zeros((0, 2), np.int64)
        lines = book.lines
        if not lines.lossy.any():
            return
        backward = np.zeros_like(network.forward)
        backward[network.two_way] = network.backward
        both_ways = lines.lossy[:, None] & network.begins & (lines.forward > 0) & (lines.backward > 0)
        self._add_capacities(
            network.forward[both_ways],
            backward[both_ways],
            lines.forward[both_ways],
            lines.backward[both_ways],
        )
        ramps = np.full(both_ways.shape, np.inf)
        ramps[lines.ramps.which] = np.maximum(lines.ramps.ramp_up, lines.ramps.ramp_down)
        ramps[:, 0] = np.inf
        line, period = np.nonzero(lines.lossy[:, None] & network.begins & np.isfinite(ramps))
        periods = line[:, None], np.column_stack([period, period - 1])
        most = np.maximum(lines.forward, 0) + np.maximum(lines.backward, 0)
        self._add_ramps(network.forward[periods], backward[periods], ramps[line, period], most[periods])

    def _add_capacities(
        self, forward: Ints, backward: Ints, most_forward: Floats, most_backward: Floats
    ) -> None:
        """Add the cuts on capacity, scaled to the MW of the smaller one."""
        smaller = np.minimum(most_forward, most_backward)
        rows = self._add_rows(-np.inf, smaller, smaller, np.column_stack([forward, forward]))
        self._builder.put(rows, forward, smaller / most_forward)
        self._builder.put(rows, backward, smaller / most_backward)

    def _add_ramps(self, forward: Ints, backward: Ints, ramp: Floats, most: Floats) -> None:
        """Add the cuts on ramps. The tables have a column for the period, and one for the period before."""
        rows = self._add_rows(-ramp, ramp, most.sum(axis=1), forward)
        self._builder.put(rows[:, None], forward, [1.0, -1.0])
        self._builder.put(rows[:, None], backward, [1.0, -1.0])

    def _add_rows(self, lower: Floats | float, upper: Floats, excess: Floats, forward: Ints) -> Ints:
        """Add rows with their releases. `excess` is the most by which any flows can break each cut."""
        rows = self._builder.rows(lower, upper, Need.WHEN_BROKEN)
        releases = self._builder.columns(-excess - 1, excess + 1)
        self._builder.put(rows, releases, 1.0)
        self.rows = np.concatenate([self.rows, rows])
        self.releases = np.concatenate([self.releases, releases])
        self.forward_columns = np.concatenate([self.forward_columns, forward])
        return rows
