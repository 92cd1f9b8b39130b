"""Solves a program exactly with HiGHS, while showing it only the part that matters.

Ladders are shown as buckets. Columns that the expected duals put firmly on a bound are held there, and
rows that are not expected to bind are left out. After each solve the whole program is checked against
the answer, whatever disagrees is brought in, and the solve goes on from the same basis.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from couplingdesk.clearing.lp.buckets import Buckets
from couplingdesk.clearing.lp.program import AT_BOUND, NO_COST, Need, Point, Program
from couplingdesk.clearing.lp.simplex import Entries, Simplex
from couplingdesk.clearing.work import Meter
from couplingdesk.market.arrays import Floats, Ints, Mask, offsets, spans, totals

_ABSENT = -1


@dataclass(frozen=True)
class Guess:
    """Where a solve starts: expected duals, the columns and rows to show, and the other columns' values."""

    duals: Floats
    columns: Mask
    values: Floats
    rows: Mask

    @classmethod
    def at(cls, program: Program, point: Point, doubt: Floats) -> Self:
        """The guess that a point gives. Columns are shown if their reduced cost is within their `doubt`."""
        tight = np.minimum(point.activity - program.row_lower, program.row_upper - point.activity) <= AT_BOUND
        rows = np.where(program.need == Need.WHEN_BROKEN, point.duals != 0, tight)
        return cls(point.duals, np.abs(point.reduced_costs) <= doubt, point.values, rows)


class Solver:
    """Solves one program within changing bounds, each time from the last basis."""

    def __init__(
        self, program: Program, meter: Meter, guess: Guess | None = None, tolerance: float = 1e-7
    ) -> None:
        """`tolerance` is how far from the true price a sloped level's dual may be."""
        self.program, self.tolerance = program, tolerance
        self._usual_tolerance = tolerance
        self._simplex, self._meter = Simplex(meter), meter
        meter.count(solvers_started=1, entries_shown=program.size)
        self._lower, self._upper = program.lower, program.upper
        rows, columns = program.matrix.shape
        self._column_slots, self._row_slots = np.full(columns, _ABSENT), np.full(rows, _ABSENT)
        self._columns = self._rows = self._bucket_slots = np.zeros(0, np.int64)
        self._slot_count = 0
        self._last = (np.zeros(0), np.zeros(0))

        # The simplex method works in differences from the guess, so its empty first basis starts there.
        self._held = np.where(guess.columns, 0.0, guess.values) if guess else np.zeros(columns)
        self._held_activity = program.matrix @ self._held
        equations = program.row_lower == program.row_upper
        self._base_duals = np.where(equations, guess.duals, 0.0) if guess else np.zeros(rows)
        self._costs = program.cost - program.paid_at(self._base_duals)
        self._row_alarms = program.row_alarms

        self._show_rows(
            np.flatnonzero(guess.rows | (program.need == Need.ALWAYS)) if guess else np.arange(rows)
        )
        self._show_columns(np.flatnonzero(guess.columns) if guess else np.arange(columns))
        self._buckets = Buckets.covering(program.ladders, guess.duals if guess else None)
        self._show_buckets(self._buckets)

    @property
    def size(self) -> int:
        """How many columns the simplex method has been shown."""
        return self._slot_count

    def solve(self, lower: Floats, upper: Floats, tolerance: float | None = None) -> Point | None:
        """The optimum within these bounds on the columns, or None if there is no solution."""
        self.tolerance = tolerance or self._usual_tolerance
        self._set_bounds(lower, upper)
        while True:
            self._meter.count(refinements=1, entries_checked=self.program.size + 10 * len(self._bucket_slots))
            answer = self._simplex.solve() if self._slot_count else self._answer_without_columns()
            if answer is None:
                hidden = (self._column_slots == _ABSENT) & (lower < upper)
                if not hidden.any():
                    return None
                self._show_columns(np.flatnonzero(hidden))
                continue
            point = self._point(*answer)
            if not self._refine(point, answer[0][self._bucket_slots]):
                self._last = answer[0], point.activity
                return point

    def loose_rows(self, lower: Floats, upper: Floats) -> Mask:
        """The rows whose duals may not be unique, at the last optimum and within bounds that it meets.

        Duals move only through basic variables that sit on a bound. One solve with arbitrary costs on all
        of those shows every dual that any of them reaches.
        """
        if not self._simplex.has_basis():
            return np.ones(len(self._row_slots), bool)
        shown, activity = self._last
        floor, ceiling = np.zeros(self._slot_count), np.zeros(self._slot_count)
        columns, slots = self._columns, self._column_slots[self._columns]
        floor[slots], ceiling[slots] = (bound[columns] - self._held[columns] for bound in (lower, upper))
        ceiling[self._bucket_slots] = self._buckets.quantity
        row_room = np.minimum(activity - self.program.row_lower, self.program.row_upper - activity)
        room = np.concatenate([np.minimum(shown - floor, ceiling - shown), row_room[self._rows][::-1]])
        on_bound = room[self._simplex.basic_variables()] <= AT_BOUND
        loose = np.zeros(len(self._row_slots), bool)
        if on_bound.any():
            arbitrary = 2 + np.sin(np.arange(len(on_bound)))
            loose[self._rows] = np.abs(self._simplex.dual_direction(on_bound * arbitrary)) > 1e-11
        return loose

    def _answer_without_columns(self) -> tuple[Floats, Floats] | None:
        activity, program = self._held_activity, self.program
        broken = (activity < program.row_lower - AT_BOUND) | (activity > program.row_upper + AT_BOUND)
        return None if broken.any() else (np.zeros(0), np.zeros(len(self._rows)))

    def _point(self, shown: Floats, shown_duals: Floats) -> Point:
        program, taken = self.program, shown[self._bucket_slots]
        values, duals = self._held.copy(), self._base_duals.copy()
        values[self._columns] += shown[self._column_slots[self._columns]]
        duals[self._rows] += shown_duals
        fills = totals(self._buckets.ladder, taken, len(program.ladders))
        activity = program.matrix @ values
        activity[: len(fills)] += fills
        cost = float((program.cost * values).sum()) + self._buckets.cost(taken)
        slack = self._buckets.forgone_profit(duals, taken) if program.ladders.sloped else 0.0
        return Point(cost, slack, values, fills, activity, duals, program.cost - program.paid_at(duals))

    def _refine(self, point: Point, taken: Floats) -> bool:
        """Bring in whatever disagrees with the point, and say whether anything did."""
        straddling = self._buckets.straddling(point.duals, taken, self.tolerance)
        if len(straddling):
            self._split(straddling, point.duals, taken)
        rows = columns = self._rows[:0]
        if len(self._rows) < len(self._row_slots):
            alarmed = (point.activity < self._row_alarms[0]) | (point.activity > self._row_alarms[1])
            rows = np.flatnonzero(alarmed & (self._row_slots == _ABSENT))
            self._show_rows(rows)
        if len(self._columns) < len(self._column_slots):
            rising = (point.reduced_costs < -NO_COST) & (point.values < self._upper)
            falling = (point.reduced_costs > NO_COST) & (point.values > self._lower)
            columns = np.flatnonzero((rising | falling) & (self._column_slots == _ABSENT))
            self._show_columns(columns)
        return bool(len(straddling) or len(rows) or len(columns))

    def _set_bounds(self, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper))
        self._lower, self._upper = lower, upper
        slots, held = self._column_slots[changed], self._held[changed]
        low, high, shown = lower[changed] - held, upper[changed] - held, slots != _ABSENT
        self._simplex.set_bounds(slots[shown], low[shown], high[shown])
        self._show_columns(changed[~shown & ((low > 0) | (high < 0))])

    def _split(self, which: Ints, duals: Floats, taken: Floats) -> None:
        """A split bucket stays as an empty column: changing its cost would throw the duals off."""
        old, nothing = self._buckets[which], np.zeros(len(which))
        parts = old.split(self.program.ladders, duals[old.ladder], taken[which], self.tolerance)
        self._simplex.set_bounds(self._bucket_slots[which], nothing, nothing)
        self._buckets.quantity[which] = 0
        self._buckets += parts
        self._show_buckets(parts)

    def _show_buckets(self, buckets: Buckets) -> None:
        count = len(buckets)
        entries = np.arange(count), self._row_slots[buckets.ladder], np.ones(count)
        costs = buckets.price - self._base_duals[buckets.ladder]
        self._simplex.add_columns(costs, np.zeros(count), buckets.quantity, entries)
        self._bucket_slots = np.concatenate([self._bucket_slots, self._new_slots(count)])

    def _show_columns(self, columns: Ints) -> None:
        if len(columns):
            held, entries = self._held[columns], _entries(self.program.transposed, columns, self._row_slots)
            lower, upper = self._lower[columns] - held, self._upper[columns] - held
            self._simplex.add_columns(self._costs[columns], lower, upper, entries)
            self._column_slots[columns] = self._new_slots(len(columns))
            self._columns = np.concatenate([self._columns, columns])

    def _show_rows(self, rows: Ints) -> None:
        if len(rows):
            program, held = self.program, self._held_activity[rows]
            entries = _entries(program.matrix, rows, self._column_slots)
            self._simplex.add_rows(program.row_lower[rows] - held, program.row_upper[rows] - held, entries)
            self._row_slots[rows] = np.arange(len(rows)) + len(self._rows)
            self._rows = np.concatenate([self._rows, rows])

    def _new_slots(self, count: int) -> Ints:
        self._slot_count += count
        return np.arange(self._slot_count - count, self._slot_count)


def optimum(program: Program, meter: Meter) -> Point | None:
    """Solve a program once, within its own bounds. None if there is no solution."""
    rows, columns = program.matrix.shape
    guess = Guess(np.zeros(rows), np.ones(columns, bool), np.zeros(columns), np.zeros(rows, bool))
    return Solver(program, meter, guess).solve(program.lower, program.upper)


def _entries(matrix: csr_array, lines: Ints, slots: Ints) -> Entries:
    """Some rows of a matrix, without the entries whose other index is not shown."""
    first, stop = matrix.indptr[lines], matrix.indptr[lines + 1]
    places = spans(first, stop)
    indices = slots[matrix.indices[places]]
    shown = indices != _ABSENT
    return offsets(shown)[offsets(stop - first)[:-1]], indices[shown], matrix.data[places[shown]]
