"""AMM 7 and AMP 4.3.2: the economic surplus that T more minutes would have found."""

from couplingdesk.assessments.kinds.spec import AssessmentKindSpec, Plan
from couplingdesk.assessments.planning.study import Study
from couplingdesk.assessments.verdicts.calibration import baseline_of, normal_running_time, search_time_s
from couplingdesk.assessments.verdicts.comparisons import comparison, figure_of
from couplingdesk.assessments.verdicts.judging import describe_all
from couplingdesk.assessments.verdicts.report import Findings
from couplingdesk.assessments.verdicts.thresholds import seconds
from couplingdesk.market.result import Result
from couplingdesk.wording import counted
from models.assessments import Verdict

_GAIN = "surplus_gain_after_extra_time"


def plan(study: Study) -> Plan:
    """Search each day for T minutes longer than normal, and compare the economic surplus."""
    running_time = yield from normal_running_time(study)
    usual_s = search_time_s(study, running_time)
    minutes = study.inputs.parameters.extra_minutes
    stored = {
        day: figures for day in study.inputs.days if (figures := surplus_figures(study.stored_result(day)))
    }
    normal = study.scenario(
        "normal_time",
        f"The days that have no stored result, searched for {seconds(usual_s)}",
        days=[day for day in study.inputs.days if day not in stored],
        first_solution=False,
        time_limit_s=usual_s,
        needs=KIND.needs,
    )
    extended = study.scenario(
        "extended_time",
        f"The days searched for {minutes:g} minutes more",
        first_solution=False,
        time_limit_s=usual_s + 60 * minutes,
        needs=KIND.needs,
    )
    yield [normal, extended]

    days = stored | {day: surplus_figures(study.result(run)) for day, run in study.runs(normal).items()}
    compared = 0
    for day, run in study.runs(extended).items():
        if days[day] and run.welfare is not None:
            days[day][_GAIN] = run.welfare - days[day]["final_solution_surplus"]
            compared += 1
    found = comparison("optimality", "Economic surplus", dict(sorted(days.items())))

    verdict, reason = Verdict.INCONCLUSIVE, "No day has a solution both in the normal and the extended time."
    if compared:
        gain = figure_of(found, _GAIN)
        verdict = Verdict.INFORMATIVE
        reason = (
            f"Over {counted(compared, 'day')}, {minutes:g} more minutes gain {gain.mean:,.2f} EUR a day "
            f"on average, and at most {gain.maximum:,.2f} EUR."
        )
    against_stored = (
        f"On {counted(len(stored), 'day')} the gain is measured against the stored result. If another engine "
        "produced that, the gain includes the difference between the two."
    )
    return Findings(
        verdict=verdict,
        reason=reason,
        notes=[against_stored] if stored else [],
        running_time=running_time,
        scenarios=describe_all(study, [baseline_of(study), normal, extended]),
        comparisons=[found],
    )


def surplus_figures(result: Result | None) -> dict[str, float]:
    """AMM 7(1)(a): the final surplus and, where the result lists its first solution, the gain over that."""
    if result is None or result.welfare is None:
        return {}
    figures = {"final_solution_surplus": result.welfare}
    first = (
        result.solutions[0].welfare if result.solutions else result.indicators.get("first_solution_surplus")
    )
    if first is not None:
        figures["surplus_gain_over_first_solution"] = result.welfare - first
    return figures


KIND = AssessmentKindSpec(
    title="Optimality study", article="AMM 7", plan=plan, needs=("welfare",), options=("extra_minutes",)
)
