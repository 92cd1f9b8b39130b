"""The rule on prices across a lossy line that the search has closed one way, and that carries nothing.

The closed way must not pay. The exception is at negative prices, where losses pay in both directions and
the line can heed only one of them.
"""

import numpy as np

from couplingdesk.clearing.decisions import ON, OPEN, Decisions
from couplingdesk.clearing.faces import Leaf, PriceFace
from couplingdesk.clearing.lp.program import NO_COST, Builder
from couplingdesk.market.arrays import Floats

# How far below zero two prices must sum to count as negative.
_NEGATIVE = 1e-6


class IdleLines:
    """A leaf's lossy lines that are closed one way and carry nothing."""

    def __init__(self, decisions: Decisions, leaf: Leaf, prices: Floats) -> None:
        ways = leaf.node[decisions.directions]
        idle = np.flatnonzero(decisions.idle(leaf.point.values) & (ways != OPEN))
        self._decisions, self._leaf, self.count = decisions, leaf, len(idle)
        duals = np.concatenate([prices, leaf.point.duals[len(prices) :]])
        sums = (decisions.price_sums @ duals)[idle] if len(idle) else np.zeros(0)
        negative = sums < -_NEGATIVE / 2
        self._closed = np.where(ways == ON, decisions.backward, decisions.forward)[idle[~negative]]
        self._negative, self._negative_sums = idle[negative], sums[negative]

    def satisfied(self) -> bool:
        """Whether no closed way would pay at the present prices, but for the exception."""
        return bool((self._leaf.point.reduced_costs[self._closed] >= -NO_COST).all())

    def write(self, builder: Builder, face: PriceFace) -> None:
        """Hold each line to the rule or to the exception, whichever its present prices fall under."""
        if not self.count:
            return
        rows = builder.rows(-np.inf, self._leaf.point.reduced_costs[self._closed] + NO_COST)
        builder.put_matrix(rows, face.variables, face.effects[self._closed])
        rows = builder.rows(-np.inf, np.maximum(-_NEGATIVE - self._negative_sums, 0))
        builder.put_matrix(rows, face.variables, self._decisions.price_sums[self._negative][:, face.rows])
