"""Branch and bound: the exact search, and the only source of the welfare bound.

A node's relaxation ignores the rules on prices, so it bounds every solution below the node. A leaf that
has no acceptable prices rules out only itself: its node is split into all the ways of differing from it.
"""

import heapq
from dataclasses import dataclass
from itertools import count

import numpy as np

from couplingdesk.clearing.decisions import OFF, ON, OPEN, Node
from couplingdesk.clearing.faces import Leaf
from couplingdesk.clearing.lp.program import Point
from couplingdesk.clearing.lp.simplex import NumericalTrouble
from couplingdesk.clearing.pricing import Refusal
from couplingdesk.clearing.search.evaluator import Evaluator
from couplingdesk.clearing.search.hopeless import HopelessOrders
from couplingdesk.market.arrays import Floats, Ints

_MAX_TIES = 1000


@dataclass(frozen=True, slots=True)
class _Branch:
    """The parent with its `kept` decisions taken as in `pattern`, and one more taken the other way.

    Siblings share their arrays, so an open node costs little memory however many orders the day has.
    """

    bound: float
    parent: Node
    pattern: Node
    kept: Ints
    flipped: int | None
    refuted: bool = False


class Tree:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._decisions = evaluator, evaluator.decisions
        self._hopeless = HopelessOrders(evaluator.model)
        root = self.root_node = self._decisions.root()
        self._next: _Branch | None = _Branch(np.inf, root, root, np.zeros(0, np.int64), None)
        self._open: list[tuple[float, int, _Branch]] = []
        self._tied: list[_Branch] = []
        self._age = count()
        self._undecided = -np.inf
        self._seeking_ties = False
        self.root: Point | None = None
        self.equals: list[Leaf] = []

    @property
    def bound(self) -> float:
        """No solution has more welfare. Minus infinity means that there is no solution."""
        waiting = [-self._open[0][0]] if self._open else []
        return max(
            self._evaluator.welfare, self._undecided, *waiting, *([self._next.bound] if self._next else [])
        )

    def explore(self, nodes: int) -> bool:
        """Search on for so many nodes, and say whether any are left. Plunges, then takes the best bound."""
        last = self._evaluator.budget.nodes + nodes
        while self._next or self._open:
            if self._evaluator.budget.nodes >= last:
                return True
            # The branch stays in place while it is solved, so that a stop leaves the bound true.
            branch = self._next = self._next or heapq.heappop(self._open)[-1]
            children = [child for child in self._children(branch) if self._promising(child)]
            self._next = children.pop() if children else None
            for child in children:
                heapq.heappush(self._open, (-child.bound, -next(self._age), child))
        return False

    def explore_ties(self, nodes: int) -> None:
        """After the proof, look among the branches that could equal the optimum. They end up in `equals`."""
        self._seeking_ties = True
        for branch in filter(self._promising, self._tied):
            heapq.heappush(self._open, (-branch.bound, -next(self._age), branch))
        self.explore(nodes)

    def _promising(self, branch: _Branch) -> bool:
        lead = branch.bound - self._evaluator.welfare
        if abs(lead) > self._evaluator.resolution:
            return lead > 0
        if not self._seeking_ties:
            if len(self._tied) >= _MAX_TIES:
                self._tied = [tied for tied in self._tied if tied.bound >= branch.bound][-_MAX_TIES // 2 :]
            self._tied.append(branch)
        return self._seeking_ties

    def _children(self, branch: _Branch) -> list[_Branch]:
        """The last one is the one to try first."""
        if not self._promising(branch):
            return []
        node = branch.parent.copy()
        node[branch.kept] = branch.pattern[branch.kept]
        if branch.flipped is not None:
            node[branch.flipped] = 1 - branch.pattern[branch.flipped]
        if (branch.refuted or self.root is None) and not self._drop_hopeless(node):
            return []
        try:
            point = self._evaluator.relax(node)
            if self.root is None and point:
                self.root, self.root_node = point, node
                self._evaluator.times["root_node_time_s"] = self._evaluator.last_node_s
            return self._split(node, point) if point else []
        except NumericalTrouble:
            self._undecided = max(self._undecided, branch.bound)
            return []

    def _drop_hopeless(self, node: Node) -> bool:
        """Reject the orders that cannot be accepted here; False if the node has accepted one of them."""
        orders, hopeless = node[self._decisions.orders], self._hopeless.among(node)
        possible = not (hopeless & (orders == ON)).any()
        orders[hopeless] = OFF
        return possible

    def _split(self, node: Node, point: Point) -> list[_Branch]:
        evaluator, decisions = self._evaluator, self._decisions
        welfare = evaluator.model.welfare(point)
        if not self._promising(_Branch(welfare, node, node, np.zeros(0, np.int64), None)):
            return []
        pattern = decisions.completed(node, point.values)
        unsettled = decisions.unsettled(node, point.values)
        if len(unsettled):
            return self._either_way(node, point, pattern, unsettled)
        verdict = evaluator.judge(node, point)
        blame = np.zeros(evaluator.model.order_count)
        if isinstance(verdict, Refusal):
            blame = verdict.shortfalls
            self._undecided = self._undecided if verdict.proven else max(self._undecided, welfare)
        elif self._seeking_ties:
            self.equals.append(verdict)
        return self._all_but(node, point, pattern, blame)

    def _either_way(self, node: Node, point: Point, pattern: Node, unsettled: Ints) -> list[_Branch]:
        """Branch on the largest unsettled order, or else on the line that burns most."""
        model, welfare = self._evaluator.model, self._evaluator.model.welfare(point)
        leaning = self._decisions.leaning(point.values)
        orders = unsettled[unsettled < model.order_count]
        doubt = np.minimum(leaning, 1 - leaning)
        chosen = (
            orders[(doubt[orders] * model.order_sizes[orders]).argmax()]
            if len(orders)
            else unsettled[doubt[unsettled].argmax()]
        )
        # An order that costs more to flip than the node has in hand is as good as decided.
        hopeless = (
            welfare - self._flip_costs(point, pattern) < self._evaluator.welfare - self._evaluator.resolution
        )
        hopeless[orders] = False
        kept = np.flatnonzero(hopeless & (node[self._decisions.orders] == OPEN))
        return [
            _Branch(welfare, node, pattern, kept, int(chosen)),
            _Branch(welfare, node, pattern, np.append(kept, chosen), None),
        ]

    def _all_but(self, node: Node, point: Point, pattern: Node, blame: Floats) -> list[_Branch]:
        """Child `i` agrees with the leaf on the first `i` open orders and differs on the next."""
        free = np.flatnonzero(node[self._decisions.orders] == OPEN)
        bounds = self._evaluator.model.welfare(point) - self._flip_costs(point, pattern)
        viable = bounds >= self._evaluator.welfare - self._evaluator.resolution
        free = free[np.lexsort((bounds[free], -blame[free], viable[free]))]
        first = np.count_nonzero(~viable[free])
        children = [
            _Branch(bounds[free[i]], node, pattern, free[:i], int(free[i]), blame.any()) for i in range(first, len(free))
        ]
        return children[::-1] if blame[free].any() else children

    def _flip_costs(self, point: Point, pattern: Node) -> Floats:
        """The least welfare lost by deciding each order the other way, from its reduced cost."""
        model, orders = self._evaluator.model, self._decisions.orders
        move = np.where(pattern[orders] == 1, 0, model.order_floors) - point.values[orders]
        return np.maximum(point.reduced_costs[orders] * move, 0) * model.book.hours
