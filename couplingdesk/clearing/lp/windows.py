"""A solver for many sloped ladders, which shows each as a fixed number of buckets around a moving price.

Splitting buckets until none straddles its price would give the simplex method forty columns for each ladder.
Here Newton's method predicts the prices from each solve's basis, and the buckets are cut anew around those:
fine at the price and coarse away from it. The prediction only guides the cuts. A solve ends when every
ladder's fill and dual agree, whatever led there.
"""

import numpy as np

from couplingdesk.clearing.lp.ladders import Ladders
from couplingdesk.clearing.lp.newton import predicted_prices
from couplingdesk.clearing.lp.program import AT_BOUND, Point
from couplingdesk.clearing.lp.simplex import NumericalTrouble
from couplingdesk.clearing.lp.solver import Guess, Solver
from couplingdesk.market.arrays import Floats, Ints, Mask

_BUCKETS = 10
# The three cuts on either side of the price lie at least so many tolerances from it, so many times as far as
# the price may be off, and where levels are flat so many levels beyond the nearest.
_TOLERANCES, _REACHES, _LEVELS = np.array([0.5, 4, 30]), np.array([0, 0.25, 1.5]), np.array([0, 1, 3])
# A price that has moved may move on by this share of its move.
_SHARE_OF_MOVE = 0.3
# After so many rounds, halving the error takes the place of Newton's method.
_NEWTON_ROUNDS, _MAX_ROUNDS = 15, 300
# The usual perturbation exceeds the differences between fine buckets, and takes long to undo. None stalls.
_PERTURBATION = 0.03
# With a tolerance below `_PRECISE`, a flat level's dual must be exactly its price.
_PRECISE, _EXACT = 1e-3, 1e-8


class WindowSolver(Solver):
    """Arrays have a value, or a row of buckets, for each ladder that is stocked."""

    _stocked: Ints
    _latest: Point | None = None

    def solve(self, lower: Floats, upper: Floats, tolerance: float | None = None) -> Point | None:
        latest, self._latest, self._rounds = self._latest, None, 0
        before, self.tolerance = self.tolerance, tolerance or self._usual_tolerance
        if latest and self.tolerance != before:
            duals = latest.duals[self._stocked]
            own = self._own_prices(latest)[0]
            centres = self._predicted(latest, own) if self.tolerance < before else duals
            self._move(latest, np.ones(len(own), bool), centres, np.abs(centres - own))
        self._latest = super().solve(lower, upper, tolerance)
        return self._latest

    def _cover(self, guess: Guess | None) -> None:
        ladders = self.program.ladders
        self._simplex.perturb_costs_by(_PERTURBATION)
        self._stocked, self._rounds = ladders.stocked, 0
        self._centres = self._base_duals[self._stocked]
        reach = np.full(len(self._stocked), guess.reach if guess else 1.0)
        cuts = _cuts(ladders, self._stocked, self._centres, self._steps(reach))
        self._sizes, costs = self._buckets_between(self._stocked, np.hstack([cuts, cuts[:, :2]]))
        count = self._sizes.size
        entries = np.arange(count), self._row_slots[self._stocked].repeat(_BUCKETS), np.ones(count)
        self._simplex.add_columns(costs.ravel(), np.zeros(count), self._sizes.ravel(), entries)
        self._bucket_slots = self._new_slots(count)

    def _bucket_sizes(self) -> Floats:
        return self._sizes.ravel()

    def _ladder_costs(self, taken: Floats, duals: Floats) -> tuple[Floats, float, float]:
        ladders, stocked = self.program.ladders, self._stocked
        fills = np.zeros(len(ladders))
        fills[stocked] = taken.reshape(-1, _BUCKETS).sum(axis=1)
        costs = ladders.cost_of(stocked, fills[stocked])
        forgone = ladders.offer_at(duals[: len(ladders)])[1][stocked] - (
            duals[stocked] * fills[stocked] - costs
        )
        return fills, float(costs.sum()), float(np.maximum(forgone, 0).sum())

    def _refine_ladders(self, point: Point, taken: Floats) -> bool:
        own, wrong = self._own_prices(point)
        if not wrong.any():
            return False
        self._rounds += 1
        if self._rounds > _MAX_ROUNDS:
            raise NumericalTrouble("The prices on interpolated curves do not settle")
        halfway = (point.duals[self._stocked] + own) / 2
        centres = self._predicted(point, own) if self._rounds <= _NEWTON_ROUNDS else halfway
        self._move(point, wrong, centres, np.abs(centres - own))
        return True

    def _own_prices(self, point: Point) -> tuple[Floats, Mask]:
        """The price nearest its dual at which each ladder would choose its fill, and if that is too far."""
        ladders, stocked = self.program.ladders, self._stocked
        duals, fills = point.duals[stocked], point.fills[stocked]
        rising = ladders.fill_at(stocked, duals) > fills
        nudged = fills + np.where(rising, AT_BOUND, -AT_BOUND)
        level, share = ladders.level_at_fill(stocked, nudged)
        own = ladders.price_within(level, share)
        own = np.where(rising, np.minimum(own, duals), np.maximum(own, duals))
        own = np.where((nudged < 0) | (nudged > ladders.totals[stocked]), duals, own)
        exact = ladders.is_flat(level) & (self.tolerance < _PRECISE)
        return own, np.abs(own - duals) > np.where(exact, _EXACT, self.tolerance)

    def _predicted(self, point: Point, own: Floats) -> Floats:
        basic = self._simplex.basic_variables()
        columns = self._columns[self._in_basis()[self._column_slots[self._columns]]]
        rows = np.union1d(np.delete(self._rows, -1 - basic[basic < 0]), self._stocked)
        self._meter.count(newton_lines=len(rows) + len(columns))
        return predicted_prices(self.program, point, own, rows, columns)

    def _move(self, point: Point, wrong: Mask, centres: Floats, reach: Floats) -> None:
        """Cut the wrong ladders anew, and those whose price is expected to move.

        The present fill stays a cut and one is added toward the dual, so the next solve is sure to gain.
        """
        ladders, moves = self.program.ladders, np.abs(centres - self._centres)
        which = np.flatnonzero(wrong | (moves > self.tolerance / 2))
        self._meter.count(windows_cut=len(which))
        own, centres = self._stocked[which], centres[which]
        self._centres[which] = centres
        steps = self._steps(np.maximum(reach, _SHARE_OF_MOVE * moves)[which])
        onward = _cut_toward(ladders, own, point.fills[own], point.duals[own])
        cuts = np.column_stack([_cuts(ladders, own, centres, steps), point.fills[own], onward])
        sizes, costs = self._buckets_between(own, cuts)

        # The column in the basis gets the bucket nearest the new price, or the duals would jump.
        slots = self._bucket_slots.reshape(-1, _BUCKETS)[which]
        basic = self._in_basis()[slots]
        away = np.where(sizes > 0, np.abs(costs + (self._base_duals[own] - centres)[:, None]), np.inf)
        shift = np.where(basic.any(axis=1), away.argmin(axis=1) - basic.argmax(axis=1), 0)
        order = (np.arange(_BUCKETS) + shift[:, None]) % _BUCKETS
        self._sizes[which] = np.take_along_axis(sizes, order, axis=1)
        self._simplex.set_costs(slots.ravel(), np.take_along_axis(costs, order, axis=1).ravel())
        self._simplex.set_bounds(slots.ravel(), np.zeros(slots.size), self._sizes[which].ravel())

    def _steps(self, reach: Floats) -> Floats:
        return np.asarray(np.maximum(self.tolerance * _TOLERANCES, reach[:, None] * _REACHES))

    def _buckets_between(self, which: Ints, cuts: Floats) -> tuple[Floats, Floats]:
        """The sizes and the costs of the buckets that these cuts make of whole ladders."""
        ladders = self.program.ladders
        totals = ladders.totals[which, None]
        cuts = np.sort(np.hstack([np.zeros(totals.shape), cuts.clip(0, totals), totals]))
        return np.diff(cuts), ladders.mean_prices(which, cuts) - self._base_duals[which, None]

    def _in_basis(self) -> Mask:
        basic, in_basis = self._simplex.basic_variables(), np.zeros(self._slot_count, bool)
        in_basis[basic[basic >= 0]] = True
        return in_basis


def _cuts(ladders: Ladders, which: Ints, centres: Floats, steps: Floats) -> Floats:
    """Seven fills for each ladder: three below its centre, three above, and one where a flat level ends."""
    prices = centres[:, None] + np.hstack([-steps, steps])
    below, above = np.hsplit(ladders.fill_at(which.repeat(6), prices.ravel()).reshape(prices.shape), 2)
    first, last = ladders.starts[which, None], ladders.starts[which + 1, None] - 1
    level = ladders.level_at_price(which, centres)[:, None]
    before = np.maximum(level - 1, first)
    flat = ladders.is_flat(level)
    after_flat = ladders.is_flat(before) & (prices[:, :1] < ladders.low[level])
    below = np.where(
        after_flat, np.minimum(below, ladders.fill_before(np.maximum(before - _LEVELS, first))), below
    )
    above = np.where(
        flat, np.maximum(above, ladders.quantity_through[np.minimum(level + _LEVELS, last)]), above
    )
    return np.hstack([below, above, np.where(flat | after_flat, ladders.fill_before(level), below[:, :1])])


def _cut_toward(ladders: Ladders, which: Ints, fills: Floats, duals: Floats) -> Floats:
    """The fill that each dual asks for, but no farther than the end of the level next to the present one."""
    wanted = ladders.fill_at(which, duals)
    rising = wanted > fills
    level, _ = ladders.level_at_fill(which, fills + np.where(rising, AT_BOUND, -AT_BOUND))
    start, end = ladders.fill_before(level), ladders.quantity_through[level]
    return np.where(ladders.is_flat(level), np.where(rising, end, start), wanted.clip(start, end))
