"""What an assessment asks of an engine, and what it accepts as the answer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from couplingdesk.algorithms.runs import RunRequest


@dataclass(frozen=True)
class Answer:
    """An engine's result, in the algorithm's own type, and the end of what it printed."""

    result: Any
    output: str = ""


class Engine(Protocol):
    def clear(self, order: RunRequest, cancelled: Callable[[], bool]) -> Answer:
        """Run one day. Raise `Breakdown` for a technical fault, and `DeskError` for a day it refuses."""


class Breakdown(Exception):
    """The engine gave no usable answer. That says nothing of the algorithm, so it is never a verdict."""

    def __init__(self, reason: str, output: str = "") -> None:
        super().__init__(reason)
        self.output = output
