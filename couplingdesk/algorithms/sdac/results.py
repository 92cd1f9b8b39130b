"""What an assessment reads from an engine's `result/1`, and what that must hold to be relied on."""

import math
from collections.abc import Iterator
from statistics import fmean

from couplingdesk.algorithms.runs import MAX_TIME_S, MAX_WORK, MarketOutcome, Measurement
from couplingdesk.errors import Fault, InvalidInput
from couplingdesk.market.day import MarketDay
from couplingdesk.market.output import output_indicators
from couplingdesk.market.result import Result
from models.settings.engines import Capability

SOLVED = ("optimal", "feasible")
MAX_NODES = 2**63 - 1


def check_result(result: Result, needs: tuple[Capability, ...]) -> None:
    """Refuse a result that contradicts itself, or lacks what the study needs."""
    if faults := [*_contradictions(result), *_omissions(result, needs)]:
        raise InvalidInput.of(faults)


def node_count(result: Result) -> int | None:
    """How far the search went; an engine that does not say may list the node of each solution."""
    return result.solutions[-1].nodes if result.nodes is None and result.solutions else result.nodes


def measure_result(result: Result) -> Measurement:
    return Measurement(
        status=result.status,
        seconds=result.time_to_first_solution_s,
        work=result.work_to_first_solution,
        welfare=result.welfare,
        work_done=result.work,
        work_by_phase=result.work_by_phase,
        stopped_by=result.stopped_by,
        engine=result.engine.name if result.engine else None,
    )


def market_outcome(day: MarketDay, result: Result) -> MarketOutcome:
    """Mean prices, the welfare bound, and paradoxically rejected blocks and complex orders (AMM 13(3))."""
    counts = result.indicators
    if result.prices and "prb_count" not in counts and "prmic_count" not in counts:
        counts = output_indicators(day, result).total
    rejected = [counts[name] for name in ("prb_count", "prmic_count") if name in counts]
    return MarketOutcome(
        solution="first" if len(result.solutions) == 1 else "last",
        welfare_bound=result.welfare_bound,
        mean_prices={z.id: fmean(result.prices[z.id]) for z in day.bidding_zones if z.id in result.prices},
        paradoxically_rejected=sum(rejected) if rejected else None,
    )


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
    if result.work_to_first_solution is not None and result.status not in SOLVED:
        yield Fault(f"is given, but the status is {result.status}", "work_to_first_solution")
    amounts = {"work_to_first_solution": result.work_to_first_solution, "work": result.work}
    amounts |= {f"work_by_phase.{phase}": work for phase, work in result.work_by_phase.items()}
    for name, work in amounts.items():
        if not 0 <= (work or 0) <= MAX_WORK:
            yield Fault(f"must be from 0 to {MAX_WORK:,}", name)


def _omissions(result: Result, needs: tuple[Capability, ...]) -> Iterator[Fault]:
    given: dict[Capability, tuple[str, bool]] = {
        "welfare": ("welfare", result.welfare is not None),
        "prices": ("prices", bool(result.prices)),
        "node_limit": ("nodes", node_count(result) is not None),
    }
    for name, present in (given[need] for need in needs):
        if result.status in SOLVED and not present:
            yield Fault("is missing, and this study needs it", name)
