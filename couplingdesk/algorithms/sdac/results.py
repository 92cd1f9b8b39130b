"""What an engine's `result/1` must hold before an assessment relies on it."""

import math
from collections.abc import Iterator

from couplingdesk.errors import Fault, InvalidInput
from couplingdesk.market.result import Result
from models.settings.engines import Capability

SOLVED = ("optimal", "feasible")
MAX_TIME_S = 7 * 86_400
MAX_NODES = 2**63 - 1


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
