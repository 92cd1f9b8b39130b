"""The yes-or-no part of the problem. AM 4(4) calls a combination of these decisions a node.

There is one decision for each order, then one for each period of each lossy line that is open both ways.
At negative prices the relaxation would send power both ways at once to burn it; for such a line ON means
forward only and OFF means backward only.
"""

from functools import cached_property
from typing import Final

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from couplingdesk.clearing.lp.program import AT_BOUND, NO_COST, Point
from couplingdesk.clearing.model import Model
from couplingdesk.market.arrays import Floats, Ints, Mask

Node = NDArray[np.int8]
OPEN: Final = -1
OFF: Final = 0
ON: Final = 1

# A share of an order this small is none. It is well below AT_BOUND because an order can be many MW.
_WHOLE = 1e-9
_NO_DECISION = -1


class Decisions:
    """Translates between nodes and the bounds and values of the linear program."""

    def __init__(self, model: Model) -> None:
        self._model, lines, network, upper = model, model.book.lines, model.network, model.program.upper
        forward, backward = network.forward[network.two_way], network.backward
        lossy = (lines.lossy[:, None] & network.begins)[network.two_way]
        both_ways = lossy & (upper[forward] > 0) & (upper[backward] > 0)
        self.forward, self.backward = forward[both_ways], backward[both_ways]
        self.lines = np.flatnonzero(network.two_way)[np.nonzero(both_ways)[0]]
        self.orders, self.directions = slice(0, model.order_count), slice(model.order_count, None)
        # For each cut, the two decisions that it is about. A line that is open one way only has none.
        decision_of_column = np.full(len(upper), _NO_DECISION)
        decision_of_column[self.forward] = model.order_count + np.arange(len(self.forward))
        self._cut_decisions = decision_of_column[model.cuts.forward_columns]
        steps = model.book.complex
        self._gated = model.step_columns[~steps.stays]
        self._gates = model.activation_columns[steps.order[~steps.stays]]

    @cached_property
    def price_sums(self) -> csr_array:
        """The matrix from the duals to the sum of the prices at the ends of each lossy line.

        The two prices are weighted by their losses. Sending power both ways at once would cost this sum for
        each two MW that are lost.
        """
        lines, columns = self._model.book.lines, self._model.program.transposed
        lost = (2 - lines.efficiency_forward - lines.efficiency_backward).ravel() * lines.span / 2
        sums = columns[self.forward] + columns[self.backward]
        sums.data /= -lost[self.lines].repeat(np.diff(sums.indptr))
        return csr_array(sums)

    def root(self) -> Node:
        """The node in which only the orders that have no choice are decided."""
        node = np.full(self._model.order_count + len(self.forward), OPEN, np.int8)
        node[self.orders][self._model.program.upper[self.orders] == 0] = OFF
        node[self.orders][self._model.program.lower[self.orders] == 1] = ON
        return node

    def selecting(self, accepted: Mask) -> Node:
        """The node that accepts these orders and rejects the others, with every line open."""
        node = self.root()
        node[self.orders] = np.where(node[self.orders] == OPEN, accepted, node[self.orders])
        return node

    def bounds(self, node: Node) -> tuple[Floats, Floats]:
        """The lower and upper bounds that a node puts on the program's columns."""
        lower, upper = self._model.program.lower.copy(), self._model.program.upper.copy()
        lower[self.orders] = self._model.order_floors * (node[self.orders] == ON)
        upper[self.orders] = node[self.orders] != OFF
        upper[self._gated[node[self._gates] == OFF]] = 0
        upper[self.forward[node[self.directions] == OFF]] = 0
        upper[self.backward[node[self.directions] == ON]] = 0
        return lower, upper

    def with_cuts(self, node: Node, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The bounds with the cuts in force on the lines that the node leaves open."""
        releases = self._model.cuts.releases
        if not len(releases):
            return lower, upper
        held, lower, upper = releases[self._open_in_cuts(node).any(axis=1)], lower.copy(), upper.copy()
        lower[held] = upper[held] = 0
        return lower, upper

    def held_by_cuts(self, node: Node, point: Point) -> Ints:
        """The open decisions on lines that would burn more power but for a cut."""
        binding = np.abs(point.duals[self._model.cuts.rows]) > NO_COST
        return np.unique(self._cut_decisions[self._open_in_cuts(node) & binding[:, None]])

    def _open_in_cuts(self, node: Node) -> Mask:
        return np.asarray(np.append(node, ON)[self._cut_decisions] == OPEN)

    def unsettled(self, node: Node, values: Floats) -> Ints:
        """The open decisions that these values fit neither way."""
        shares = values[self.orders]
        partial = (shares > _WHOLE) & (shares < self._model.order_floors - _WHOLE)
        burning = np.minimum(values[self.forward], values[self.backward]) > AT_BOUND
        return np.flatnonzero(np.concatenate([partial, burning]) & (node == OPEN))

    def leaning(self, values: Floats) -> Floats:
        """How far each decision has gone from OFF, at 0, toward ON, at 1."""
        forward, backward = values[self.forward], values[self.backward]
        shares = values[self.orders] / np.maximum(self._model.order_floors, 2 * _WHOLE)
        return np.concatenate([shares, forward / np.maximum(forward + backward, AT_BOUND)]).clip(0, 1)

    def completed(self, node: Node, values: Floats) -> Node:
        """The node with its open decisions taken as the values have them. An idle line stays as it was."""
        taken = np.where(node == OPEN, self.leaning(values) > 0.5, node).astype(np.int8)
        idle = self.idle(values)
        taken[self.directions][idle] = node[self.directions][idle]
        return taken

    def idle(self, values: Floats) -> Mask:
        """Which lossy lines carry nothing either way."""
        return np.asarray(np.maximum(values[self.forward], values[self.backward]) <= AT_BOUND)

    def gains_from_burning(self, point: Point) -> Floats:
        """For each lossy line, about how many EUR an hour the point gains by sending power both ways."""
        if not len(self.forward):
            return np.zeros(0)
        both_ways = np.minimum(point.values[self.forward], point.values[self.backward])
        prices = np.where(np.arange(len(point.duals)) < self._model.book.cell_count, point.duals, 0)
        return np.asarray(both_ways * np.maximum(-(self.price_sums @ prices), NO_COST))

    def closed_wrongly(self, node: Node, point: Point) -> Ints:
        """The decided lines that are idle although their closed way would pay, at prices not below zero."""
        if not len(self.forward):
            return np.zeros(0, np.int64)
        ways = node[self.directions]
        would_pay = point.reduced_costs[np.where(ways == ON, self.backward, self.forward)] < -NO_COST
        wrong = would_pay & (ways != OPEN) & self.idle(point.values) & (self.price_sums @ point.duals >= 0)
        return np.flatnonzero(wrong) + self._model.order_count

    def deciding(self, node: Node, which: Ints, ways: Mask) -> Node:
        """A copy with some decisions taken. A rejected block takes its descendants with it."""
        blocks, node = self._model.book.blocks, node.copy()
        node[which] = ways
        if len(blocks.child):
            own = node[: len(blocks)]
            own[blocks.lineages @ (own == OFF) > 0] = OFF
        return node
