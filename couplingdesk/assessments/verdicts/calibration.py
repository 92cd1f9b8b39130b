"""AMP 7.2: the running time (RT) that thresholds are shares of, and the baseline that can calibrate it."""

import math
from statistics import fmean
from typing import Any

from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.assessments.planning.study import Scenario, Stages, Study
from couplingdesk.assessments.verdicts.sections import RunningTime
from couplingdesk.assessments.verdicts.thresholds import Times
from couplingdesk.errors import Conflict


def baseline_of(study: Study, **details: Any) -> Scenario:
    """The scenario of the unchanged days."""
    return study.scenario("baseline", "The days unchanged, for comparison", **details)


def running_time(study: Study, baseline: Scenario) -> RunningTime:
    """AMP 7.2: the engine's RT or, where none is set, a multiple of the baseline's mean time."""
    inputs = study.inputs
    if inputs.set_running_time_s is not None:
        return RunningTime(
            seconds=inputs.set_running_time_s,
            source="request" if "running_time_s" in inputs.overrides else "parameter",
            hard_limit_s=inputs.hard_limit_s,
        )
    times = list(study.times(baseline).values())
    if not any(times):
        raise Conflict(
            "The running time cannot be calibrated, because no baseline day has a solution and a time for it",
            remedy=f"Set running_time_s for the engine {inputs.engine.name}.",
        )
    calibrated = calibrate(inputs, times)
    if baseline.clock == "time":
        return calibrated
    counts = (run.work_to_first_solution for run in study.runs(baseline).values())
    work = inputs.parameters.calibration_factor * fmean(count for count in counts if count is not None)
    if not work:
        raise Conflict(f"The engine {inputs.engine.name} counted no work for any baseline day")
    return calibrated.model_copy(update={"work": work, "work_limit": math.ceil(inputs.stop_rt * work)})


def calibrate(inputs: Inputs, baseline: Times) -> RunningTime:
    """RT in seconds, as the agreed multiple of the baseline's mean time."""
    # A day without a solution is left out here alone: at the hard limit it would make every threshold lax.
    calibrated = inputs.parameters.calibration_factor * fmean(time for time in baseline if time is not None)
    return RunningTime(seconds=calibrated, source="calibrated", hard_limit_s=inputs.hard_limit_s)


def normal_running_time(study: Study) -> Stages[RunningTime]:
    """RT for a study that judges no times, and so runs a baseline only if it has to calibrate."""
    baseline = baseline_of(study)
    if study.inputs.set_running_time_s is None:
        yield [baseline]
    return running_time(study, baseline)


def search_time_s(study: Study, found: RunningTime) -> float:
    """How long a full search may take. RT calibrated on first solutions can be too short for one."""
    least = study.inputs.parameters.min_search_s if found.source == "calibrated" else 0
    return max(found.seconds, least)
