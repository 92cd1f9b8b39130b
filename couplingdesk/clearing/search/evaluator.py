"""Solves nodes, judges the complete ones, and keeps the best solution that passed validation."""

import logging
from dataclasses import dataclass

import numpy as np

from couplingdesk.clearing.decisions import Decisions, Node
from couplingdesk.clearing.faces import Leaf
from couplingdesk.clearing.forecast import Forecast
from couplingdesk.clearing.lp.program import Need, Point
from couplingdesk.clearing.lp.solver import Guess, Solver
from couplingdesk.clearing.model import Model
from couplingdesk.clearing.pricing import Pricing, Refusal
from couplingdesk.clearing.search.budget import Budget
from couplingdesk.clearing.solution import Solution
from couplingdesk.clearing.verify import violations
from couplingdesk.market.result import Improvement

log = logging.getLogger(__name__)

# EUR/MWh. The solver is shown the columns that are this near the money, and finds sloped prices this closely.
_DOUBT = 2.0
_SLOPE_TOLERANCE = 5e-5


@dataclass(frozen=True)
class Incumbent:
    leaf: Leaf
    solution: Solution


class Evaluator:
    def __init__(self, model: Model, expected: Forecast, budget: Budget) -> None:
        self.model, self.budget = model, budget
        self.decisions = Decisions(model)
        self.pricing = Pricing(model, self.decisions, budget.check)
        self.best: Incumbent | None = None
        self.improvements: list[Improvement] = []
        self.times: dict[str, float] = {}
        self.last_node_s = 0.0
        self.doubt = _DOUBT * np.maximum(np.abs(model.volumes), 1)
        self._solver = Solver(model.program, budget.check, self._first_guess(expected), _SLOPE_TOLERANCE)
        self._roomy_size = 4 * self._solver.size + 3000

    @property
    def welfare(self) -> float:
        return self.best.solution.welfare if self.best else -np.inf

    @property
    def resolution(self) -> float:
        """Two welfares that differ by less than so many EUR are the same."""
        return 1e-5 + 1e-13 * abs(self.model.supply.demand_value)

    def relax(self, node: Node) -> Point | None:
        """The optimum with the node's open decisions relaxed; its welfare bounds all that lies below."""
        self.budget.begin_node()
        if self.best and self._solver.size > self._roomy_size:
            self._start_afresh(self.best.leaf)
        started = self.budget.elapsed()
        point = self._solver.solve(*self.decisions.bounds(node))
        self.last_node_s = self.budget.elapsed() - started
        self.times.setdefault("first_solution_root_node_time_s", self.last_node_s)
        return point

    def judge(self, node: Node, point: Point) -> Leaf | Refusal:
        """Price the point just solved, which leaves no decision unsettled, and keep it if it is the best."""
        node = self.decisions.completed(node, point.values)
        lower, upper = self.decisions.bounds(node)
        leaf = self.pricing.support(Leaf(node, lower, upper, point, self._solver.loose_rows(lower, upper)))
        if isinstance(leaf, Refusal) or self.model.welfare(point) <= self.welfare + self.resolution:
            return leaf
        if (solution := self.validated(leaf)) is None:
            return Refusal(np.zeros(self.model.order_count), proven=False)
        self.best = Incumbent(leaf, solution)
        self.improvements.append(Improvement(self.budget.elapsed(), self.budget.nodes, solution.welfare))
        return leaf

    def validated(self, leaf: Leaf) -> Solution | None:
        solution = Solution.of_leaf(self.model, leaf)
        if violation := next(violations(self.model.book, solution), None):
            log.debug("A solution failed validation: %s", violation)
            return None
        return solution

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
        columns = ((np.abs(costs) < self.doubt) & (lower < upper)) | np.isinf(values)
        columns[program.matrix[model.ramp_rows].indices] = True
        return Guess(duals, columns, values, rows)

    def _start_afresh(self, leaf: Leaf) -> None:
        """Drop the buckets and columns that a long search has piled up, far from the prices that matter."""
        program = self.model.program
        solver = Solver(
            program, self.budget.check, Guess.at(program, leaf.point, self.doubt), _SLOPE_TOLERANCE
        )
        solver.solve(leaf.lower, leaf.upper)
        self._solver, self._roomy_size = solver, 3 * solver.size + 3000
