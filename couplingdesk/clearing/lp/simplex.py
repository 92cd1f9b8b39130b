"""The little of HiGHS that the solver uses, in numpy terms."""

from typing import Any

import numpy as np
from highspy import Highs, HighsModelStatus, HighsStatus

from couplingdesk.clearing.work import Meter, units
from couplingdesk.market.arrays import Floats, Ints, joined

Entries = tuple[Ints, Ints, Floats]

_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    # Rows are weighted on purpose by whoever wrote them, to say which to repair first.
    "simplex_scale_strategy": 0,
    # Steepest edge: cheaper rules take a ratio out of its bounds for a trifle beside a few MW, and thrash.
    "simplex_dual_edge_weight_strategy": 2,
}
# Iterations between two looks at the clock. Pausing by count keeps a solve's path the same on every machine.
_STRETCH, _MAX_STRETCHES = 10_000, 500
_INFEASIBLE = (HighsModelStatus.kInfeasible, HighsModelStatus.kUnboundedOrInfeasible)
_NOT_RUN = HighsModelStatus.kNotset


class SolverError(Exception):
    """The engine failed on a valid day. That says nothing about the day, so it is never a result."""


class NumericalTrouble(SolverError):
    """The simplex method could neither solve the program nor show that it has no solution."""


class Simplex:
    """A HiGHS instance that keeps its basis between solves. Entries are (starts, indices, values)."""

    def __init__(self, meter: Meter) -> None:
        self._meter = meter
        # Untyped, because the stubs of highspy leave out the basis methods.
        self._highs: Any = Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)

    def add_rows(self, lower: Floats, upper: Floats, entries: Entries) -> None:
        starts, indices, values = entries
        _expect(self._highs.addRows(len(lower), lower, upper, len(values), starts, indices, values))

    def add_columns(self, cost: Floats, lower: Floats, upper: Floats, entries: Entries) -> None:
        starts, indices, values = entries
        _expect(self._highs.addCols(len(cost), cost, lower, upper, len(values), starts, indices, values))

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        _expect(self._highs.changeColsBounds(len(columns), columns, lower, upper))

    def solve(self) -> tuple[Floats, Floats] | None:
        """The columns' values and the rows' duals, or None if the program is infeasible."""
        status = self._run()
        if status != HighsModelStatus.kOptimal and status not in _INFEASIBLE:
            self._highs.clearSolver()
            status = self._run()
        if status in _INFEASIBLE:
            return None
        if status != HighsModelStatus.kOptimal:
            raise NumericalTrouble(self._highs.modelStatusToString(status))
        solution = self._highs.getSolution()
        return joined([solution.col_value]), joined([solution.row_dual])

    def has_basis(self) -> bool:
        """Whether there is a basis. With an empty matrix there is none, and HiGHS crashes if asked for it."""
        return bool(self._highs.getNumNz())

    def basic_variables(self) -> Ints:
        """By place in the basis: a column's index, or minus one minus a row's."""
        status, basic = self._highs.getBasicVariables()
        _expect(status)
        return np.asarray(basic, np.int64)

    def dual_direction(self, basic_costs: Floats) -> Floats:
        """How the duals would move if the basic variables' costs moved by so much."""
        status, direction = self._highs.getBasisTransposeSolve(basic_costs)
        _expect(status)
        return np.asarray(direction)

    def _run(self) -> HighsModelStatus:
        highs, meter = self._highs, self._meter
        rows, columns, entries = highs.getNumRow(), highs.getNumCol(), highs.getNumNz()
        iteration = {
            "iterations": 1,
            "iteration_rows": rows,
            "iteration_columns": columns,
            "iteration_entries": entries,
        }
        for _ in range(_MAX_STRETCHES):
            meter.check()
            meter.count(simplex_runs=1, simplex_lines=rows + columns, simplex_entries=entries)
            # A stretch is cut short only where it passes the work limit, so the limit never steers a solve.
            affordable = meter.work_left / units(**iteration)
            highs.setOptionValue("simplex_iteration_limit", int(min(affordable + 2, _STRETCH)))
            self._run_highs()
            done = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
            meter.count(**{name: done * size for name, size in iteration.items()})
            status: HighsModelStatus = highs.getModelStatus()
            if status != HighsModelStatus.kIterationLimit:
                break
        return status

    def _run_highs(self) -> None:
        """Run HiGHS on one thread, or on the pool that the calling program has already set up.

        HiGHS keeps the thread pool of its first run, and refuses to run with another number of threads. The
        dual simplex method is serial either way.
        """
        if self._highs.run() == HighsStatus.kError and self._highs.getModelStatus() == _NOT_RUN:
            self._highs.setOptionValue("threads", 0)
            self._highs.run()


def _expect(status: HighsStatus) -> None:
    if status == HighsStatus.kError:
        raise NumericalTrouble("HiGHS refused the program")
