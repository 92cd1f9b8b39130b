"""An algorithm's built-in engine, in the worker's own process."""

from collections.abc import Callable

from couplingdesk.algorithms import spec_of
from couplingdesk.algorithms.runs import RunRequest
from couplingdesk.assessments.execution.engines.contract import Answer, Breakdown
from couplingdesk.errors import DeskError
from models.rfcs import Algorithm


class BuiltinEngine:
    """Calls the algorithm's own engine. An error that it does not expect is a breakdown."""

    def __init__(self, algorithm: Algorithm = Algorithm.SDAC) -> None:
        self._algorithm = spec_of(algorithm)

    def clear(self, order: RunRequest, cancelled: Callable[[], bool]) -> Answer:
        try:
            return Answer(self._algorithm.solve(order, cancelled))
        except DeskError:
            raise
        except Exception as error:
            raise Breakdown(f"it raised {type(error).__name__}: {error}") from error
