"""The order in which the searches take turns, and the tie rules at the end."""

from contextlib import suppress

import numpy as np

from couplingdesk.clearing.forecast import Forecast
from couplingdesk.clearing.lp.simplex import NumericalTrouble, SolverError
from couplingdesk.clearing.model import Model
from couplingdesk.clearing.search.budget import Budget
from couplingdesk.clearing.search.dive import dive
from couplingdesk.clearing.search.evaluator import Evaluator
from couplingdesk.clearing.search.neighbourhoods import Neighbourhoods
from couplingdesk.clearing.search.swaps import Swaps
from couplingdesk.clearing.search.tree import Tree
from couplingdesk.clearing.solution import Solution
from couplingdesk.clearing.verify import Verifier
from couplingdesk.clearing.work import Stop
from couplingdesk.market.result import Status, StopReason

# In nodes: the tree's turn, the shortest and longest turn of the local search, and the search for ties.
_TURN, _SHORTEST_TURN, _LONGEST_TURN = 60, 20, 480
_TIE_NODES = 100


class Search:
    """The whole search of one day: a first solution, a bound, and then better ones of both."""

    def __init__(self, model: Model, expected: Forecast, verifier: Verifier, budget: Budget) -> None:
        self._model, self._expected, self._budget = model, expected, budget
        self.evaluator = Evaluator(model, expected, verifier, budget)
        self._tree = Tree(self.evaluator)
        self.stopped_by: StopReason | None = None

    def run(self, *, first_solution: bool, node_limit: int | None) -> None:
        """Search until the proof or a limit.

        The node limit waits for the first solution and the root's bound, so that both are always given.
        """
        try:
            self._find_first()
            if self._tree.root is None:
                self._tree.explore(1)
            if not first_solution:
                self._budget.node_limit = node_limit
                self._improve()
                self._tree.explore_ties(_TIE_NODES)
        except Stop as stop:
            self.stopped_by = stop.reason
        if self.status == "no_solution" and not self.stopped_by and self.evaluator.failure:
            raise SolverError(f"The engine could not clear the day: {self.evaluator.failure}")

    def welfare_bound(self) -> float:
        """The most welfare of any solution that curtails as little as the best one.

        The best solution's prices give a bound too. It serves where the root was not solved, and where the
        tree's bound is mostly penalty.
        """
        if self.evaluator.best is None:
            return np.inf if self._curtails() else self._tree.bound
        leaf = self.evaluator.best.leaf
        bound = self._tree.bound + self._model.penalty(leaf.point)
        if bound == np.inf or self._model.penalty(leaf.point):
            bound = min(bound, self.evaluator.leaves.welfare_bound(leaf))
        return max(bound, self._model.welfare(leaf.point))

    @property
    def status(self) -> Status:
        evaluator = self.evaluator
        if evaluator.best is None:
            return "infeasible" if self._tree.bound == -np.inf else "no_solution"
        return "optimal" if self._tree.bound <= evaluator.score + evaluator.resolution else "feasible"

    @property
    def times(self) -> dict[str, float]:
        """The seconds spent on the root node, and on the node that led to the first solution (AMM 14)."""
        first_node_s = self.evaluator.first_node_s if self.evaluator.best else None
        times = {"root_node_time_s": self._tree.root_node_s, "first_solution_root_node_time_s": first_node_s}
        return {name: seconds for name, seconds in times.items() if seconds is not None}

    def final_solution(self) -> Solution | None:
        """The best solution under the tie rules. Limits do not stop this step, which is short."""
        evaluator, rules, leaf = self.evaluator, self.evaluator.ties, self.evaluator.preferred
        if evaluator.best is None or leaf is None:
            return None
        self._budget.lift()
        with suppress(NumericalTrouble):
            moved = rules.volumes(leaf)
            if solution := evaluator.validated(rules.prices(moved, leaf)) or evaluator.validated(moved):
                return solution
        return evaluator.best.solution

    def _curtails(self) -> bool:
        return self._tree.root is not None and self._model.penalty(self._tree.root) > 0

    def _find_first(self) -> None:
        """Dive from the forecast, from the root and from rejecting every order, and only then branch."""
        evaluator, decisions = self.evaluator, self.evaluator.decisions
        expected, nothing = self._expected.orders, np.zeros(self._model.order_count, bool)
        starts = [] if expected is None else [decisions.selecting(expected)]
        for node in (*starts, decisions.root(), decisions.selecting(nothing)):
            with suppress(NumericalTrouble):
                dive(evaluator, node, hurried=True)
            if evaluator.best:
                return
        while self._tree.explore(1) and not evaluator.best:
            pass

    def _improve(self) -> None:
        """Let the tree and the local search take turns. The local search gets longer ones after a success."""
        tree = self._tree
        if tree.root is None or self.status == "optimal":
            while tree.explore(_TURN):
                pass
            return
        swaps = Swaps(self.evaluator, tree.root_node)
        with suppress(NumericalTrouble):
            swaps.explore()
            dive(self.evaluator, tree.root_node)
        neighbourhoods, turn = Neighbourhoods(self.evaluator, tree.root_node, tree.root), _TURN
        while tree.explore(_TURN):
            with suppress(NumericalTrouble):
                swaps.explore()
                lucky = neighbourhoods.explore(turn)
                turn = min(4 * turn, _LONGEST_TURN) if lucky else max(turn // 2, _SHORTEST_TURN)
