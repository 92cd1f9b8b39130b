"""AMM 8 and AMP 4.3.2: whether two runs of a day agree at their last common solution."""

from datetime import date
from typing import Any

from couplingdesk.algorithms.sdac.differences import differences
from couplingdesk.algorithms.sdac.results import SOLVED, node_count
from couplingdesk.assessments.kinds.spec import AssessmentKindSpec, Plan
from couplingdesk.assessments.planning.study import FinishedRun, Scenario, Stages, Study
from couplingdesk.assessments.verdicts.calibration import baseline_of, normal_running_time, search_time_s
from couplingdesk.assessments.verdicts.comparisons import comparison, figure_of
from couplingdesk.assessments.verdicts.judging import describe_all
from couplingdesk.assessments.verdicts.report import Comparison, Findings
from couplingdesk.assessments.verdicts.thresholds import seconds
from couplingdesk.wording import counted
from models.assessments import Verdict
from models.settings.engines import Capability

NEEDS: tuple[Capability, ...] = ("prices", "node_limit")

_Pair = tuple[FinishedRun, FinishedRun]


def plan(study: Study) -> Plan:
    """Search each day twice, and report how far the two results differ."""
    running_time = yield from normal_running_time(study)
    scenarios, found = yield from repeat(study, search_time_s(study, running_time))
    unsolved = len(study.inputs.days) - len(found.days)
    return Findings(
        verdict=Verdict.INFORMATIVE if found.days else Verdict.INCONCLUSIVE,
        reason=in_words(found),
        notes=[f"On {counted(unsolved, 'day')} the two runs have no solution in common."] if unsolved else [],
        running_time=running_time,
        scenarios=describe_all(study, [baseline_of(study), *scenarios]),
        comparisons=[found],
    )


def repeat(study: Study, time_limit_s: float, **details: Any) -> Stages[tuple[list[Scenario], Comparison]]:
    """Search each day twice, and compare the results at the last node that both reached.

    Two searches that the clock stops end at different nodes, so both are run again to the earlier one.
    """
    timed = _plan_twice(
        study, "run", f"searched for {seconds(time_limit_s)}", time_limit_s=time_limit_s, **details
    )
    yield timed
    pairs = _solved_pairs(study, timed)
    node_limits = {
        day: limit for day, pair in pairs.items() if (limit := _common_nodes(study, pair)) is not None
    }
    again = _plan_twice(
        study,
        "rerun",
        "searched to the smaller node count",
        days=list(node_limits),
        node_limits=node_limits,
        **details,
    )
    yield again
    pairs = {day: pair for day, pair in pairs.items() if day not in node_limits} | _solved_pairs(study, again)
    days = {day: _differences(study, timed[0], day, pairs[day]) for day in sorted(pairs)}
    return [*timed, *again], comparison("repeatability", "Two runs at their last common solution", days)


def in_words(found: Comparison) -> str:
    """Say in a sentence how far the two runs agree."""
    if not found.days:
        return "No day has a solution in both runs."
    frequency = figure_of(found, "repeatability_frequency")
    if frequency.minimum == 100:
        return f"Both runs agree on every value, on {counted(len(found.days), 'day')}."
    impact = figure_of(found, "repeatability_impact")
    differing = sum(day.values["repeatability_frequency"] < 100 for day in found.days)
    return (
        f"The runs differ on {differing} of {counted(len(found.days), 'day')}: "
        f"{frequency.mean:.6g}% of values are equal, and the impact of the differences is {impact.mean:.3g}%."
    )


def _plan_twice(study: Study, name: str, how: str, **details: Any) -> list[Scenario]:
    details |= {"first_solution": False, "needs": NEEDS, "fresh": True}
    return [
        study.scenario(f"{turn}_{name}", f"The days {how}, for the {turn} time", **details)
        for turn in ("first", "second")
    ]


def _solved_pairs(study: Study, scenarios: list[Scenario]) -> dict[date, _Pair]:
    first, second = map(study.runs, scenarios)
    return {
        day: (first[day], second[day])
        for day in first
        if first[day].status in SOLVED and second[day].status in SOLVED
    }


def _common_nodes(study: Study, pair: _Pair) -> int | None:
    """The smaller of the two node counts. None if they are equal, so that no second round is needed."""
    counts = {node_count(result) or 0 for run in pair if (result := study.result(run))}
    return min(counts) if len(counts) > 1 else None


def _differences(study: Study, scenario: Scenario, day: date, pair: _Pair) -> dict[str, float]:
    first, second = map(study.result, pair)
    return differences(study.build(scenario, day), first, second) if first and second else {}


KIND = AssessmentKindSpec(title="Repeatability study", article="AMM 8", plan=plan, needs=NEEDS)
