"""Solves a program with the compiled simplex method, and with HiGHS where rounding defeats that."""

import logging
from typing import TYPE_CHECKING

import numpy as np

from couplingdesk.clearing.lp.program import Point, Program
from couplingdesk.clearing.lp.simplex import NumericalTrouble
from couplingdesk.clearing.lp.solver import Guess, Solver
from couplingdesk.clearing.work import Meter
from couplingdesk.market.arrays import Floats, Mask

if TYPE_CHECKING:
    from couplingdesk.clearing.lp.pivoting.method import LadderSimplex

log = logging.getLogger(__name__)

# How far from its true price the dual of a sloped level may be, unless more is allowed.
EXACT = 1e-7


def load_compiled_code() -> "type[LadderSimplex]":
    """Import numba and load the method, which a process that clears no day should not pay for."""
    from couplingdesk.clearing.lp.pivoting import method

    method.load()
    return method.LadderSimplex


class WarmSolver:
    """Solves one program within changing bounds, each time starting from the last optimum."""

    def __init__(self, program: Program, meter: Meter, duals: Floats, rows: Mask) -> None:
        """`duals` are the expected ones, and `rows` those that are expected to bind."""
        self._program, self._meter, self._duals, self._rows = program, meter, duals, rows
        self._method: LadderSimplex | Solver | None = None

    def solve(self, lower: Floats, upper: Floats, tolerance: float = EXACT) -> Point | None:
        """The optimum within these bounds on the columns, or None if there is no solution."""
        program = self._program
        if self._method is None or isinstance(self._method, Solver):
            self._method = load_compiled_code()(program, self._meter, self._duals, self._rows)
        try:
            return self._method.solve(lower, upper, tolerance)
        except NumericalTrouble as trouble:
            log.debug("HiGHS takes over one solve: %s", trouble)
        guess = Guess(self._duals, np.ones(len(lower), bool), np.zeros(len(lower)), self._rows)
        self._method = Solver(program, self._meter, guess)
        return self._method.solve(lower, upper, tolerance)

    def loose_rows(self, lower: Floats, upper: Floats) -> Mask:
        """The rows whose duals may not be unique, at the last optimum and within bounds that it meets."""
        return self._method.loose_rows(lower, upper) if self._method else np.ones(len(self._rows), bool)


def solve_once(program: Program, meter: Meter) -> Point | None:
    """The optimum within the program's own bounds, or None if there is no solution."""
    rows = len(program.need)
    return WarmSolver(program, meter, np.zeros(rows), np.zeros(rows, bool)).solve(
        program.lower, program.upper
    )
