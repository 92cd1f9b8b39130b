"""Solves nodes, judges the complete ones, and keeps the best solution that passed validation."""

import logging
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from couplingdesk.clearing.decisions import Decisions, Node
from couplingdesk.clearing.faces import Leaf
from couplingdesk.clearing.forecast import Forecast
from couplingdesk.clearing.lp.program import Point
from couplingdesk.clearing.lp.simplex import NumericalTrouble
from couplingdesk.clearing.lp.warm_solver import WarmSolver
from couplingdesk.clearing.model import Model
from couplingdesk.clearing.pricing import Pricing, Refusal
from couplingdesk.clearing.search.budget import Budget
from couplingdesk.clearing.search.leaves import ROUGH, Leaves
from couplingdesk.clearing.settlement import Settlement
from couplingdesk.clearing.solution import Solution
from couplingdesk.clearing.ties import TieRules
from couplingdesk.clearing.verify import Verifier
from couplingdesk.market.arrays import Floats
from couplingdesk.market.result import Improvement

log = logging.getLogger(__name__)

Bounds = tuple[Floats, Floats]


@dataclass(frozen=True)
class Incumbent:
    """The best solution so far, with the leaf that it came from."""

    leaf: Leaf
    solution: Solution


class Evaluator:
    """What all the searches share: the solver, the pricing, the budget and the best solution."""

    def __init__(self, model: Model, expected: Forecast, verifier: Verifier, budget: Budget) -> None:
        self.model, self.budget, self._verifier = model, budget, verifier
        self.decisions = Decisions(model)
        self.pricing = Pricing(model, self.decisions, budget)
        self.leaves = Leaves(model, self.decisions, self.pricing, budget)
        self.ties = TieRules(model, self.decisions, self.pricing, budget)
        self.settlement = Settlement(model)
        self.best: Incumbent | None = None
        self.score = -np.inf
        # Two scores that differ by less than so many EUR are the same.
        self.resolution = self._plain_resolution = 1e-5 + 1e-13 * abs(model.supply.demand_value)
        # Of the leaves as good as the best, the one that the tie rules prefer.
        self.preferred: Leaf | None = None
        self._preferred_rank: tuple[float, float] | None = None
        self.improvements: list[Improvement] = []
        self.work_to_first_solution: dict[str, int] | None = None
        # The last thing that went wrong in the engine itself.
        self.failure: str | None = None
        self.first_node_s: float | None = None
        self.last_node_s = 0.0
        self.solver = self._start_solver(expected)

    def relax(self, node: Node, bounds: Bounds | None = None) -> Point | None:
        """The optimum with the node's open decisions relaxed, which bounds every solution below the node."""
        self.budget.begin_node()
        started = self.budget.elapsed()
        with self.budget.phase("first_matching" if self.budget.nodes == 1 else "order_selection"):
            self.budget.count(nodes=1, node_entries=self.model.program.size)
            bounds = bounds or self.decisions.bounds(node)
            if self.best:
                # The cuts make a solve slower, and a first solution does not need them.
                bounds = self.decisions.with_cuts(node, *bounds)
            point = self.solver.solve(*bounds, ROUGH)
        self.last_node_s = self.budget.elapsed() - started
        self.first_node_s = self.first_node_s or self.last_node_s
        return point

    def leaf(self, node: Node, point: Point, bounds: Bounds | None = None) -> Leaf:
        """Make a leaf of the point just solved, which has nothing unsettled."""
        node = self.decisions.completed(node, point.values)
        lower, upper = self.decisions.bounds(node)
        if bounds:
            lower, upper = np.maximum(lower, bounds[0]), np.minimum(upper, bounds[1])
        return Leaf(node, lower, upper, point, self.solver.loose_rows(lower, upper))

    def judge(self, node: Node, point: Point, *, need_proof: bool) -> Refusal | None:
        """Find prices for the point just solved, which has nothing unsettled, and keep it if it is good."""
        with self.budget.phase("price_finding"):
            priced, refusal = self.leaves.priced(node, self.leaf(node, point), self.solver, need_proof)
            if priced and not self.keep(priced):
                return refusal or Refusal(np.zeros(self.model.order_count), proven=False)
        return refusal

    def keep(self, leaf: Leaf) -> bool:
        """Make a priced leaf the best if it is. False if it would be, but fails validation."""
        score = self.model.score(leaf.point)
        if score - self.score > self.resolution:
            # The simplex method knows no tie rules, and seldom breaks those that validation checks.
            solution = self.validated(leaf) or self.validated(self.ties.volumes(leaf))
            if solution is None:
                return False
            self.best, self.preferred, self._preferred_rank = Incumbent(leaf, solution), leaf, None
            self.score = score
            self.resolution = self._plain_resolution + 1e-13 * self.model.penalty(leaf.point)
            self.work_to_first_solution = self.work_to_first_solution or dict(self.budget.by_phase)
            self.improvements.append(Improvement(self.budget.elapsed(), self.budget.nodes, solution.welfare))
        elif score - self.score >= -self.resolution:
            with suppress(NumericalTrouble):
                self._break_tie(leaf)
        return True

    def validated(self, leaf: Leaf) -> Solution | None:
        """The leaf's solution if it passes validation, or else None."""
        with self.budget.phase("validation"):
            entries = len(self.model.book.offers.price) + self.model.program.size
            self.budget.count(validations=1, validation_entries=entries)
            solution = self.settlement.solution(leaf)
            violation = next(self._verifier.violations(solution), None)
        if violation:
            self.failure = f"a solution failed validation: {violation}"
            log.debug(self.failure)
            return None
        return solution

    def _break_tie(self, leaf: Leaf) -> None:
        """Prefer this leaf if the tie rules do.

        That is done at once, within the limits, since similar blocks make more ties than could be kept for
        the end.
        """
        if self.preferred is None or np.array_equal(leaf.node, self.preferred.node):
            return
        self._preferred_rank = self._preferred_rank or self.ties.rank(self.preferred)
        if (rank := self.ties.rank(leaf)) > self._preferred_rank:
            self.preferred, self._preferred_rank = leaf, rank

    def _start_solver(self, expected: Forecast) -> WarmSolver:
        """A solver that starts from the forecast's prices and loaded constraints."""
        model, count = self.model, len(self.model.program.need)
        duals, rows = np.zeros(count), np.zeros(count, bool)
        duals[: model.book.cell_count] = expected.prices
        for i, region in enumerate(model.network.regions):
            duals[region.sum_rows] = expected.region_prices[i]
            rows[region.constraint_rows] = expected.loaded_constraints[i]
        return WarmSolver(model.program, self.budget, duals, rows)
