"""All the other optima of a solved node: the other prices that support it, and the other volumes.

Each face is written into a builder as differences from the optimum at hand, so that zero lies on it.
"""

from dataclasses import dataclass

import numpy as np

from couplingdesk.clearing.book.offers import Tier
from couplingdesk.clearing.decisions import Node
from couplingdesk.clearing.lp.objectives import around
from couplingdesk.clearing.lp.program import AT_BOUND, NO_COST, Builder, Need, Point
from couplingdesk.clearing.model import Model
from couplingdesk.market.arrays import Floats, Ints, Mask, totals


@dataclass(frozen=True)
class Leaf:
    """A node with every decision taken, the bounds that follow, its optimum, and its loose duals."""

    node: Node
    lower: Floats
    upper: Floats
    point: Point
    loose: Mask


class PriceFace:
    """The duals that keep a leaf optimal.

    There is a variable for each loose dual. The loose prices come first, in the order of `cells`.
    """

    def __init__(self, builder: Builder, model: Model, leaf: Leaf, room: tuple[Floats, Floats]) -> None:
        """`room` is how far the price of each cell may move, down and up."""
        program, point = model.program, leaf.point
        self.rows = rows = np.flatnonzero(leaf.loose)
        self.cells = rows[rows < model.book.cell_count]
        duals, activity = point.duals[rows], point.activity[rows]
        down = np.where(activity >= program.row_upper[rows] - AT_BOUND, -np.inf, np.minimum(-duals, 0))
        up = np.where(activity <= program.row_lower[rows] + AT_BOUND, np.inf, np.maximum(-duals, 0))
        down[: len(self.cells)], up[: len(self.cells)] = room[0][self.cells], room[1][self.cells]
        self.variables = builder.columns(down, up)
        self.prices = self.variables[: len(self.cells)]

        # A column that could rise must not gain by it, nor one that could fall.
        self.effects = program.matrix[rows].T.tocsr()
        could_rise, could_fall = (
            point.values < leaf.upper - AT_BOUND / 100,
            point.values > leaf.lower + AT_BOUND / 100,
        )
        columns = np.flatnonzero((could_rise | could_fall) & (np.diff(self.effects.indptr) > 0))
        cost = point.reduced_costs[columns]
        least = np.where(could_fall[columns], np.minimum(cost, 0), -np.inf)
        most = np.where(could_rise[columns], np.maximum(cost, 0), np.inf)
        builder.put_matrix(builder.rows(least, most), self.variables, self.effects[columns])


class VolumeFace:
    """The volumes that are optimal at a leaf's duals.

    There is a variable for each column that costs nothing to move, and for each *lot* of steps at the money.
    A lot is one merit order, or all of a cell's steps of one tier. Its variable adds supply.
    """

    def __init__(self, builder: Builder, model: Model, leaf: Leaf) -> None:
        self._model, program, point = model, model.program, leaf.point
        self.columns = columns = np.flatnonzero(
            (np.abs(point.reduced_costs) <= NO_COST) & (leaf.lower < leaf.upper)
        )
        never = np.zeros(len(columns), bool)
        self.variables = builder.columns(
            *around(point.values[columns], leaf.lower[columns], leaf.upper[columns], never)
        )
        self._find_lots(point)
        self.lots = builder.columns(-self.taken, np.maximum(self.quantity - self.taken, 0))

        effects = program.transposed[columns].T.tocsr()
        touched = np.diff(effects.indptr) > 0
        touched[self.cell] = True
        rows = np.flatnonzero(touched)
        held = (program.row_lower == program.row_upper)[rows] | (np.abs(point.duals[rows]) > NO_COST / 1e4)
        limits = around(point.activity[rows], program.row_lower[rows], program.row_upper[rows], held)
        added = builder.rows(*limits, np.where(held, Need.ALWAYS, Need.WHEN_BROKEN))
        builder.put_matrix(added, self.variables, effects[rows])
        builder.put(added[np.searchsorted(rows, self.cell)], self.lots, 1.0)

    def moved(self, point: Point, solution: Floats) -> tuple[Floats, Floats]:
        """The columns' values and the ladders' fills at a solution of the builder's program."""
        values = point.values.copy()
        values[self.columns] += solution[self.variables]
        return values, point.fills + totals(self.cell, solution[self.lots], len(point.fills))

    def _find_lots(self, point: Point) -> None:
        offers, supply = self._model.book.offers, self._model.supply
        steps = supply.steps_at(point.duals[: len(point.fills)], NO_COST)
        owner = offers.owners(steps)
        keys = np.where(
            offers.is_merit_order[owner], -1 - owner, offers.cell[owner] * len(Tier) + offers.tier[owner]
        )
        _, first, lot = np.unique(keys, return_index=True, return_inverse=True)
        self.offer: Ints = owner[first]
        self.cell, self.price = offers.cell[self.offer], offers.price[steps[first]]
        self.quantity = totals(lot, offers.quantity[steps], len(first))
        self.taken = totals(lot, supply.taken(point.fills)[steps], len(first))
