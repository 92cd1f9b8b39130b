"""Local search among classic complex orders, on tables of surplus and without the simplex method.

The relaxation ignores income conditions, so it is slow and of little help where they decide. Here each
order's surplus is tabulated over the prices near the best solution's. Trying a selection then takes a sum and
a minimum, and only the best few of many hundreds are solved as nodes.
"""

import numpy as np

from couplingdesk.clearing.decisions import ON, OPEN, Node
from couplingdesk.clearing.faces import Leaf
from couplingdesk.clearing.lp.program import sparse
from couplingdesk.clearing.model import Model
from couplingdesk.clearing.search.dive import dive
from couplingdesk.clearing.search.evaluator import Evaluator
from couplingdesk.market.arrays import Floats, Ints, Mask, totals

# EUR/MWh from the best solution's price: 0.03 apart near it, and reaching to 40.
_OFFSETS = 40 * np.sinh(np.linspace(-5, 5, 97)) / np.sinh(5)
# With fewer orders the tree is quick. Larger tables would take longer to make than they save.
_FEWEST_ORDERS, _LARGEST_TABLE = 8, 5_000_000
_BATCH, _SOLVED_PER_BATCH = 400, 2
_PATIENCE, _LATER_PATIENCE = 30, 8
# EUR/MWh by which an order may seem to miss its condition, since the tables are coarse.
_LEEWAY = 0.02
# Orders within about so many EUR/MWh of meeting their condition are switched most often.
_NEAR = 3.0


class Swaps:
    """Tries selections of complex orders by chance, from a fixed seed, so a run repeats exactly."""

    def __init__(self, evaluator: Evaluator, root_node: Node) -> None:
        self._evaluator, self._model, orders = evaluator, evaluator.model, evaluator.model.book.complex
        self._random = np.random.default_rng(0)
        self._switchable = root_node[self._model.activation_columns] == OPEN
        self._patience = _PATIENCE
        self._tried: set[bytes] = set()
        cells = len(np.unique(orders.cell))
        size = max(len(orders) * cells, len(orders.price)) * len(_OFFSETS)
        self._is_useful = (
            self._switchable & ~orders.scalable
        ).sum() >= _FEWEST_ORDERS and size <= _LARGEST_TABLE

    def explore(self) -> None:
        """Search until many batches in a row have brought nothing, and for less long in later turns."""
        evaluator, fruitless, tables = self._evaluator, 0, None
        patience, self._patience = self._patience, _LATER_PATIENCE
        while self._is_useful and evaluator.best and fruitless < patience:
            best = evaluator.best
            tables = tables or _Tables(self._model, best.leaf, evaluator)
            for selection in self._promising(tables):
                node = best.leaf.node.copy()
                node[self._model.activation_columns], node[evaluator.decisions.directions] = selection, OPEN
                dive(evaluator, node)
            fruitless, tables = (fruitless + 1, tables) if evaluator.best is best else (0, None)

    def _promising(self, tables: "_Tables") -> list[Mask]:
        """Switch one or two orders on and up to two off; then drop the worst loser until none is left."""
        appeal = self._switchable / (_NEAR + np.abs(tables.margins)) ** 2
        selections = np.tile(tables.selection, (_BATCH, 1))
        for switched_on, chances in ((True, (1, 0.3)), (False, (0.7, 0.4))):
            weights = appeal * (tables.selection != switched_on)
            for chance in chances if weights.any() else ():
                rows = np.flatnonzero(self._random.random(_BATCH) < chance)
                selections[rows, self._random.choice(len(weights), len(rows), p=weights / weights.sum())] = (
                    switched_on
                )
        found: list[tuple[float, bytes]] = []
        while len(selections):
            welfare, margins = tables.outcomes(selections)
            margins[~(selections & self._switchable)] = np.inf
            better, valid = welfare > tables.welfare, margins.min(axis=1) >= -_LEEWAY
            found += zip(
                welfare[better & valid].tolist(), map(bytes, selections[better & valid]), strict=True
            )
            selections[np.arange(len(selections)), margins.argmin(axis=1)] = False
            selections = selections[better & ~valid]
        ranked = dict.fromkeys(key for _, key in sorted(found, reverse=True) if key not in self._tried)
        chosen = list(ranked)[:_SOLVED_PER_BATCH]
        self._tried.update(chosen)
        return [np.frombuffer(key, bool) for key in chosen]


class _Tables:
    """Surpluses by *area* and price. An area is the cells that share a period and a price in the leaf.

    What an area trades with all else stays as it is. Its price is then the one at which the sum of its
    surpluses is least, and that sum is its welfare, short of a constant.
    """

    def __init__(self, model: Model, leaf: Leaf, evaluator: Evaluator) -> None:
        book, orders, self._meter = model.book, model.book.complex, evaluator.budget
        self._meter.count(table_entries=len(orders.price) * len(_OFFSETS))
        prices = evaluator.pricing.prices(leaf.point)[: book.cells.zone_count]
        kinds = book.cells.first[: len(prices)] + 1j * prices.round(4)
        kinds_used, step_area = np.unique(kinds[orders.cell], return_inverse=True)
        grid = kinds_used.imag[:, None] + _OFFSETS
        self.selection: Mask = leaf.node[model.activation_columns] == ON

        gains = orders.step_sign[:, None] * (grid[step_area] - orders.price[:, None])
        volumes = np.where(gains > 0, orders.quantity[:, None], orders.forced[:, None])
        over_ask = gains + (orders.step_sign * (orders.price - orders.asked))[:, None]
        steps, self._shape = np.arange(len(step_area)), (len(orders), len(grid), len(_OFFSETS))
        places = orders.order * len(grid) + step_area
        summed = sparse(places, steps, np.ones(len(steps)), (len(orders) * len(grid), len(steps)))
        self._surplus = (summed @ (volumes * gains)).reshape(len(orders), -1)
        self._earned = (summed @ (volumes * over_ask)).reshape(len(orders), -1).T.copy()
        self._asked, self._sizes = orders.fixed_ask / book.hours, model.order_sizes[model.activation_columns]
        self._fixed_costs = self._asked * orders.scalable

        sold = orders.step_sign * model.step_volumes(leaf.point.values) * self.selection[orders.order]
        self._others = self._ladder_surplus(model, leaf, kinds, kinds_used, grid)
        self._others -= totals(step_area, sold, len(grid))[:, None] * grid
        welfare, margins = self.outcomes(self.selection[None])
        self.welfare, self.margins = float(welfare[0]), margins[0]

    def outcomes(self, selections: Mask) -> tuple[Floats, Floats]:
        """For each selection: its welfare, and the EUR/MWh by which each order would pass its condition."""
        self._meter.check()
        self._meter.count(table_lookups=len(selections) * self._others.size)
        rows, changed = np.nonzero(selections != self.selection)
        signs = np.where(self.selection[changed], -1.0, 1.0)
        changes = sparse(rows, changed, signs, selections.shape) @ self._surplus
        changes += self._others.ravel() + self._surplus[self.selection].sum(axis=0)
        areas, points = self._shape[1:]
        cleared = changes.reshape(-1, areas, points).argmin(axis=2) + points * np.arange(areas)
        welfare = np.take_along_axis(changes, cleared, axis=1).sum(axis=1) - (
            selections * self._fixed_costs
        ).sum(axis=1)
        return welfare, (self._earned[cleared].sum(axis=1) - self._asked) / self._sizes

    @staticmethod
    def _ladder_surplus(model: Model, leaf: Leaf, kinds: Floats, kinds_used: Floats, grid: Floats) -> Floats:
        """The profit of each area's ladders at its prices, less the worth there of what they supply now."""
        ladders = model.supply.ladders
        cells: Ints = np.intersect1d(np.flatnonzero(np.isin(kinds, kinds_used)), ladders.stocked)
        area = np.searchsorted(kinds_used, kinds[cells])
        each = cells.repeat(len(_OFFSETS))
        fills = ladders.fill_at(each, grid[area].ravel())
        profit = (fills - leaf.point.fills[each]) * grid[area].ravel() - ladders.cost_of(each, fills)
        surplus = np.zeros(grid.shape)
        np.add.at(surplus, area, profit.reshape(-1, len(_OFFSETS)))
        return surplus
