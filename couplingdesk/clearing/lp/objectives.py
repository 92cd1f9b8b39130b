"""Objectives that are pursued one after another, each among the optima of those before it."""

from dataclasses import replace

import numpy as np
from scipy.sparse import vstack

from couplingdesk.clearing.lp.ladders import Ladders, run_starts
from couplingdesk.clearing.lp.program import AT_BOUND, NO_COST, Need, Point, Program, sparse
from couplingdesk.clearing.lp.warm_solver import solve_once
from couplingdesk.clearing.work import Meter
from couplingdesk.market.arrays import Floats, Ints, Mask


class Objectives:
    """Optimises in stages, starting from all zeros, which must be feasible.

    `values` is where the objectives have led so far. The program is moved after each one so that zero is
    feasible again, exactly. Rounding errors thus never add up to an infeasible program.
    """

    def __init__(self, program: Program, meter: Meter) -> None:
        self._program, self._meter = replace(program, cost=np.zeros(len(program.cost))), meter
        self.values = np.zeros(len(program.cost))

    def minimise(self, cost: Floats) -> None:
        """Minimise a linear cost, and keep later objectives among its optima."""
        if not cost[self._free()].any():
            return
        if point := solve_once(replace(self._program, cost=cost), self._meter):
            self._move(point.values, np.abs(point.reduced_costs) > NO_COST, np.abs(point.duals) > NO_COST)

    def least_squares(self, columns: Ints, targets: Floats, weights: Floats) -> None:
        """Minimise the weighted squares of the columns' distances to their targets, and hold them there."""
        free = self._free()[columns]
        columns, weights, away = columns[free], weights[free], (self.values[columns] - targets)[free]
        lower, upper = self._program.lower[columns], self._program.upper[columns]
        low, high = weights * (away + lower), weights * (away + upper)
        self._settle(columns, Ladders.of(np.arange(len(columns) + 1), low, high, upper - lower))

    def least_distances(self, columns: Ints, targets: Floats) -> None:
        """As `least_squares`, for the sum of the distances themselves."""
        free = self._free()[columns]
        columns, targets = columns[free], (targets - self.values[columns])[free]
        lower, upper = self._program.lower[columns], self._program.upper[columns]
        turn = targets.clip(lower, upper)
        quantities = np.column_stack([turn - lower, upper - turn])
        ladder, side = np.nonzero(quantities)
        slopes = np.where(side, 1.0, -1.0)
        self._settle(
            columns, Ladders.of(run_starts(ladder, len(columns)), slopes, slopes, quantities[ladder, side])
        )

    def _free(self) -> Mask:
        return self._program.upper - self._program.lower > AT_BOUND

    def _settle(self, columns: Ints, ladders: Ladders) -> None:
        if len(columns) and (point := self._with_ladders(columns, ladders)):
            held = np.zeros(len(self.values), bool)
            held[columns] = True
            self._move(point.values, held, np.zeros(len(self._program.need), bool))

    def _with_ladders(self, columns: Ints, ladders: Ladders) -> Point | None:
        """Solve with a ladder as each column's cost, filled as far as the column is above its bound."""
        program, count = self._program, len(columns)
        ties = sparse(np.arange(count), columns, np.full(count, -1.0), (count, len(program.cost)))
        tied = replace(
            program,
            matrix=vstack([ties, program.matrix], format="csr"),
            row_lower=np.concatenate([-program.lower[columns], program.row_lower]),
            row_upper=np.concatenate([-program.lower[columns], program.row_upper]),
            need=np.concatenate([np.full(count, Need.ALWAYS), program.need]),
            ladders=ladders,
        )
        return solve_once(tied, self._meter)

    def _move(self, step: Floats, held_columns: Mask, held_rows: Mask) -> None:
        program = self._program
        self.values = self.values + step
        lower, upper = around(step, program.lower, program.upper, held_columns)
        held_rows = held_rows | (program.row_lower == program.row_upper)
        row_lower, row_upper = around(program.matrix @ step, program.row_lower, program.row_upper, held_rows)
        need = np.where(held_rows, Need.ALWAYS, program.need)
        self._program = replace(
            program, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper, need=need
        )


def around(values: Floats, lower: Floats, upper: Floats, held: Mask) -> tuple[Floats, Floats]:
    """How far each value may move down and up. Standing still is always allowed."""
    return np.where(held, 0, np.minimum(lower - values, 0)), np.where(held, 0, np.maximum(upper - values, 0))
