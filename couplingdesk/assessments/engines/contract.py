"""What an assessment asks of an engine, and what it accepts as the answer."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol

from pydantic import BaseModel, ConfigDict, Field

from couplingdesk.errors import Fault, InvalidInput
from couplingdesk.market.day import MarketDay
from couplingdesk.market.result import Result

Capability = Literal["welfare", "prices", "node_limit"]
EngineParameters = Mapping[str, bool | int | float | str]

ALL_CAPABILITIES: tuple[Capability, ...] = ("welfare", "prices", "node_limit")
SOLVED = ("optimal", "feasible")
MAX_TIME_S = 7 * 86_400
MAX_NODES = 2**63 - 1


class EngineSpec(BaseModel):
    """An engine as an assessment records it. Every engine gives the time to first solution."""

    model_config = ConfigDict(frozen=True)

    name: str
    version: str
    type: Literal["builtin", "command", "offline"]
    capabilities: tuple[Capability, ...] = Field(description="What it gives or takes beyond that time.")
    parameters: tuple[str, ...] | None = Field(
        default=(), description="Those a scenario may change; null for any."
    )
    fingerprint: str = Field(
        default="", description="Changes with the way it is called, even if its version stays."
    )

    def check_parameters(self, parameters: EngineParameters) -> None:
        """A parameter that the engine would ignore must not pass for one that was assessed."""
        for name in parameters:
            if self.parameters is not None and name not in self.parameters:
                known = ", ".join(self.parameters) or "none"
                raise InvalidInput(f"The engine {self.name} has no parameter {name}; it has: {known}")

    def check_products(self, day: MarketDay) -> None:
        """Only of the built-in engine is it known beforehand what it cannot clear."""
        if self.type == "builtin" and any(order.pun for order in day.merit_orders):
            raise InvalidInput(
                "The built-in engine does not clear PUN orders (pun_orders)",
                remedy="Assess them on a command or offline engine, or as demand_merit_orders, "
                "which clear at their zone's price.",
            )


@dataclass(frozen=True)
class Order:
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
    def clear(self, order: Order, cancelled: Callable[[], bool]) -> Answer:
        """Raises `Breakdown` for a technical fault, and a `DeskError` for a day that it will not clear."""


class Breakdown(Exception):
    """The engine gave no usable answer. That says nothing of the algorithm, so it is never a verdict."""

    def __init__(self, reason: str, output: str = "") -> None:
        super().__init__(reason)
        self.output = output


def check_result(result: Result, needs: tuple[Capability, ...]) -> None:
    """Refuse a result that contradicts itself, or lacks what the study needs."""
    if faults := [*_contradictions(result), *_omissions(result, needs)]:
        raise InvalidInput.of(faults)


def node_count(result: Result) -> int | None:
    """How far the search went; an engine that does not say may list the node of each solution."""
    return result.solutions[-1].nodes if result.nodes is None and result.solutions else result.nodes


def _contradictions(result: Result) -> Iterator[Fault]:
    time, name = result.time_to_first_solution_s, "time_to_first_solution_s"
    if time is None and result.status in SOLVED:
        yield Fault(f"is missing, but the status is {result.status}", name)
    if time is not None and result.status not in SOLVED:
        yield Fault(f"is given, but the status is {result.status}", name)
    if time is not None and not 0 <= time <= MAX_TIME_S:
        yield Fault(f"must be from 0 to {MAX_TIME_S:,} seconds", name)
    if result.welfare is not None and not (math.isfinite(result.welfare) and abs(result.welfare) < 1e18):
        yield Fault("is not an amount of money", "welfare")
    if not 0 <= (node_count(result) or 0) <= MAX_NODES:
        yield Fault("is not a number of nodes", "nodes")


def _omissions(result: Result, needs: tuple[Capability, ...]) -> Iterator[Fault]:
    given: dict[Capability, tuple[str, bool]] = {
        "welfare": ("welfare", result.welfare is not None),
        "prices": ("prices", bool(result.prices)),
        "node_limit": ("nodes", node_count(result) is not None),
    }
    for name, present in (given[need] for need in needs):
        if result.status in SOLVED and not present:
            yield Fault("is missing, and this study needs it", name)
