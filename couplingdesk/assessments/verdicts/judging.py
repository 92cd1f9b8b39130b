"""From finished runs to a scenario's result, and from those to a verdict."""

from collections.abc import Sequence
from datetime import date
from functools import partial
from statistics import fmean

from couplingdesk.algorithms.measures import FIRST_SOLUTION, Measure
from couplingdesk.assessments.planning.facts import Clock, DayResult
from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.assessments.planning.study import Scenario, Study
from couplingdesk.assessments.verdicts.calibration import calibrate, running_time
from couplingdesk.assessments.verdicts.clocks import Reading, amount, limit_of, read_clock, split_readings
from couplingdesk.assessments.verdicts.effects import implausible_volumes, market_impact
from couplingdesk.assessments.verdicts.repeated import mark_repeated
from couplingdesk.assessments.verdicts.report import Findings
from couplingdesk.assessments.verdicts.sections import (
    ScenarioResult,
    Slowdown,
    ThresholdCheck,
    WorkSummary,
)
from couplingdesk.assessments.verdicts.slowdown import MOST_NOISE, slowdown, timing_noise, without_pauses
from couplingdesk.assessments.verdicts.thresholds import (
    Times,
    check_thresholds,
    check_work,
    could_flip,
    summarise_times,
    threshold_for,
)
from couplingdesk.governance.parameters.assessment import Threshold
from couplingdesk.market.usage import mean_usage
from couplingdesk.wording import listed
from models.assessments import Verdict

_CUT_SHORT = (
    "Runs were stopped before the calibrated threshold, so such a day might have met it. "
    "Set the engine's running time, or raise hard_limit_s."
)


class Judge:
    """Holds scenarios against the thresholds, and against the baseline that was run with them.

    With `noise`, a time is marginal only if that share would flip it. That is for medians of repeated
    runs, which a pause of the machine does not move.
    """

    def __init__(self, study: Study, baseline: Scenario, *, noise: float | None = None) -> None:
        self.study = study
        self.baseline = baseline
        self.clock = baseline.clock
        self._known_noise = noise
        self._measure = study.inputs.spec.measure
        self.running_time = running_time(study, baseline)

    def result(
        self, scenario: Scenario, *, decisive: bool = False, against: Scenario | None = None
    ) -> ScenarioResult:
        """Judge the scenario, and compare it with `against` or else the baseline."""
        study, reference = self.study, against or self.baseline
        is_reference = scenario.name == reference.name
        slower = None if is_reference else self.slowdown(scenario, reference)
        checks = self._checks(scenario, slower)
        impact = None if is_reference else market_impact(study.runs(scenario), study.runs(reference))
        judgement = {
            "passed": all(check.passed for check in checks),
            "decisive": decisive,
            "marginal": could_flip([(check.passed, check.marginal) for check in checks]),
            "thresholds": checks,
            "slowdown": slower,
            "work": self._work_summary(scenario),
            "market_impact": impact,
        }
        return describe(study, scenario).model_copy(update=judgement)

    def readings(self, scenario: Scenario, clock: Clock | None = None) -> dict[date, Reading]:
        """Each day's reading on `clock`, or else on the clock that decides."""
        runs = self.study.runs(scenario).items()
        return {day: read_clock(run, clock or self.clock, self.running_time) for day, run in runs}

    def slowdown(self, scenario: Scenario, reference: Scenario) -> Slowdown | None:
        """How much slower the scenario is than the reference.

        A day that was stopped counts where it was stopped. Leaving it out would hide the worst days.
        """
        runs, readings = self.study.runs(scenario), self.readings(scenario)
        before = {day: each.value for day, each in self.readings(reference).items() if not each.unsolved}
        stopped = {day for day, run in runs.items() if run.stopped_at_s is not None and day in before}
        after = {day: each.value for day, each in readings.items() if not each.unsolved or day in stopped}
        found = slowdown(after, before, against=reference.name)
        return found.model_copy(update={"clock": self.clock, "lower_bound": bool(stopped)}) if found else None

    def findings(self, results: Sequence[ScenarioResult], *, notes: Sequence[str] = ()) -> Findings:
        """AMP 7.2.1: the verdict, a pass if every decisive scenario passes. The baseline is shown too."""
        baseline = self.result(self.baseline)
        decisive = [result for result in results if result.decisive]
        distinct = [result for result in mark_repeated(decisive) if not result.same_as]
        failed = [result for result in distinct if not result.passed]
        if failed and not baseline.passed:
            notes = [*notes, "The baseline fails the thresholds too, before anything is added to it."]
        cut_short = any(map(self._was_cut_short, decisive))
        if cut_short:
            notes = [*notes, _CUT_SHORT]
        reasons = (why_failed(result, self._measure) for result in failed)
        return Findings(
            verdict=Verdict.FAIL if failed else Verdict.PASS,
            clock=self.clock,
            reason=" ".join(reasons) if failed else _why_passed(distinct),
            marginal=cut_short or any_could_flip(decisive),
            notes=list(notes),
            running_time=self.running_time,
            scenarios=[baseline, *results],
        )

    def _checks(self, scenario: Scenario, slower: Slowdown | None) -> list[ThresholdCheck]:
        """The scenario's tests against its thresholds, each marked if noise or a pause could flip it."""
        row = threshold_of(self.study.inputs, scenario)
        times, stopped_at_s = split_readings(self.readings(scenario, "time").values())
        check_times = partial(
            check_thresholds, threshold=row, stopped_at_s=stopped_at_s, measure=self._measure
        )
        checks = check_times(times, running_time=self.running_time, noise=self._noise(scenario, slower))
        if self.running_time.work is not None:
            work, stopped_at = split_readings(self.readings(scenario).values())
            return check_work(
                checks, work, row, self.running_time.work, stopped_at=stopped_at, measure=self._measure
            )
        if self._known_noise is not None:
            return checks

        # A pause in its runs can fail a scenario, and one in a baseline that calibrates RT can pass it.
        calm_times, calm_baseline = self._without_pauses(scenario)
        other_readings = [check_times(calm_times, running_time=self.running_time)]
        if self.running_time.source == "calibrated" and scenario.name != self.baseline.name:
            calm_running_time = calibrate(self.study.inputs, calm_baseline)
            other_readings.append(check_times(times, running_time=calm_running_time))
        return [
            check.model_copy(update={"marginal": True})
            if any(other.passed != check.passed for other in others)
            else check
            for check, *others in zip(checks, *other_readings, strict=True)
        ]

    def _noise(self, scenario: Scenario, slower: Slowdown | None) -> float:
        if self._known_noise is not None:
            return self._known_noise
        if self.running_time.source == "calibrated" and self._timed_apart(scenario):
            return MOST_NOISE
        return timing_noise(slower, at_least=self.study.inputs.parameters.timing_noise_pct / 100)

    def _timed_apart(self, scenario: Scenario) -> bool:
        """Whether its baseline is of another moment, as in an assessment that release 0.1.0 began."""
        baseline = self.study.runs(self.baseline)
        pairs = ((run, baseline[day]) for day, run in self.study.runs(scenario).items())
        reused = any(base.reused and run.input_hash != base.input_hash for run, base in pairs)
        return reused and not self.baseline.paired

    def _without_pauses(self, scenario: Scenario) -> list[Times]:
        """The times of the scenario and of the baseline, had the machine never paused."""
        both = [list(self.study.times(each).values()) for each in (scenario, self.baseline)]
        fastest_s = min((time for times in both for time in times if time is not None), default=0)
        pause_s = self.study.inputs.parameters.timing_pause_s / self.study.inputs.divisor
        return [without_pauses(times, pause_s=pause_s, fastest_s=fastest_s) for times in both]

    def _work_summary(self, scenario: Scenario) -> WorkSummary | None:
        if self.clock != "work":
            return None
        work = [reading.value for reading in self.readings(scenario).values()]
        return WorkSummary(minimum=min(work), mean=fmean(work), maximum=max(work))

    def _was_cut_short(self, result: ScenarioResult) -> bool:
        """Whether a day was stopped before it could miss a threshold.

        The hard limit is fixed before RT is calibrated, so a slow engine's y can lie beyond it.
        """
        hard_limit_s = self.running_time.hard_limit_s / self.study.inputs.divisor
        beyond = any(check.limit_s > hard_limit_s for check in result.thresholds)
        return self.clock == "time" and beyond and any(day.status == "no_solution" for day in result.days)


def threshold_of(inputs: Inputs, scenario: Scenario) -> Threshold:
    """The row of the table of thresholds that applies to the scenario."""
    kind, name = scenario.judged_kind or inputs.kind, scenario.judged_as or scenario.name
    return threshold_for(inputs.parameters.thresholds, kind, name, inputs.algorithm)


def describe(study: Study, scenario: Scenario) -> ScenarioResult:
    """A scenario's days and usage, not held against thresholds."""
    runs = list(study.runs(scenario).values())
    usage = mean_usage(run.usage for run in runs)
    times = [run.time_to_first_solution_s for run in runs]
    stops = [
        run.stopped_at_s or scenario.time_limit_s for run in runs if run.time_to_first_solution_s is None
    ]
    return ScenarioResult(
        name=scenario.name,
        description=scenario.description,
        passed=None,
        decisive=False,
        engine=scenario.engine.name,
        year=scenario.year,
        rfcs=scenario.rfcs,
        times=summarise_times(times, scenario.time_limit_s, stopped_at_s=stops),
        implausible_volumes=implausible_volumes(runs),
        usage=usage,
        peak_usage={name: max(run.usage.get(name, 0) for run in runs) for name in usage},
        days=[DayResult.model_validate(run, from_attributes=True) for run in runs],
    )


def describe_all(study: Study, scenarios: Sequence[Scenario]) -> list[ScenarioResult]:
    """Describe those of the scenarios that have runs."""
    return [describe(study, scenario) for scenario in scenarios if study.runs(scenario)]


def any_could_flip(results: Sequence[ScenarioResult]) -> bool:
    """Whether noise or another seed could change that all of these pass, or that they do not."""
    return could_flip([(bool(result.passed), result.marginal) for result in results])


def why_failed(result: ScenarioResult, measure: Measure = FIRST_SOLUTION) -> str:
    """A sentence that gives each threshold that the scenario misses."""
    stopped = bool(result.times and result.times.days_without_solution)
    faults = " and ".join(
        _describe_miss(check, measure, stopped) for check in result.thresholds if not check.passed
    )
    return f"In the scenario {result.name}, {faults}."


def _describe_miss(check: ThresholdCheck, measure: Measure, stopped: bool) -> str:
    clock: Clock = "work" if check.work else "time"
    value = (check.work or check).value
    limit = amount(limit_of(check), clock)
    if check.name == "mean_below_limit":
        at_least = "at least " if stopped else ""
        return f"the mean {measure.name(clock)} is {at_least}{amount(value, clock)}, not below {limit}"
    return f"{value:.4g}% of days have {measure.within.format(limit)} ({check.threshold:g}% must)"


def _why_passed(results: Sequence[ScenarioResult]) -> str:
    names = listed([result.name for result in results])
    return f"The thresholds are met in the scenario{'s' if len(results) > 1 else ''} {names}."
