"""The order in which the searches take turns, and the choice among equally good solutions at the end."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from couplingdesk.clearing.faces import Leaf
from couplingdesk.clearing.forecast import Forecast
from couplingdesk.clearing.lp.simplex import NumericalTrouble
from couplingdesk.clearing.lp.solver import Guess, Solver
from couplingdesk.clearing.model import Model
from couplingdesk.clearing.pricing import Pricing
from couplingdesk.clearing.search.budget import Budget, Stop
from couplingdesk.clearing.search.dive import dive
from couplingdesk.clearing.search.evaluator import Evaluator
from couplingdesk.clearing.search.neighbourhoods import Neighbourhoods
from couplingdesk.clearing.search.tree import Tree
from couplingdesk.clearing.solution import Solution
from couplingdesk.clearing.ties import TieRules
from couplingdesk.market.result import Status

_TURN = 60  # nodes
_TIE_NODES = 64


class Search:
    def __init__(self, model: Model, expected: Forecast, budget: Budget) -> None:
        self._model, self._expected, self._budget = model, expected, budget
        self.evaluator = Evaluator(model, expected, budget)
        self._tree = Tree(self.evaluator)

    def run(self, *, first_solution: bool, node_limit: int | None) -> None:
        """The node limit waits for the first solution and the root's bound, so that both are always given."""
        with suppress(Stop):
            self._find_first()
            self._solve_root()
            if not first_solution:
                self._budget.node_limit = node_limit
                self._improve()
                self._tree.explore_ties(_TIE_NODES)

    @property
    def bound(self) -> float:
        return self._tree.bound

    @property
    def status(self) -> Status:
        if self.evaluator.best is None:
            return "infeasible" if self.bound == -np.inf else "no_solution"
        return "optimal" if self.bound <= self.evaluator.welfare + self.evaluator.resolution else "feasible"

    def final_solution(self) -> Solution | None:
        """The best solution under the tie rules. Limits do not stop this step, which is short."""
        evaluator = self.evaluator
        if evaluator.best is None:
            return None
        pricing = Pricing(self._model, evaluator.decisions, _carry_on)
        rules = TieRules(self._model, evaluator.decisions, pricing, _carry_on)
        with suppress(NumericalTrouble):
            leaves = [self._sharpened(leaf, pricing) for leaf in (evaluator.best.leaf, *self._tree.equals)]
            pairs = [(rules.volumes(leaf), leaf) for leaf in leaves]
            moved, supported = (
                max(pairs, key=lambda pair: rules.rank(pair[0])) if len(pairs) > 1 else pairs[0]
            )
            if solution := evaluator.validated(rules.prices(moved, supported)) or evaluator.validated(moved):
                return solution
        return evaluator.best.solution

    def _find_first(self) -> None:
        evaluator, decisions = self.evaluator, self.evaluator.decisions
        nothing = np.zeros(self._model.order_count, bool)
        for node in (
            decisions.selecting(self._expected.orders),
            decisions.root(),
            decisions.selecting(nothing),
        ):
            with suppress(NumericalTrouble):
                dive(evaluator, node, hurried=True)
            if evaluator.best:
                return
        while self._tree.explore(1) and not evaluator.best:
            pass

    def _solve_root(self) -> None:
        if self._tree.root is None:
            self._tree.explore(1)

    def _improve(self) -> None:
        """The tree and the local search take turns, and the local search's turns follow its luck."""
        root = self._tree.root
        if root is None or self.status == "optimal":
            self._tree.explore(_TURN)
            return
        with suppress(NumericalTrouble):
            dive(self.evaluator, self._tree.root_node)
        neighbourhoods, turn = Neighbourhoods(self.evaluator, self._tree.root_node, root), _TURN
        while self._tree.explore(_TURN):
            with suppress(NumericalTrouble):
                turn = (
                    min(4 * turn, 8 * _TURN) if neighbourhoods.explore(turn) else max(turn // 2, _TURN // 8)
                )

    def _sharpened(self, leaf: Leaf, pricing: Pricing) -> Leaf:
        """The search finds prices on interpolated curves only as closely as it needs to."""
        program = self._model.program
        if self._model.book.offers.end_price is None:
            return leaf
        solver = Solver(program, _carry_on, Guess.at(program, leaf.point, self.evaluator.doubt))
        if point := solver.solve(leaf.lower, leaf.upper):
            sharp = pricing.support(
                replace(leaf, point=point, loose=solver.loose_rows(leaf.lower, leaf.upper))
            )
            if isinstance(sharp, Leaf) and not len(
                self.evaluator.decisions.unsettled(self.evaluator.decisions.root(), point.values)
            ):
                return sharp
        return leaf


def _carry_on() -> None:
    """The checkpoint of work that must be finished."""
