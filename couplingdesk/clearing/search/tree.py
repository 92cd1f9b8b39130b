"""Branch and bound: the exact search, and the source of the welfare bound.

A node's relaxation ignores the rules on prices, so it bounds every solution below the node. A leaf, valid
or not, settles only itself: its node is split into all the ways of differing from it.
"""

import heapq
from collections import deque
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count

import numpy as np

from couplingdesk.clearing.decisions import OFF, ON, OPEN, Node
from couplingdesk.clearing.lp.program import Point
from couplingdesk.clearing.lp.simplex import NumericalTrouble
from couplingdesk.clearing.pricing import Refusal
from couplingdesk.clearing.search.evaluator import Evaluator
from couplingdesk.clearing.search.hopeless import HopelessOrders
from couplingdesk.clearing.search.mending import Mending
from couplingdesk.market.arrays import Floats, Ints, Mask

_MAX_TIES = 1000
_MAX_WAITING = 400_000
# Branches that are refuted without a solve use up a turn too, so many for each node of it.
_BRANCHES_PER_NODE = 3
_BOTH_WAYS = np.array([[False], [True]])


@dataclass(frozen=True, slots=True)
class _Branch:
    """The parent with its `agreed` decisions taken as in `pattern`, and one more taken the other way.

    Siblings share their arrays, so a branch costs little memory however many orders the day has.
    """

    bound: float
    parent: Node
    pattern: Node
    agreed: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    flipped: int | None = None
    suspect: bool = False

    def node(self) -> Node:
        node = self.parent.copy()
        node[self.agreed] = self.pattern[self.agreed]
        if self.flipped is not None:
            node[self.flipped] = OFF if self.pattern[self.flipped] == ON else ON
        return node


class Tree:
    """The open branches, and the bound that they give."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._model, self._decisions = evaluator, evaluator.model, evaluator.decisions
        self.root_node = self._decisions.root()
        self.root: Point | None = None
        self.root_node_s: float | None = None
        self._next: _Branch | None = _Branch(np.inf, self.root_node, self.root_node, suspect=True)
        self._waiting: list[tuple[float, int, _Branch]] = []
        self._tied: deque[_Branch] = deque(maxlen=_MAX_TIES)
        self._age = count()
        self._unresolved = -np.inf
        self._seeking_ties = False

    @cached_property
    def _hopeless(self) -> HopelessOrders:
        return HopelessOrders(self._model)

    @cached_property
    def _mending(self) -> Mending:
        return Mending(self._evaluator)

    @property
    def bound(self) -> float:
        """The highest score that any solution can have. Minus infinity means that there is no solution."""
        if self._seeking_ties:
            return max(self._evaluator.score, self._unresolved)
        branches = [self._next, *(branch for *_, branch in self._waiting[:1])]
        return max(self._evaluator.score, self._unresolved, *(branch.bound for branch in branches if branch))

    def explore(self, nodes: int) -> bool:
        """Search on for so many nodes, and say whether any are left. Plunges, then takes the best bound."""
        last, branches = self._evaluator.budget.nodes + nodes, count()
        while self._next or self._waiting:
            if self._evaluator.budget.nodes >= last or next(branches) > _BRANCHES_PER_NODE * nodes:
                return True
            # Thousands of branches in a row may be refuted without a solve, which is where limits are met.
            self._evaluator.budget.check()
            # The branch stays in place while it is solved, so that a stop leaves the bound true.
            branch = self._next = self._next or heapq.heappop(self._waiting)[-1]
            children = [child for child in self._children(branch) if self._promising(child)]
            self._next = children.pop() if children else None
            for child in children:
                self._wait(child)
        return False

    def explore_ties(self, nodes: int) -> None:
        """Once nothing can beat the best solution, look among the branches that could equal it."""
        self._seeking_ties = True
        for branch in self._tied:
            self._wait(branch)
        last = self._evaluator.budget.nodes + nodes
        while self._evaluator.budget.nodes < last and self.explore(last - self._evaluator.budget.nodes):
            pass

    def _wait(self, branch: _Branch) -> None:
        heapq.heappush(self._waiting, (0 if self._seeking_ties else -branch.bound, -next(self._age), branch))
        if len(self._waiting) > _MAX_WAITING:
            # Memory must not grow with the time limit. The worse half lives on in the bound alone.
            self._waiting.sort()
            self._unresolved = max(self._unresolved, self._waiting[_MAX_WAITING // 2][-1].bound)
            del self._waiting[_MAX_WAITING // 2 :]

    def _promising(self, branch: _Branch) -> bool:
        """Whether a branch could beat the best solution. One that could equal it is kept for the ties."""
        lead = branch.bound - self._evaluator.score
        if abs(lead) > self._evaluator.resolution:
            return lead > 0
        if not self._seeking_ties:
            self._tied.append(branch)
        return self._seeking_ties

    def _children(self, branch: _Branch) -> list[_Branch]:
        """Solve a branch, and return those that replace it. The last is the one to try first."""
        node = branch.node() if self._promising(branch) else None
        if node is None or not self._order_twins(node) or (branch.suspect and not self._drop_hopeless(node)):
            return []
        try:
            point = self._evaluator.relax(node)
            if self.root_node_s is None:
                self.root, self.root_node, self.root_node_s = point, node, self._evaluator.last_node_s
            return self._split(node, point) if point else []
        except NumericalTrouble as trouble:
            self._evaluator.failure = str(trouble)
            self._unresolved = max(self._unresolved, branch.bound)
            return []

    def _order_twins(self, node: Node) -> bool:
        """Decide the identical orders that others imply; False if the node has some out of their turn."""
        twins, orders = self._evaluator.settlement.twins, node[self._decisions.orders]
        if not len(twins.orders):
            return True
        accepted, rejected = twins.implied(orders == ON, orders == OFF)
        in_turn = not (orders[accepted] == OFF).any()
        orders[accepted], orders[rejected] = ON, OFF
        return in_turn

    def _drop_hopeless(self, node: Node) -> bool:
        """Reject the orders that cannot be accepted here; False if the node has accepted one of them."""
        self._evaluator.budget.count(pricings=1, pricing_entries=self._model.program.size)
        orders, hopeless = node[self._decisions.orders], self._hopeless.among(node)
        possible = not (hopeless & (orders == ON)).any()
        orders[hopeless] = OFF
        return possible

    def _split(self, node: Node, point: Point) -> list[_Branch]:
        bound = self._model.bound(point)
        if not self._promising(_Branch(bound, node, node)):
            return []
        pattern = self._decisions.completed(node, point.values)
        if len(unsettled := self._decisions.unsettled(node, point.values)):
            return self._either_way(node, point, pattern, unsettled)
        refusal = self._evaluator.judge(node, point, need_proof=True)
        if refusal and len(refusal.burning):
            line = refusal.burning[:1]
            return [_Branch(bound, self._decisions.deciding(node, line, way), node) for way in _BOTH_WAYS]
        if refusal and not (refusal.proven and self._beyond_mending(pattern, point, refusal)):
            self._unresolved = max(self._unresolved, bound)
        return self._all_but(node, point, pattern, refusal)

    def _beyond_mending(self, leaf: Node, point: Point, refusal: Refusal) -> bool:
        """Whether no other ratios of its curtailable blocks could make a refused combination valid."""
        if not self._mending.could_help(leaf) or not self._drop_hopeless(leaf.copy()):
            return True
        return self._mending.attempt(leaf, point, refusal)

    def _either_way(self, node: Node, point: Point, pattern: Node, unsettled: Ints) -> list[_Branch]:
        """Branch on the order with the most MW in doubt, or else on the line that gains most by burning."""
        leaning = self._decisions.leaning(point.values)
        doubt, orders = np.minimum(leaning, 1 - leaning), unsettled[unsettled < self._model.order_count]
        doubt[orders] *= self._model.order_sizes[orders]
        doubt[self._decisions.directions] = self._decisions.gains_from_burning(point)
        candidates = orders if len(orders) else unsettled
        chosen = int(candidates[doubt[candidates].argmax()])
        # An order that costs more to flip than the node has in hand is as good as decided.
        decided = ~self._viable(self._flipped_bounds(point, pattern))
        decided[orders] = False
        node, bound = node.copy(), self._model.bound(point)
        np.copyto(node[self._decisions.orders], pattern[self._decisions.orders], where=decided)
        return [
            _Branch(bound, node, pattern, flipped=chosen),
            _Branch(bound, node, pattern, np.array([chosen])),
        ]

    def _all_but(self, node: Node, point: Point, pattern: Node, refusal: Refusal | None) -> list[_Branch]:
        """Split a node into all the ways of differing from its leaf.

        Each child agrees with the leaf on the first few open orders, and differs on the next. The first child
        rejects the worst offender or, after a valid leaf, adds volume.
        """
        free = np.flatnonzero(node[self._decisions.orders] == OPEN)
        bounds = self._flipped_bounds(point, pattern)
        viable = self._viable(bounds)[free]
        urgency = (
            refusal.shortfalls
            if refusal
            else (pattern[self._decisions.orders] == OFF) * self._model.order_sizes
        )
        free = free[np.lexsort((bounds[free], -urgency[free], viable))]
        return [
            _Branch(bounds[free[i]], node, pattern, free[:i], int(free[i]), suspect=refusal is not None)
            for i in reversed(range(np.count_nonzero(~viable), len(free)))
        ]

    def _flipped_bounds(self, point: Point, pattern: Node) -> Floats:
        """The node's bound with each order decided the other way, from its reduced cost."""
        model, orders = self._model, self._decisions.orders
        move = np.where(pattern[orders] == ON, 0, model.order_floors) - point.values[orders]
        return model.bound(point) - np.maximum(point.reduced_costs[orders] * move, 0) * model.book.hours

    def _viable(self, bounds: Floats) -> Mask:
        return bounds >= self._evaluator.score - self._evaluator.resolution
