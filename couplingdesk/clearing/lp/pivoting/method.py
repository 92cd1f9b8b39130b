"""The compiled method as Python uses it."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from couplingdesk.clearing.lp.pivoting.rounds import Task, run
from couplingdesk.clearing.lp.pivoting.sparse import Lines
from couplingdesk.clearing.lp.pivoting.state import (
    STATUS,
    VARIABLE,
    Answer,
    Factors,
    Outcome,
    Problem,
    Scratch,
    State,
)
from couplingdesk.clearing.lp.program import AT_BOUND, Builder, Need, Point, Program
from couplingdesk.clearing.lp.simplex import NumericalTrouble
from couplingdesk.clearing.work import Meter
from couplingdesk.market.arrays import Floats, Mask

# An infinite bound is replaced by this, or by so many times the largest ladder if that is more.
_FAR, _FAR_LADDERS = 1e8, 100
# A solve that takes more steps than this for each variable, or more rounds than its steps need, has stalled.
_MAX_STEPS_PER_VARIABLE, _SPARE_ROUNDS, _STEPS_PER_ROUND = 200, 200, 50


class LadderSimplex:
    """Solves one program within changing bounds, each time from the basis of the last optimum."""

    def __init__(self, program: Program, meter: Meter, duals: Floats, rows: Mask) -> None:
        """`duals` are the expected ones, and `rows` those that are expected to bind."""
        self._program, self._meter, self._run = program, meter, load()
        meter.count(methods_started=1, entries_copied=program.size)
        self._state = _allocate(program)
        self._state.answer.duals[:] = duals
        self._state.answer.activity[:] = rows | (program.need == Need.ALWAYS)
        self._run(self._state, Task.START.value)

    def solve(self, lower: Floats, upper: Floats, tolerance: float) -> Point | None:
        """The optimum within these bounds on the columns, or None if there is no solution.

        `tolerance` is how far from its true price the dual of a sloped level may be.
        """
        if (lower > upper + AT_BOUND).any():
            return None
        answer, status = self._state.answer, self._state.status
        answer.lower[:], answer.upper[:], status["slope_tolerance"] = lower, upper, tolerance
        if self._finish() == Outcome.INFEASIBLE:
            return None
        cost = float((self._program.cost * answer.values).sum() + answer.ladder_costs.sum())
        if not math.isfinite(cost):
            raise NumericalTrouble("The simplex method overflowed")
        return Point(
            cost=cost,
            slack=float(answer.ladder_slacks.sum()),
            values=answer.values.copy(),
            fills=answer.fills.copy(),
            activity=answer.activity.copy(),
            duals=answer.duals.copy(),
            reduced_costs=answer.reduced_costs.copy(),
        )

    def loose_rows(self, lower: Floats, upper: Floats) -> Mask:
        """The rows whose duals may not be unique, at the last optimum and within bounds that it meets.

        Duals move only through basic variables that sit on a bound. One solve with arbitrary costs on all
        of those shows every dual that any of them reaches.
        """
        answer = self._state.answer
        answer.lower[:], answer.upper[:] = lower, upper
        self._run(self._state, Task.FIND_LOOSE_ROWS.value)
        return np.abs(answer.duals) > 1e-11

    def _finish(self) -> Outcome:
        """Play rounds until the program is solved or shown to be infeasible."""
        status, steps, rounds = self._state.status, 0, 0
        while steps < _MAX_STEPS_PER_VARIABLE * len(self._state.variables) + 1:
            self._meter.check()
            outcome = Outcome(self._run(self._state, Task.ROUND.value))
            taken, step_entries, pass_entries = status[["steps", "step_entries", "pass_entries"]].item()
            status["steps"] = status["step_entries"] = status["pass_entries"] = 0
            self._meter.count(rounds=1, steps=taken, step_entries=step_entries, pass_entries=pass_entries)
            steps, rounds = steps + taken, rounds + 1
            if outcome in (Outcome.OPTIMAL, Outcome.INFEASIBLE):
                return outcome
            if outcome == Outcome.UNSTABLE or rounds > _SPARE_ROUNDS + steps / _STEPS_PER_ROUND:
                break
            if outcome == Outcome.OUT_OF_ROOM:
                factors = self._state.factors
                larger = Factors.with_room(len(factors.ones), 2 * len(factors.lower.values))
                self._state = self._state._replace(factors=larger)
        raise NumericalTrouble("The simplex method stalled, or its basis became unstable")


@cache
def load() -> Callable[[State, int], int]:
    """The machine code, from the cache or else compiled now."""
    return run.load(_allocate(Builder().build()), 0)


def _allocate(program: Program) -> State:
    rows, columns = program.matrix.shape
    ladders = len(program.ladders)
    variables, entries = columns + ladders + rows, int(program.matrix.nnz) + ladders + rows
    status = np.zeros(1, STATUS)
    status["first_ladder"], status["first_slack"] = columns, columns + ladders
    status["far"] = max(_FAR, _FAR_LADDERS * program.ladders.totals.max(initial=0))
    answer = Answer(*np.empty((4, columns)), *np.empty((2, rows)), *np.empty((3, ladders)))
    return State(
        status=status,
        problem=_problem(program),
        variables=np.empty(variables, VARIABLE),
        rows=Lines.with_room(rows, entries),
        fixed_from=np.empty(rows, np.uint32),
        columns=Lines.with_room(variables, entries),
        program_rows=np.empty(rows, np.uint32),
        shown_rows=np.empty(rows, np.int64),
        basis=np.empty(rows, np.uint32),
        merits=np.empty(rows),
        factors=Factors.with_room(rows, entries + 10 * rows),
        scratch=Scratch.with_room(rows, variables),
        answer=answer,
    )


def _problem(program: Program) -> Problem:
    """Compiled code does not check its arguments, so every array is given its exact type here."""
    matrix, ladders = program.matrix, program.ladders
    low_alarm, high_alarm = program.row_alarms
    return Problem(
        rows=Lines(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), _floats(matrix.data)),
        cost=_floats(program.cost),
        row_lower=_floats(program.row_lower),
        row_upper=_floats(program.row_upper),
        low_alarm=low_alarm,
        high_alarm=high_alarm,
        level_starts=np.ascontiguousarray(ladders.starts, np.int64),
        level_low=_floats(ladders.low),
        level_high=_floats(ladders.high),
        quantity_through=_floats(ladders.quantity_through),
        cost_through=_floats(ladders.cost_through),
    )


def _floats(values: Floats) -> Floats:
    return np.ascontiguousarray(values, np.float64)
