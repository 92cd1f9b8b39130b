"""What an assessment asks of an engine, and what it accepts as the answer."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from couplingdesk.assessments.planning.engines import EngineParameters
from couplingdesk.market.result import Result


@dataclass(frozen=True)
class RunRequest:
    """One day to clear, and how."""

    day: bytes
    time_limit_s: float
    first_solution: bool = True
    node_limit: int | None = None
    parameters: EngineParameters = field(default_factory=dict)


@dataclass(frozen=True)
class Answer:
    result: Result
    output: str = ""


class Engine(Protocol):
    def clear(self, order: RunRequest, cancelled: Callable[[], bool]) -> Answer:
        """Raises `Breakdown` for a technical fault, and a `DeskError` for a day that it will not clear."""


class Breakdown(Exception):
    """The engine gave no usable answer. That says nothing of the algorithm, so it is never a verdict."""

    def __init__(self, reason: str, output: str = "") -> None:
        super().__init__(reason)
        self.output = output
