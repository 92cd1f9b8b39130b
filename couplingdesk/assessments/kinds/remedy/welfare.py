"""The welfare that a remedy costs: what the RfCs would give unrestricted, less what they give with it."""

from statistics import fmean
from typing import NamedTuple

from couplingdesk.assessments.planning.study import Scenario, Stages, Study
from couplingdesk.assessments.verdicts.examination import Examination
from couplingdesk.wording import counted

# The unrestricted days are the ones that were stopped. A few of them get this many times their limit.
_DAYS_TAKEN_FURTHER = 3
_FURTHER = 25


class WelfareCost(NamedTuple):
    euros_a_day: float | None
    basis: str


def welfare_cost(
    study: Study, examination: Examination, unrestricted: Scenario, remedied: Scenario
) -> Stages[WelfareCost]:
    """Compare the welfare of the two scenarios. A few stopped days may be run again, for longer."""
    with_measure = {
        run.delivery_day: run.welfare for run in examination.runs(remedied) if run.welfare is not None
    }
    if not with_measure:
        return WelfareCost(None, "The engine gives no welfare.")
    runs = {
        run.delivery_day: run for run in examination.runs(unrestricted) if run.delivery_day in with_measure
    }
    stopped = [day for day, run in runs.items() if run.welfare is None][:_DAYS_TAKEN_FURTHER]
    if stopped and not study.inputs.runs_once:
        # These runs decide nothing, so they stay off the work clock, where the hard limit is a breakdown.
        work_limit = examination.running_time.work_limit
        stopped_at_s = max(runs[day].stopped_at_s or unrestricted.time_limit_s for day in stopped)
        limits = (
            {"work_limit": _FURTHER * work_limit}
            if work_limit
            else {"time_limit_s": min(_FURTHER * stopped_at_s, unrestricted.time_limit_s)}
        )
        further = unrestricted.variant(f"{unrestricted.name}_welfare", days=stopped, **limits)
        yield [further]
        runs |= study.runs(further)

    solved = [run.welfare - with_measure[day] for day, run in runs.items() if run.welfare is not None]
    if solved:
        return WelfareCost(
            fmean(solved),
            f"The mean over the {counted(len(solved), 'historical day')} solved both ways. These are "
            "early solutions, which need not be the best, so a small cost can come out below zero.",
        )
    bounds = {day: run.market.welfare_bound for day, run in runs.items() if run.market}
    bounded = [bound - with_measure[day] for day, bound in bounds.items() if bound is not None]
    if bounded:
        return WelfareCost(
            fmean(bounded),
            f"An upper bound, over {counted(len(bounded), 'historical day')}. Without the measure no "
            "solution was found, so the engine's bound on welfare stands in for one.",
        )
    return WelfareCost(
        None, "Without the measure no solution was found, so there is no welfare to compare with."
    )
