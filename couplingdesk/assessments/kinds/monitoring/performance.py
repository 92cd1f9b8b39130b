"""AMM 3(4)(c): production's times against the thresholds."""

from statistics import fmean

from couplingdesk.assessments.kinds.monitoring.production import Production
from couplingdesk.assessments.planning.engines import BUILTIN, PRODUCTION, UNSTATED
from couplingdesk.assessments.planning.facts import DayResult
from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.assessments.verdicts.report import EngineUsed
from couplingdesk.assessments.verdicts.sections import RunningTime, ScenarioResult
from couplingdesk.assessments.verdicts.thresholds import (
    check_thresholds,
    seconds,
    summarise_times,
    threshold_for,
)
from couplingdesk.governance.parameters.assessment import AssessmentParameters
from couplingdesk.monitoring.standing import mean_and_peak_usage, usage_in
from couplingdesk.scenarios.day_sets import DaySet
from models.rfcs import Algorithm


def engine_of(inputs: Inputs, production: Production) -> EngineUsed:
    """The engine that took the times.

    A request names the built-in one by default, so that counts only if the stored results are its own.
    """
    if inputs.engine.name != BUILTIN:
        return EngineUsed(name=inputs.engine.name, version=inputs.engine.version, type=inputs.engine.type)
    name = production.engine or PRODUCTION
    return EngineUsed(name=name, version=UNSTATED, type="builtin" if name == BUILTIN else "offline")


def agreed_running_time_s(
    parameters: AssessmentParameters, algorithm: Algorithm, engine: str
) -> float | None:
    """The RT that is set for the engine. Any but the built-in one falls back on production's."""
    own = parameters.running_time_of(algorithm, engine)
    return own if own or engine == BUILTIN else parameters.running_time_of(algorithm, PRODUCTION)


def running_time(inputs: Inputs, production: Production) -> tuple[RunningTime | None, str | None]:
    """AMP 7.2: the RT of the engine that took the times, and what a reader must know about it."""
    measure = inputs.spec.measure
    engine = engine_of(inputs, production).name

    def with_hard_limit(time_s: float, source: str) -> RunningTime:
        limit = max(inputs.parameters.hard_limit_s, inputs.parameters.hard_limit_rt * time_s)
        return RunningTime.model_validate({"seconds": time_s, "source": source, "hard_limit_s": limit})

    if "running_time_s" in inputs.overrides and inputs.set_running_time_s:
        return with_hard_limit(inputs.set_running_time_s, "request"), None
    if agreed := agreed_running_time_s(inputs.parameters, inputs.algorithm, engine):
        return with_hard_limit(agreed, "parameter"), None
    if engine != BUILTIN:
        return with_hard_limit(measure.placeholder_running_time_s, "placeholder"), (
            f"No running time is set for production, so {measure.placeholder_source} stands in "
            f"as a placeholder: {seconds(measure.placeholder_running_time_s)}."
        )
    # Times that were calibrated on themselves could hardly fail.
    earlier = [time for day, time in production.times.items() if time and day < production.recent.span.first]
    if not earlier:
        return None, (
            "The stored results are the built-in engine's. It has no running time set, and there are no "
            "times from before the recent set to calibrate one from."
        )
    return with_hard_limit(inputs.parameters.calibration_factor * fmean(earlier), "calibrated"), (
        "The stored results are the built-in engine's, whose times are not "
        f"{inputs.spec.engine.stands_for}'s. The baseline is the rolling set's days before the recent set."
    )


def judge_recent(inputs: Inputs, production: Production, limits: RunningTime | None) -> ScenarioResult:
    """Hold the recent set's times against the thresholds.

    They are what happened, not samples of a simulation, so no verdict on them is marginal.
    """
    result = describe("recent", production.recent, production, limits)
    times = [production.times[day] for day in production.recent.days if day in production.times]
    if not (times and limits):
        return result
    threshold = threshold_for(inputs.parameters.thresholds, "monitoring", "recent", inputs.algorithm)
    checks = check_thresholds(times, threshold, limits, measure=inputs.spec.measure)
    passed = all(check.passed for check in checks)
    return result.model_copy(update={"passed": passed, "decisive": True, "thresholds": checks})


def describe(name: str, chosen: DaySet, production: Production, limits: RunningTime | None) -> ScenarioResult:
    """The recorded days of one set in the form of a scenario, not held against thresholds."""
    times = [production.times[day] for day in chosen.days if day in production.times]
    usage, peak = mean_and_peak_usage({day: production.daily[day] for day in chosen.days})
    return ScenarioResult(
        name=name,
        description=f"What production recorded from {chosen.span.first} to {chosen.span.last}",
        passed=None,
        decisive=False,
        times=summarise_times(times, limits.hard_limit_s) if times and limits else None,
        usage=usage,
        peak_usage=peak,
        days=[
            DayResult(
                delivery_day=day,
                time_to_first_solution_s=production.times.get(day),
                usage=usage_in(production.daily[day]),
                status=_status(day in production.times, production.times.get(day)),
                welfare=production.daily[day].get("final_solution_surplus"),
            )
            for day in chosen.days
        ],
    )


def _status(recorded: bool, time: float | None) -> str | None:
    if not recorded:
        return "not_recorded"
    return "no_solution" if time is None else None
