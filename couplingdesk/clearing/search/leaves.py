"""From the rough optimum of a node with every order decided to a precise one with prices."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from couplingdesk.clearing.decisions import OPEN, Decisions, Node
from couplingdesk.clearing.faces import Leaf
from couplingdesk.clearing.lp.program import AT_BOUND, Point, Program
from couplingdesk.clearing.lp.simplex import NumericalTrouble
from couplingdesk.clearing.lp.solver import Guess, Solver
from couplingdesk.clearing.lp.windows import WindowSolver
from couplingdesk.clearing.model import Model
from couplingdesk.clearing.pricing import Pricing, Refusal
from couplingdesk.clearing.work import Meter
from couplingdesk.market.arrays import Ints

# How closely, in EUR/MWh, prices on interpolated curves are found: in a node, and in a solution.
ROUGH, _SHARP = 0.02, 1e-7
_ROUGH_FOR_MANY, _SHARP_FOR_MANY, _MANY_CELLS = 0.1, 5e-5, 200
# The solver is shown the columns that are within so many EUR/MWh of the money.
_DOUBT = 2.0
# In each round, the share of the coarse orders' volume out of the money that is taken away.
_CUTS = (0.5, 0.5, 0.5, *[1.0] * 20)


class Leaves:
    def __init__(self, model: Model, decisions: Decisions, pricing: Pricing, meter: Meter) -> None:
        self._model, self._decisions, self._pricing, self._meter = model, decisions, pricing, meter
        self._tolerance = _SHARP if model.book.cell_count <= _MANY_CELLS else _SHARP_FOR_MANY
        self.doubt = _DOUBT * np.maximum(np.abs(model.volumes), 1)
        # Linked blocks are always shown: brought in as needed, a chain would take a solve for each link.
        self.doubt[model.book.blocks.child] = self.doubt[model.book.blocks.parent] = np.inf
        self.doubt[model.coarse_columns] = np.inf
        for region in model.network.regions:
            for columns in (region.lta_shares, region.lta_forward, region.lta_backward):
                self.doubt[columns] = np.inf

    def priced(
        self, node: Node, leaf: Leaf, solver: Solver, need_proof: bool
    ) -> tuple[Leaf | None, Refusal | None]:
        """The leaf with prices, if it has any, and what keeps it from being the last word on its node.

        `node` is what the leaf was completed from, and so has the lines open that the search has not closed.
        """
        burning = np.zeros(0, np.int64)
        if self._model.program.ladders.sloped:
            rough = None if need_proof or self._curtails(leaf.point) else self._pricing.support(leaf)
            if isinstance(rough, Refusal) and rough.shortfalls.max(initial=0) > 2 * solver.tolerance:
                return None, Refusal(rough.shortfalls, proven=False)
            sharp, burning = self._solved(self._with_lines_of(node, leaf), solver)
            if sharp is None and not len(burning):
                raise NumericalTrouble("A feasible leaf became infeasible")
            if sharp is None:
                return None, self._unsettled(burning)
            leaf = sharp
        priced, refusal = self._supported(leaf)
        if len(burning):
            refusal = replace(refusal or self._unsettled(), proven=False, burning=burning)
        return priced, refusal

    def welfare_bound(self, leaf: Leaf) -> float:
        """A bound on the whole day's welfare, whatever is accepted or curtailed, from the leaf's duals."""
        model, point, program = self._model, leaf.point, self._model.without_penalty()
        if self._curtails(point):
            with suppress(NumericalTrouble):
                point = (
                    self.solver_at(point, ROUGH, program).solve(*self._decisions.bounds(leaf.node)) or point
                )
        return (model.supply.demand_value - program.least_cost(point.duals)) * model.book.hours

    def solver_at(self, point: Point, tolerance: float, program: Program | None = None) -> Solver:
        program = program or self._model.program
        guess = Guess.at(program, point, self.doubt)
        if self._curtails(point):
            # Duals that are mostly penalty would take the precision out of every cost.
            guess.columns[self._model.curtailment_columns] = True
            duals = np.zeros(len(point.duals))
            duals[: self._model.book.cell_count] = self._model.book.cells.with_means(
                self._pricing.prices(point)
            )
            guess = replace(guess, duals=duals)
        return self.solver(program, replace(guess, reach=ROUGH), tolerance)

    def solver(self, program: Program, guess: Guess, tolerance: float) -> Solver:
        if program.ladders.sloped and len(program.ladders) > _MANY_CELLS:
            return WindowSolver(
                program, self._meter, guess, _ROUGH_FOR_MANY if tolerance == ROUGH else tolerance
            )
        return Solver(program, self._meter, guess, tolerance)

    def _supported(self, leaf: Leaf) -> tuple[Leaf | None, Refusal | None]:
        """Coarse orders that clipped prices leave out of the money are cut back until none is left."""
        columns, sign = self._model.coarse_columns, self._model.book.cells.coarse_sign
        doubts = None
        for cut in _CUTS:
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
        """With the largest shares of curtailment fixed, so that prices need not bear their penalty."""
        if not self._curtails(leaf.point):
            return leaf
        columns, lower, upper = self._model.penalty_columns, leaf.lower.copy(), leaf.upper.copy()
        lower[columns] = upper[columns] = leaf.point.values[columns]
        fixed = replace(leaf, lower=lower, upper=upper)
        return self._solved(fixed)[0] or fixed

    def _with_lines_of(self, node: Node, leaf: Leaf) -> Leaf:
        """A line's direction at rough prices may be the wrong one, so it is open again."""
        decisions, reopened = self._decisions, leaf.node.copy()
        reopened[decisions.directions] = node[decisions.directions]
        lower, upper = leaf.lower, leaf.upper.copy()
        for columns in (decisions.forward, decisions.backward):
            own = columns[node[decisions.directions] == OPEN]
            upper[own] = self._model.program.upper[own]
        return replace(leaf, node=reopened, lower=lower, upper=upper)

    def _solved(self, leaf: Leaf, rough: Solver | None = None) -> tuple[Leaf | None, Ints]:
        """The leaf solved precisely, and the lines that burned power until one way of each was closed.

        A solver that piles up buckets is not used for this, since thin slices would slow every later node.
        """
        decisions = self._decisions
        solver = rough if isinstance(rough, WindowSolver) else self.solver_at(leaf.point, self._tolerance)
        node, upper, first_burning = leaf.node, leaf.upper, np.zeros(0, np.int64)
        while point := solver.solve(leaf.lower, upper, self._tolerance):
            burning = decisions.unsettled(node, point.values)
            if not len(burning):
                node = decisions.completed(node, point.values)
                upper = np.minimum(upper, decisions.bounds(node)[1])
                return Leaf(
                    node, leaf.lower, upper, point, solver.loose_rows(leaf.lower, upper)
                ), first_burning
            node = decisions.deciding(node, burning, decisions.leaning(point.values)[burning] > 0.5)
            upper = np.minimum(upper, decisions.bounds(node)[1])
            first_burning = first_burning if len(first_burning) else burning
        return None, first_burning

    def _curtails(self, point: Point) -> bool:
        return bool((point.values[self._model.penalty_columns] > AT_BOUND / 100).any())

    def _unsettled(self, burning: Ints | None = None) -> Refusal:
        refusal = Refusal(np.zeros(self._model.order_count), proven=False)
        return refusal if burning is None else replace(refusal, burning=burning)
