"""What an assessment asks of an engine, and what it accepts as the answer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from couplingdesk.algorithms.runs import RunRequest


@dataclass(frozen=True)
class Answer:
    """`result` is of the algorithm's own type."""

    result: Any
    output: str = ""


class Engine(Protocol):
    def clear(self, order: RunRequest, cancelled: Callable[[], bool]) -> Answer:
        """Raises `Breakdown` for a technical fault, and a `DeskError` for a day that it will not clear."""


class Breakdown(Exception):
    """The engine gave no usable answer. That says nothing of the algorithm, so it is never a verdict."""

    def __init__(self, reason: str, output: str = "") -> None:
        super().__init__(reason)
        self.output = output
