"""The one number that a verdict turns on, and the sentence that gives it."""

from collections.abc import Sequence

from couplingdesk.algorithms.measures import FIRST_SOLUTION, Measure
from couplingdesk.assessments.planning.facts import Clock
from couplingdesk.assessments.verdicts.clocks import amount, limit_of, read_clock
from couplingdesk.assessments.verdicts.report import Findings
from couplingdesk.assessments.verdicts.sections import Deciding, RunningTime, ScenarioResult, ThresholdCheck
from couplingdesk.assessments.verdicts.thresholds import days_needed
from couplingdesk.wording import lower_first
from models.assessments import Verdict


def deciding_number(results: Sequence[ScenarioResult], running_time: RunningTime) -> Deciding:
    """The first test that fails or, if all pass, the one that comes nearest to its limit."""
    numbers = [
        (check.passed, _number_of_check(result, check, running_time))
        for result in results
        for check in result.thresholds
    ]
    failed = [number for passed, number in numbers if not passed]
    return failed[0] if failed else max((number for _, number in numbers), key=lambda n: n.value / n.limit)


def deciding_of(findings: Findings) -> Deciding | None:
    """The number that decides the findings, of any release. None if they do not rest on thresholds."""
    decisive = [result for result in findings.scenarios if result.decisive and result.thresholds]
    if not (decisive and findings.running_time and findings.verdict in (Verdict.PASS, Verdict.FAIL)):
        return None
    return deciding_number(decisive, findings.running_time)


def summary_of(findings: Findings, measure: Measure = FIRST_SOLUTION) -> str:
    """The verdict in one sentence, with its deciding number beside its limit."""
    verdict = findings.verdict.capitalize() + (" (marginal)" if findings.marginal else "")
    deciding = deciding_of(findings)
    if deciding is None:
        return f"{verdict}: {_first_sentence(findings.reason)}"
    [result] = (each for each in findings.scenarios if each.name == deciding.scenario)
    return f"{verdict}: in the scenario {result.name}, {in_words(deciding, result, measure)}."


def amounts_of(deciding: Deciding) -> tuple[str, str]:
    """The deciding number and its limit, each with its unit."""
    clock: Clock = "work" if deciding.unit == "work" else "time"
    return amount(deciding.value, clock), amount(deciding.limit, clock)


def in_words(deciding: Deciding, result: ScenarioResult, measure: Measure) -> str:
    """The deciding number as a clause: "the slowest day needs 12 s ..., against a limit of 10 s"."""
    value, limit = amounts_of(deciding)
    if deciding.check == "mean_below_limit":
        at_least = "at least " if deciding.lower_bound else ""
        return f"the mean day needs {at_least}{measure.need.format(value)}, against a limit of {limit}"
    share = result.thresholds[0].threshold
    days = len(result.days)
    which = "the day" if days == 1 else "the slowest day"
    if days_needed(days, share) < days:
        which = f"the slowest of the best {share:g}% of days"
    if deciding.lower_bound:
        return f"{which} {measure.stopped.format(value)}, against a limit of {limit}"
    return f"{which} needs {measure.need.format(value)}, against a limit of {limit}"


def _number_of_check(result: ScenarioResult, check: ThresholdCheck, running_time: RunningTime) -> Deciding:
    clock: Clock = "work" if check.work else "time"
    recorded = (day for day in result.days if day.status != "not_recorded")
    readings = sorted(read_clock(day, clock, running_time) for day in recorded)
    if check.name == "share_below_limit":
        lower_bound, value = readings[days_needed(len(readings), check.threshold) - 1]
    else:
        lower_bound = readings[-1].unsolved
        value = (check.work or check).value
    return Deciding(
        scenario=result.name,
        check=check.name,
        value=value,
        limit=limit_of(check),
        unit="work" if check.work else "s",
        lower_bound=lower_bound,
    )


def _first_sentence(reason: str) -> str:
    sentence = reason.split(". ")[0].rstrip(".")
    return f"{lower_first(sentence)}."
