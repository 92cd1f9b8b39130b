"""Local search, for days too large to finish: reopen the best solution around one order, and dive."""

import numpy as np

from couplingdesk.clearing.decisions import OFF, ON, OPEN, Node
from couplingdesk.clearing.faces import Leaf
from couplingdesk.clearing.lp.program import Point
from couplingdesk.clearing.search.dive import dive
from couplingdesk.clearing.search.evaluator import Evaluator
from couplingdesk.market.arrays import Ints

# How many neighbours are reopened, and within how many EUR/MWh two zones count as coupled.
_SIZES = (2, 4, 8, 16, 32)
_SAME_PRICE = 1.0
_CHANCE_OF_LINE = 0.2


class Neighbourhoods:
    """Picks neighbourhoods of the best solution by chance, from a fixed seed, so a run repeats exactly."""

    def __init__(self, evaluator: Evaluator, root_node: Node, root: Point) -> None:
        self._evaluator, self._model, self._root = evaluator, evaluator.model, root
        self._root_node = root_node
        self._random = np.random.default_rng(0)
        self._possible = root_node[evaluator.decisions.orders] == OPEN
        self._tries = np.zeros(self._model.order_count)
        book = self._model.book
        self._periods = np.vstack([book.blocks.quantities, book.complex.by_period(book.complex.quantity)]) > 0
        self._lengths = np.maximum(self._periods.sum(axis=1), 1)
        # How many EUR/MWh each order is from the money in the relaxation.
        self._distances = np.abs(root.reduced_costs[evaluator.decisions.orders]) / self._model.order_sizes

    def explore(self, nodes: int) -> bool:
        """Search for so many nodes, and say whether that found a better solution."""
        evaluator = self._evaluator
        before, last = evaluator.score, evaluator.budget.nodes + nodes
        while evaluator.best and evaluator.budget.nodes < last and self._possible.any():
            dive(evaluator, self._reopened(evaluator.best.leaf))
        return evaluator.score > before

    def _reopened(self, leaf: Leaf) -> Node:
        """The leaf with one order decided the other way, and its neighbours open."""
        seed = self._seed(leaf)
        node = leaf.node.copy()
        self._reopen_line(node)
        node[self._relatives(np.append(self._neighbours(leaf, seed), seed))] = OPEN
        node[seed] = OFF if leaf.node[seed] == ON else ON
        np.copyto(node, self._root_node, where=self._root_node != OPEN)
        return node

    def _reopen_line(self, node: Node) -> None:
        """Now and then, leave all the directions of one lossy line open."""
        decisions = self._evaluator.decisions
        if len(decisions.lines) and self._random.random() < _CHANCE_OF_LINE:
            node[decisions.directions][decisions.lines == self._random.choice(decisions.lines)] = OPEN

    def _seed(self, leaf: Leaf) -> int:
        """An order that is rejected in the money, or near it either way, and has not been tried much."""
        orders = self._evaluator.decisions.orders
        margin = -leaf.point.reduced_costs[orders] / self._model.order_sizes
        blocks = self._model.book.blocks
        rejected_in_the_money = (leaf.node[orders] == OFF) & (margin > 0)
        rejected_in_the_money[blocks.grouped] = rejected_in_the_money[blocks.child] = False
        moved = np.abs(leaf.point.values[orders] - self._root.values[orders]) > 1e-6
        appeal = (rejected_in_the_money + 0.5 * moved + 0.05 / (0.1 + self._distances)) * self._possible
        seed = int((appeal * self._random.uniform(0.1, 1, len(appeal)) / (1 + self._tries) ** 2).argmax())
        self._tries[seed] += 1
        return seed

    def _neighbours(self, leaf: Leaf, seed: int) -> Ints:
        """Orders near the money that share periods and prices with the seed."""
        model = self._model
        prices = model.book.by_zone(self._evaluator.pricing.prices(leaf.point))
        coupled = (np.abs(prices - prices[model.order_zones[seed]]) < _SAME_PRICE) & self._periods[seed]
        shared = (coupled[model.order_zones] & self._periods).sum(axis=1) / self._lengths
        nearness = shared / (0.2 + self._distances) * self._random.uniform(0.3, 1, len(shared))
        ranked = np.argsort(-nearness, kind="stable")[: self._random.choice(_SIZES)]
        return np.extract(nearness[ranked] > 0, ranked)

    def _relatives(self, orders: Ints) -> Ints:
        """The orders with their linked families and exclusive groups, without which they could not move."""
        blocks = self._model.book.blocks
        chosen = np.zeros(self._model.order_count, bool)
        chosen[orders] = True
        own = chosen[: len(blocks)]
        own |= blocks.families @ own > 0
        own[blocks.grouped] |= blocks.group_sums(own.astype(float))[blocks.group[blocks.grouped]] > 0
        own |= blocks.lineages @ own > 0
        return np.flatnonzero(chosen)
