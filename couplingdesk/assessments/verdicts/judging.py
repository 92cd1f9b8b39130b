"""From finished runs to a scenario's result, and from those to a verdict."""

from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any

from couplingdesk.assessments.planning.facts import DayResult
from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.assessments.planning.study import Scenario, Stages, Study
from couplingdesk.assessments.verdicts.report import (
    Findings,
    RunningTime,
    ScenarioResult,
    Slowdown,
    ThresholdCheck,
)
from couplingdesk.assessments.verdicts.slowdown import MOST_NOISE, slowdown, timing_noise, without_pauses
from couplingdesk.assessments.verdicts.thresholds import (
    Times,
    check_thresholds,
    could_flip,
    seconds,
    summarise_times,
    threshold_for,
)
from couplingdesk.errors import Conflict
from couplingdesk.market.usage import mean_usage
from couplingdesk.wording import listed
from models.assessments import Verdict

_CUT_SHORT = (
    "Runs were stopped before the calibrated threshold, so a day without a solution might have met it. "
    "Set the engine's running time, or raise hard_limit_s."
)
_TIMED_APART = (
    "The baseline reuses times from an earlier assessment. Slowdowns against it, and a running time "
    "calibrated on it, also reflect how busy the machine was then."
)


def baseline_of(study: Study, **details: Any) -> Scenario:
    return study.scenario("baseline", "The days unchanged, for comparison", **details)


class Judge:
    """Holds scenarios against the thresholds, once the baseline has run."""

    def __init__(self, study: Study, baseline: Scenario) -> None:
        self._study, self._baseline = study, baseline
        self.running_time = running_time(study, baseline)

    def result(
        self, scenario: Scenario, *, decisive: bool = False, against: Scenario | None = None
    ) -> ScenarioResult:
        study, reference = self._study, against or self._baseline
        slower = None
        if scenario.name != reference.name:
            slower = slowdown(study.times(scenario), study.times(reference), against=reference.name)
        checks = self._checks(scenario, slower)
        judgement = {
            "passed": all(check.passed for check in checks),
            "decisive": decisive,
            "marginal": could_flip([(check.passed, check.marginal) for check in checks]),
            "thresholds": checks,
            "slowdown": slower,
        }
        return describe(study, scenario).model_copy(update=judgement)

    def findings(self, results: Sequence[ScenarioResult], *, notes: Sequence[str] = ()) -> Findings:
        """AMP 7.2.1: favourable if every decisive scenario passes. The baseline is shown beside them."""
        baseline = self.result(self._baseline)
        decisive = [result for result in results if result.decisive]
        failed = [result for result in decisive if not result.passed]
        if failed and not baseline.passed:
            notes = [*notes, "The baseline fails the thresholds too, before anything is added to it."]
        if any(self._timed_apart(result.days) for result in results):
            notes = [*notes, _TIMED_APART]
        cut_short = any(map(self._was_cut_short, decisive))
        if cut_short:
            notes = [*notes, _CUT_SHORT]
        return Findings(
            verdict=Verdict.FAIL if failed else Verdict.PASS,
            reason=" ".join(map(why_failed, failed)) if failed else _why_passed(decisive),
            marginal=cut_short or any_could_flip(decisive),
            notes=list(notes),
            running_time=self.running_time,
            scenarios=[baseline, *results],
        )

    def _checks(self, scenario: Scenario, slower: Slowdown | None) -> list[ThresholdCheck]:
        """A pause in its runs can fail a scenario, and one in a baseline that calibrates RT can pass it."""
        inputs, times = self._study.inputs, list(self._study.times(scenario).values())
        row = threshold_for(
            inputs.parameters.thresholds, inputs.kind, scenario.judged_as or scenario.name, inputs.algorithm
        )
        checks = check_thresholds(times, row, self.running_time, noise=self._noise(scenario, slower))
        calm_times, calm_baseline = self._without_pauses(scenario)
        other_readings = [check_thresholds(calm_times, row, self.running_time)]
        if self.running_time.source == "calibrated" and scenario.name != self._baseline.name:
            other_readings.append(check_thresholds(times, row, _calibrated(inputs, calm_baseline)))
        return [
            check.model_copy(update={"marginal": True})
            if any(other.passed != check.passed for other in others)
            else check
            for check, *others in zip(checks, *other_readings, strict=True)
        ]

    def _noise(self, scenario: Scenario, slower: Slowdown | None) -> float:
        """An RT calibrated on reused runs is of another moment, when the machine may have been far busier."""
        if self.running_time.source == "calibrated" and self._timed_apart(
            self._study.runs(scenario).values()
        ):
            return MOST_NOISE
        return timing_noise(slower, at_least=self._study.inputs.parameters.timing_noise_pct / 100)

    def _timed_apart(self, runs: Iterable[DayResult]) -> bool:
        """Whether they are held against other runs, which an earlier assessment timed."""
        baseline = self._study.runs(self._baseline)
        pairs = ((run, baseline[run.delivery_day]) for run in runs)
        return any(base.reused and run.input_hash != base.input_hash for run, base in pairs)

    def _without_pauses(self, scenario: Scenario) -> list[Times]:
        """The times of the scenario and of the baseline."""
        both = [list(self._study.times(each).values()) for each in (scenario, self._baseline)]
        fastest_s = min((time for times in both for time in times if time is not None), default=0)
        pause_s = self._study.inputs.parameters.timing_pause_s
        return [without_pauses(times, pause_s=pause_s, fastest_s=fastest_s) for times in both]

    def _was_cut_short(self, result: ScenarioResult) -> bool:
        """The hard limit is fixed before RT is calibrated, so a slow engine's y can lie beyond it."""
        beyond = any(check.limit_s > self.running_time.hard_limit_s for check in result.thresholds)
        return beyond and any(day.status == "no_solution" for day in result.days)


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
    return _calibrated(inputs, times)


def _calibrated(inputs: Inputs, baseline: Times) -> RunningTime:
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


def describe(study: Study, scenario: Scenario) -> ScenarioResult:
    """A scenario's days and usage, not held against thresholds."""
    runs = list(study.runs(scenario).values())
    usage = mean_usage(run.usage for run in runs)
    return ScenarioResult(
        name=scenario.name,
        description=scenario.description,
        passed=None,
        decisive=False,
        engine=scenario.engine.name,
        year=scenario.year,
        rfcs=scenario.rfcs,
        times=summarise_times([run.time_to_first_solution_s for run in runs], scenario.time_limit_s),
        usage=usage,
        peak_usage={name: max(run.usage.get(name, 0) for run in runs) for name in usage},
        days=[DayResult.model_validate(run, from_attributes=True) for run in runs],
    )


def describe_all(study: Study, scenarios: Sequence[Scenario]) -> list[ScenarioResult]:
    return [describe(study, scenario) for scenario in scenarios if study.runs(scenario)]


def any_could_flip(results: Sequence[ScenarioResult]) -> bool:
    """Whether timing noise could change that all of these pass, or that they do not."""
    return could_flip([(bool(result.passed), result.marginal) for result in results])


def why_failed(result: ScenarioResult) -> str:
    faults = " and ".join(_fault(check) for check in result.thresholds if not check.passed)
    return f"In the scenario {result.name}, {faults}."


def _fault(check: ThresholdCheck) -> str:
    if check.name == "mean_below_limit":
        return (
            f"the mean time to first solution is {seconds(check.value)}, not below {seconds(check.limit_s)}"
        )
    return (
        f"{check.value:.4g}% of days have a first solution in less than {seconds(check.limit_s)} "
        f"({check.threshold:g}% must)"
    )


def _why_passed(results: Sequence[ScenarioResult]) -> str:
    names = listed([result.name for result in results])
    return f"The thresholds are met in the scenario{'s' if len(results) > 1 else ''} {names}."
