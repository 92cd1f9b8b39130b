"""Solves nodes, judges the complete ones, and keeps the best solution that passed validation."""

import logging
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from couplingdesk.clearing.decisions import Decisions, Node
from couplingdesk.clearing.faces import Leaf
from couplingdesk.clearing.forecast import Forecast
from couplingdesk.clearing.lp.program import Need, Point
from couplingdesk.clearing.lp.simplex import NumericalTrouble
from couplingdesk.clearing.lp.solver import Guess, Solver
from couplingdesk.clearing.model import Model
from couplingdesk.clearing.pricing import Pricing, Refusal
from couplingdesk.clearing.search.budget import Budget
from couplingdesk.clearing.solution import Solution
from couplingdesk.clearing.ties import TieRules
from couplingdesk.clearing.verify import violations
from couplingdesk.market.result import Improvement

log = logging.getLogger(__name__)

# The solver is shown the columns that are within so many EUR/MWh of the money.
_DOUBT = 2.0
# How closely, in EUR/MWh, prices on interpolated curves are found: in a node, and in a solution.
_ROUGH, _SHARP = 0.02, 1e-7
_SHARP_FOR_MANY, _MANY_CELLS = 5e-5, 200
# The solver starts afresh when it has grown by this factor and this many columns.
_GROWTH, _SPARE_COLUMNS = 3, 3000


@dataclass(frozen=True)
class Incumbent:
    leaf: Leaf
    solution: Solution


class Evaluator:
    def __init__(self, model: Model, expected: Forecast, budget: Budget) -> None:
        self.model, self.budget = model, budget
        self.decisions = Decisions(model)
        self.pricing = Pricing(model, self.decisions, budget)
        self.ties = TieRules(model, self.decisions, self.pricing, budget)
        # Two welfares that differ by less than so many EUR are the same.
        self.resolution = 1e-5 + 1e-13 * abs(model.supply.demand_value)
        self.best: Incumbent | None = None
        # Of the leaves as good as the best, the one that the tie rules prefer.
        self.preferred: Leaf | None = None
        self._preferred_rank: tuple[float, float] | None = None
        self.improvements: list[Improvement] = []
        self.work_to_first_solution: dict[str, int] | None = None
        self.first_node_s: float | None = None
        self.last_node_s = 0.0
        self._doubt = _DOUBT * np.maximum(np.abs(model.volumes), 1)
        # Linked blocks are always shown: brought in as needed, a chain would take a solve for each link.
        self._doubt[model.book.blocks.child] = self._doubt[model.book.blocks.parent] = np.inf
        self._solver = Solver(model.program, budget, self._first_guess(expected), _ROUGH)
        self._fresh_size = self._solver.size

    @property
    def welfare(self) -> float:
        return self.best.solution.welfare if self.best else -np.inf

    def relax(self, node: Node) -> Point | None:
        """The optimum with the node's open decisions relaxed, which bounds every solution below the node."""
        self.budget.begin_node()
        started = self.budget.elapsed()
        if self.best and self._solver.size > _GROWTH * self._fresh_size + _SPARE_COLUMNS:
            self._start_afresh(self.best.leaf)
        with self.budget.phase("first_matching" if self.budget.nodes == 1 else "order_selection"):
            self.budget.count(nodes=1, node_entries=self.model.program.size)
            point = self._solver.solve(*self.decisions.bounds(node))
        self.last_node_s = self.budget.elapsed() - started
        self.first_node_s = self.first_node_s or self.last_node_s
        return point

    def judge(self, node: Node, point: Point, *, need_proof: bool) -> Refusal | None:
        """Find prices for the point just solved, which has nothing unsettled, and keep it if it is good."""
        with self.budget.phase("price_finding"):
            verdict = self._priced(node, point, need_proof)
            return verdict if isinstance(verdict, Refusal) else self._keep(verdict)

    def _priced(self, node: Node, point: Point, need_proof: bool) -> Leaf | Refusal:
        node = self.decisions.completed(node, point.values)
        lower, upper = self.decisions.bounds(node)
        leaf = Leaf(node, lower, upper, point, self._solver.loose_rows(lower, upper))
        if self.model.program.ladders.sloped:
            rough = None if need_proof else self.pricing.support(leaf)
            if isinstance(rough, Refusal) and rough.shortfalls.max(initial=0) > 2 * _ROUGH:
                return Refusal(rough.shortfalls, proven=False)
            leaf = self._sharpened(leaf)
        return self.pricing.support(leaf)

    def validated(self, leaf: Leaf) -> Solution | None:
        with self.budget.phase("validation"):
            entries = len(self.model.book.offers.price) + self.model.program.size
            self.budget.count(validations=1, validation_entries=entries)
        solution = Solution.of_leaf(self.model, leaf)
        if violation := next(violations(self.model.book, solution), None):
            log.debug("A solution failed validation: %s", violation)
            return None
        return solution

    def _keep(self, leaf: Leaf) -> Refusal | None:
        lead = self.model.welfare(leaf.point) - self.welfare
        if lead > self.resolution:
            if (solution := self.validated(leaf)) is None:
                return Refusal(np.zeros(self.model.order_count), proven=False)
            self.best, self.preferred, self._preferred_rank = Incumbent(leaf, solution), leaf, None
            self.work_to_first_solution = self.work_to_first_solution or dict(self.budget.by_phase)
            self.improvements.append(Improvement(self.budget.elapsed(), self.budget.nodes, solution.welfare))
        elif lead >= -self.resolution:
            with suppress(NumericalTrouble):
                self._break_tie(leaf)
        return None

    def _break_tie(self, leaf: Leaf) -> None:
        """At once, within the limits: identical blocks make more ties than could be kept for the end."""
        if self.preferred is None or np.array_equal(leaf.node, self.preferred.node):
            return
        self._preferred_rank = self._preferred_rank or self.ties.rank(self.preferred)
        if (rank := self.ties.rank(leaf)) > self._preferred_rank:
            self.preferred, self._preferred_rank = leaf, rank

    def _first_guess(self, expected: Forecast) -> Guess:
        """Every order is held where the forecast has it, which keeps the periods apart and quick."""
        model, program = self.model, self.model.program
        duals, rows = np.zeros(len(program.need)), program.need == Need.ALWAYS
        duals[: model.book.cell_count] = expected.prices
        for i, constraints in enumerate(model.constraint_rows):
            duals[model.region_sum_rows[i]] = expected.region_prices[i]
            rows[constraints] = expected.loaded_constraints[i]
        lower, upper = self.decisions.bounds(self.decisions.selecting(expected.orders))
        costs = program.cost - program.transposed @ duals
        values = np.where(costs < 0, upper, lower)
        columns = ((np.abs(costs) < self._doubt) & (lower < upper)) | np.isinf(values) | np.isinf(self._doubt)
        if len(model.ramp_rows):
            columns[program.matrix[model.ramp_rows].indices] = True
        return Guess(duals, columns, values, rows)

    def _solver_at(self, leaf: Leaf, tolerance: float) -> Solver:
        program = self.model.program
        return Solver(program, self.budget, Guess.at(program, leaf.point, self._doubt), tolerance)

    def _start_afresh(self, leaf: Leaf) -> None:
        """Drop the buckets and columns that a long search has piled up, far from the prices that matter."""
        solver = self._solver_at(leaf, _ROUGH)
        solver.solve(leaf.lower, leaf.upper)
        self._solver, self._fresh_size = solver, solver.size

    def _sharpened(self, leaf: Leaf) -> Leaf:
        """Solved in a solver of its own, since so many thin slices would slow every later node."""
        solver = self._solver_at(
            leaf, _SHARP if self.model.book.cell_count <= _MANY_CELLS else _SHARP_FOR_MANY
        )
        point = solver.solve(leaf.lower, leaf.upper)
        if point is None:
            raise NumericalTrouble("A feasible leaf became infeasible")
        return Leaf(leaf.node, leaf.lower, leaf.upper, point, solver.loose_rows(leaf.lower, leaf.upper))
