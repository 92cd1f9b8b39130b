"""AM 14(2): a past day cleared again, and compared with its stored result."""

from datetime import date

from couplingdesk.assessments.kinds.spec import AssessmentKindSpec, Plan
from couplingdesk.assessments.planning.study import FinishedRun, Study
from couplingdesk.assessments.verdicts.calibration import baseline_of, normal_running_time, search_time_s
from couplingdesk.assessments.verdicts.comparisons import comparison
from couplingdesk.assessments.verdicts.judging import describe_all
from couplingdesk.assessments.verdicts.report import Comparison, Findings
from couplingdesk.errors import Conflict, InvalidInput
from couplingdesk.wording import counted
from models.assessments import Verdict

_LABELS = {
    "surplus_difference": ("Economic surplus, replayed less stored", "EUR"),
    "trade_difference": ("Trades, replayed less stored", "count"),
    "volume_difference": ("Traded volume, replayed less stored", "MWh"),
}


def plan(study: Study) -> Plan:
    """Clear the days again, to the stored result's node where that is known, and compare."""
    inputs = study.inputs
    running_time = (yield from normal_running_time(study)) if inputs.spec.searches else None
    node_limits = {day: nodes for day in inputs.days if (nodes := _stopped_at(study, day)) is not None}
    # A search that is to reach a known node must not be cut short by a slower machine.
    time_limit_s = inputs.hard_limit_s
    to_the_end = running_time is None or len(node_limits) == len(inputs.days)
    if running_time and not to_the_end:
        time_limit_s = search_time_s(study, running_time)
    replay = study.scenario(
        "replay",
        "The stored days, cleared again",
        first_solution=False,
        fresh=True,
        time_limit_s=time_limit_s,
        node_limits=node_limits,
        needs=KIND.needs,
    )
    yield [replay]
    days = {day: _compare(study, day, run) for day, run in study.runs(replay).items()}
    found = comparison("replay", "The replay against the stored result", days, _LABELS)
    verdict, reason = _verdict(found)
    compared = "stored prices" if inputs.spec.has_clearing_prices else "whole list of trades"
    uncompared = len(days) - len(found.days)
    notes = [f"No {compared} to compare with on {counted(uncompared, 'day')}."] if uncompared else []
    if found.days and not to_the_end:
        notes.append(
            "A stored result does not say that this engine and version made it, or at which node it stopped. "
            "That day was searched for the running time instead, and may end at another solution."
        )
    return Findings(
        verdict=verdict,
        reason=reason,
        notes=notes,
        running_time=running_time,
        scenarios=describe_all(study, [baseline_of(study), replay]),
        comparisons=[found],
    )


def _stopped_at(study: Study, delivery_day: date) -> int | None:
    """The node at which the stored result's search ended, if this engine can be stopped there."""
    engine = study.inputs.engine
    if "node_limit" not in engine.capabilities or (stored := study.stored_result(delivery_day)) is None:
        return None
    return study.inputs.spec.count_nodes(stored, engine.version)


def _compare(study: Study, delivery_day: date, run: FinishedRun) -> dict[str, float]:
    stored = study.stored_result(delivery_day)
    if stored is None:
        return {}
    day = study.day(delivery_day)
    try:
        study.inputs.spec.check_fit(day, stored)
    except InvalidInput as misfit:
        raise Conflict(f"The stored result of {delivery_day} is not one of that day: {misfit}") from None
    return study.inputs.spec.compare_results(day, stored, study.result(run))


def _verdict(found: Comparison) -> tuple[Verdict, str]:
    if not found.days:
        return (
            Verdict.INCONCLUSIVE,
            "The day was cleared again, but there is no stored result to compare with.",
        )
    differing = [day for day in found.days if day.values["repeatability_frequency"] < 100]
    if not differing:
        return Verdict.PASS, f"The replay equals the stored result on {counted(len(found.days), 'day')}."
    first = differing[0]
    return Verdict.FAIL, (
        f"The replay differs from the stored result on {counted(len(differing), 'day')}. On "
        f"{first.delivery_day}, {first.values['repeatability_frequency']:.6g}% of the values are equal."
    )


KIND = AssessmentKindSpec(
    title="Replay of a day", article="AM 14(2)", plan=plan, days=None, needs=("prices",)
)
