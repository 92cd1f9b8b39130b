"""From the rough optimum of a node with every order decided to a precise one with prices."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from couplingdesk.clearing.decisions import OPEN, Decisions, Node
from couplingdesk.clearing.faces import Leaf
from couplingdesk.clearing.lp.program import AT_BOUND, Point, Program
from couplingdesk.clearing.lp.simplex import NumericalTrouble
from couplingdesk.clearing.lp.warm_solver import EXACT, WarmSolver
from couplingdesk.clearing.model import Model
from couplingdesk.clearing.pricing import Pricing, Refusal
from couplingdesk.clearing.work import Meter
from couplingdesk.market.arrays import Ints

# How closely, in EUR/MWh, prices on interpolated curves are found: in a node, and in a solution.
ROUGH = 0.02
_SHARP_FOR_MANY, _MANY_CELLS = 5e-5, 200
# In each round, the share of the coarse orders' volume out of the money that is taken away.
_CUTBACKS = (0.5, 0.5, 0.5, *[1.0] * 20)


class Leaves:
    """Solves leaves precisely, and finds their prices."""

    def __init__(self, model: Model, decisions: Decisions, pricing: Pricing, meter: Meter) -> None:
        self._model, self._decisions, self._pricing, self._meter = model, decisions, pricing, meter
        self._tolerance = EXACT if model.book.cell_count <= _MANY_CELLS else _SHARP_FOR_MANY

    def priced(
        self, node: Node, leaf: Leaf, solver: WarmSolver, need_proof: bool
    ) -> tuple[Leaf | None, Refusal | None]:
        """The leaf with prices, if it has any, and what keeps it from being the last word on its node.

        `node` is what the leaf was completed from, and so has the lines open that the search has not closed.
        """
        burning, held = np.zeros(0, np.int64), self._decisions.held_by_cuts(node, leaf.point)
        if self._model.program.ladders.sloped or len(held):
            rough = None if need_proof or self._curtails(leaf.point) else self._pricing.support(leaf)
            if isinstance(rough, Refusal) and rough.shortfalls.max(initial=0) > 2 * ROUGH:
                return None, Refusal(rough.shortfalls, proven=False)
            sharp, burning = self._solved(self._with_lines_of(node, leaf), solver, cuts=bool(len(held)))
            if sharp is None and not len(burning):
                raise NumericalTrouble("A feasible leaf became infeasible")
            if sharp is None:
                return None, self._unsettled(burning)
            leaf = sharp
        priced, refusal = self._supported(leaf)
        if refusal and not len(burning):
            # With those lines run the other way, the prices may suit.
            burning = held
        if len(burning):
            refusal = replace(refusal or self._unsettled(), proven=False, burning=burning)
        return priced, refusal

    def welfare_bound(self, leaf: Leaf) -> float:
        """A bound on the whole day's welfare, whatever is accepted or curtailed, from the leaf's duals."""
        model, point, program = self._model, leaf.point, self._model.without_penalty()
        if self._curtails(point):
            with suppress(NumericalTrouble):
                point = (
                    self._solver_at(point, program).solve(*self._decisions.bounds(leaf.node), ROUGH) or point
                )
        return (model.supply.demand_value - program.least_cost(point.duals)) * model.book.hours

    def _solver_at(self, point: Point, program: Program) -> WarmSolver:
        """A new solver that starts from the point's prices, but from none of the penalty in its duals."""
        duals, cells = point.duals, self._model.book.cells
        if self._curtails(point):
            duals = np.zeros(len(duals))
            duals[: cells.count] = cells.with_means(self._pricing.prices(point))
        return WarmSolver(program, self._meter, duals, point.duals != 0)

    def _supported(self, leaf: Leaf) -> tuple[Leaf | None, Refusal | None]:
        """Find prices, cutting back the coarse orders that clipped prices leave out of the money."""
        columns, sign = self._model.coarse_columns, self._model.book.cells.coarse_sign
        doubts = None
        for cut in _CUTBACKS:
            verdict = self._pricing.support(self._without_penalty(leaf))
            if isinstance(verdict, Refusal):
                return None, replace(verdict, proven=verdict.proven and doubts is None)
            excess = self._pricing.coarse_excess(verdict.point)
            if not excess.any():
                return verdict, doubts
            lower, upper, doubts = leaf.lower.copy(), leaf.upper.copy(), self._unsettled()
            allowed = verdict.point.values[columns] - sign * cut * excess
            upper[columns] = np.where((excess > 0) & (sign > 0), allowed, upper[columns])
            lower[columns] = np.where((excess > 0) & (sign < 0), allowed, lower[columns])
            cut_back, _ = self._solved(replace(leaf, lower=lower, upper=upper))
            if cut_back is None:
                break
            leaf = cut_back
        return None, doubts

    def _without_penalty(self, leaf: Leaf) -> Leaf:
        """The leaf solved with its largest shares of curtailment fixed, so that prices bear no penalty."""
        if not self._curtails(leaf.point):
            return leaf
        columns, lower, upper = self._model.penalty_columns, leaf.lower.copy(), leaf.upper.copy()
        lower[columns] = upper[columns] = leaf.point.values[columns]
        fixed = replace(leaf, lower=lower, upper=upper)
        return self._solved(fixed)[0] or fixed

    def _with_lines_of(self, node: Node, leaf: Leaf) -> Leaf:
        """The leaf with the node's lines open again, since rough prices may have closed the wrong way."""
        decisions, reopened = self._decisions, leaf.node.copy()
        reopened[decisions.directions] = node[decisions.directions]
        lower, upper = leaf.lower, leaf.upper.copy()
        for columns in (decisions.forward, decisions.backward):
            own = columns[node[decisions.directions] == OPEN]
            upper[own] = self._model.program.upper[own]
        return replace(leaf, node=reopened, lower=lower, upper=upper)

    def _solved(
        self, leaf: Leaf, solver: WarmSolver | None = None, *, cuts: bool = False
    ) -> tuple[Leaf | None, Ints]:
        """The leaf solved precisely, and the lines that burned power until one way of each was closed."""
        solver = solver or self._solver_at(leaf.point, self._model.program)
        solved, burning = self._without_burning(leaf, solver, cuts=cuts)
        if solved and cuts:
            # The same welfare, with duals that are prices. Only idle lines are still open, so none is lost.
            solved, _ = self._without_burning(solved, solver, cuts=False)
        return solved, burning

    def _without_burning(self, leaf: Leaf, solver: WarmSolver, *, cuts: bool) -> tuple[Leaf | None, Ints]:
        """Solve, close the lesser way of the lines that burn power, and repeat. Names the first such."""
        decisions = self._decisions
        node, lower, upper, first_burning = leaf.node, leaf.lower, leaf.upper, np.zeros(0, np.int64)
        while True:
            bounds = decisions.with_cuts(node, lower, upper) if cuts else (lower, upper)
            point = solver.solve(*bounds, self._tolerance)
            if point is None:
                return None, first_burning
            burning = decisions.unsettled(node, point.values)
            if not len(burning):
                node = decisions.completed(node, point.values)
                upper = np.minimum(upper, decisions.bounds(node)[1])
                return Leaf(node, lower, upper, point, solver.loose_rows(lower, upper)), first_burning
            node = decisions.deciding(node, burning, decisions.leaning(point.values)[burning] > 0.5)
            upper = np.minimum(upper, decisions.bounds(node)[1])
            first_burning = first_burning if len(first_burning) else burning

    def _curtails(self, point: Point) -> bool:
        return bool((point.values[self._model.penalty_columns] > AT_BOUND / 100).any())

    def _unsettled(self, burning: Ints | None = None) -> Refusal:
        refusal = Refusal(np.zeros(self._model.order_count), proven=False)
        return refusal if burning is None else replace(refusal, burning=burning)
