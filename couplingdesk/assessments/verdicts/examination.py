"""Examining scenarios until their outcome can be trusted: repeats against noise, seeds against luck."""

import math
from collections.abc import Mapping, Sequence
from itertools import count, islice

from couplingdesk.assessments.planning.study import FinishedRun, Scenario, Stages, Study
from couplingdesk.assessments.verdicts.calibration import baseline_of
from couplingdesk.assessments.verdicts.deciding import deciding_number
from couplingdesk.assessments.verdicts.failures import explain_failure
from couplingdesk.assessments.verdicts.judging import Judge, any_could_flip, describe
from couplingdesk.assessments.verdicts.measuring import Round, RoundPlanner
from couplingdesk.assessments.verdicts.report import Findings
from couplingdesk.assessments.verdicts.sections import Rerun, RunningTime, ScenarioResult

_FEW_DAYS_OFFLINE = (
    "The days are too few to average out the luck of the added orders, and no further seeds are set out for "
    "an offline engine. More days would settle it."
)


class Examination:
    """Runs and judges scenarios for the kinds that have thresholds, and remembers all that it tried."""

    def __init__(self, study: Study, baseline: Scenario | None = None) -> None:
        self._study = study
        self._inputs = study.inputs
        self._rounds = RoundPlanner(study, baseline or baseline_of(study))
        self._judges: dict[str, Judge] = {}
        self._scenarios: dict[str, Scenario] = {}
        self._repeats: list[Rerun] = []
        self._seeds: list[Rerun] = []
        self._adverse: list[ScenarioResult] = []
        self._notes: list[str] = []

    @property
    def running_time(self) -> RunningTime:
        return self._first_judge.running_time

    @property
    def baseline_peak_usage(self) -> dict[str, float]:
        """The highest daily value of each usage indicator in the baseline."""
        judge = self._first_judge
        return describe(judge.study, judge.baseline).peak_usage

    def runs(self, scenario: Scenario) -> list[FinishedRun]:
        """The runs that an examined scenario was judged on."""
        return list(self._judges[scenario.name].study.runs(scenario).values())

    def decide(self, scenarios: Sequence[Scenario]) -> Stages[list[ScenarioResult]]:
        """Examine the scenarios that the verdict rests on, on further seeds too."""
        results = yield from self.examine(scenarios, decisive=True)
        results = yield from self.try_further_seeds(results)
        yield from self.show_adverse_case(scenarios)
        return results

    def examine(
        self,
        scenarios: Sequence[Scenario],
        *,
        decisive: bool = False,
        against: Mapping[str, Scenario] | None = None,
        allow_for_noise: bool = True,
    ) -> Stages[list[ScenarioResult]]:
        """Run and judge the scenarios, and repeat them if timing noise could change an outcome.

        `against` gives, by name, a reference other than the baseline. Without `allow_for_noise`, repeats
        that agree settle a scenario however near its limit it is.
        """
        if not scenarios and self._judges:
            return []
        references = against or {}
        first = yield from self._rounds.measure(scenarios)
        # Without any scenario, the findings still need a judge for the baseline.
        self._judges |= dict.fromkeys([each.name for each in scenarios] or [""], first.judge)
        self._scenarios |= {each.name: each for each in scenarios}
        results = [
            first.result(each, decisive=decisive, against=references.get(each.name)) for each in scenarios
        ]

        if decisive:
            in_doubt = list(scenarios) if any_could_flip(results) else []
        else:
            in_doubt = [each for each, result in zip(scenarios, results, strict=True) if result.marginal]
        if not in_doubt or self._inputs.runs_once or not self._inputs.parameters.max_repeats:
            return results

        beside = [references[each.name] for each in in_doubt if each.name in references]
        repeated = [each for each in scenarios if each in in_doubt or each in beside]
        measurements = yield from self._repeat(repeated, first)
        noise = self._inputs.parameters.timing_noise_pct / 100 if allow_for_noise else 0
        judge = _judge_on_medians(repeated, measurements, noise)
        settled = {}
        for each in repeated:
            self._judges[each.name] = judge
            result = judge.result(each, decisive=decisive, against=references.get(each.name))
            settled[each.name] = _mark_dissent(result, each, measurements)
        return [settled.get(result.name, result) for result in results]

    def try_further_seeds(self, results: Sequence[ScenarioResult]) -> Stages[list[ScenarioResult]]:
        """The results again, marginal where another draw of the added orders gives the other outcome.

        The same count of blocks can cost 3 or 28 times the baseline, and only many days average that out.
        """
        scenarios = [self._scenarios[result.name] for result in results]
        drawn = [each for each in scenarios if self._inputs.spec.draws_orders(each.alterations)]
        trials = [
            (each, each.variant(f"{each.name}_seed_{seed}", seed=seed))
            for seed in self._further_seeds()
            for each in drawn
        ]
        if trials and self._inputs.runs_once:
            if self._inputs.engine.type == "offline":
                self._notes.append(_FEW_DAYS_OFFLINE)
        elif trials:
            measured = yield from self._rounds.measure([trial for _, trial in trials])
            self._seeds += [_describe_rerun(each.name, trial, trial.name, measured) for each, trial in trials]

        def mark_disagreement(result: ScenarioResult) -> ScenarioResult:
            others = {trial.passed for trial in self._seeds if trial.scenario == result.name}
            if others - {result.passed}:
                return result.model_copy(update={"seeds_disagree": True, "marginal": True})
            return result

        return [mark_disagreement(result) for result in results]

    def show_adverse_case(self, scenarios: Sequence[Scenario]) -> Stages[None]:
        """If the request asks for it: the scenarios again, with every added order near the price."""
        adverse: list[Scenario] = []
        for each in scenarios:
            description = f"{each.description}, with every added order near the price"
            variant = each.variant(f"{each.name}_adverse", adverse=True, description=description)
            is_new = not any(variant.has_same_days(other) for other in adverse)
            if self._inputs.adverse and is_new and self._inputs.spec.draws_orders(each.alterations):
                adverse.append(variant)
        if self._inputs.adverse and not adverse:
            self._notes.append("No orders are added, so there is no adverse case to show.")
        self._adverse += yield from self.examine(adverse)

    def findings(
        self, results: Sequence[ScenarioResult], *, notes: Sequence[str] = (), culprits: Sequence[int] = ()
    ) -> Stages[Findings]:
        """The verdict, with all that was tried and, for a failure, what drove it.

        `culprits` are the RfCs that are known to fail by themselves.
        """
        results = [*results, *self._adverse]
        first = self._first_judge
        findings = first.findings(results, notes=[*notes, *dict.fromkeys(self._notes)])
        failure = None
        if failed := next((result for result in results if result.decisive and not result.passed), None):
            scenario, judge = self._scenarios[failed.name], self._judges[failed.name]
            failure = yield from explain_failure(scenario, failed, judge, culprits)
        shown = [self._judges[result.name] for result in results if result.name in self._judges]
        later = {judge.baseline.name: judge for judge in shown if judge.baseline.name != first.baseline.name}
        return findings.model_copy(
            update={
                "failure": failure,
                "further_seeds": self._seeds,
                "repeats": self._repeats,
                "paired_baselines": [judge.result(judge.baseline) for judge in later.values()],
            }
        )

    @property
    def _first_judge(self) -> Judge:
        return next(iter(self._judges.values()))

    def _further_seeds(self) -> list[int]:
        """The seeds that bring days times seeds up to `enough_draws`, at most `further_seeds` of them."""
        parameters = self._inputs.parameters
        wanted = math.ceil(parameters.enough_draws / len(self._inputs.days)) - 1
        others = (seed for seed in count() if seed != self._inputs.seed)
        return list(islice(others, min(wanted, parameters.further_seeds)))

    def _repeat(self, scenarios: Sequence[Scenario], first: Round) -> Stages[list[Round]]:
        """Measure the scenarios again, until three measurements agree or `max_repeats` are made."""
        measurements = {"": first}
        for number in range(1, self._inputs.parameters.max_repeats + 1):
            suffix = f"_repeat_{number}"
            measurements[suffix] = yield from self._rounds.measure(scenarios, suffix=suffix)
            outcomes = {tuple(one.result(each).passed for each in scenarios) for one in measurements.values()}
            if len(measurements) == 3 and len(outcomes) == 1:
                break
        self._repeats += [
            _describe_rerun(each.name, each, each.name + suffix, measured)
            for each in scenarios
            for suffix, measured in measurements.items()
        ]
        return list(measurements.values())


def _judge_on_medians(scenarios: Sequence[Scenario], measurements: Sequence[Round], noise: float) -> Judge:
    """A judge that takes each day's median run, of the scenarios and of the baseline."""
    judges = [measured.judge for measured in measurements]
    runs = {each.name: _median_runs([(judge, each) for judge in judges]) for each in scenarios}
    first = judges[0]
    runs[first.baseline.name] = _median_runs([(judge, judge.baseline) for judge in judges])
    return Judge(first.study.with_runs(runs), first.baseline, noise=noise)


def _median_runs(sources: Sequence[tuple[Judge, Scenario]]) -> list[FinishedRun]:
    """Each day's median run. Of an even number the slower is taken, so every figure is a measured one."""
    runs = [judge.study.runs(scenario) for judge, scenario in sources]
    readings = [judge.readings(scenario) for judge, scenario in sources]
    medians = []
    for day in runs[0]:
        _, middle = sorted((each[day], number) for number, each in enumerate(readings))[len(runs) // 2]
        medians.append(runs[middle][day])
    return medians


def _mark_dissent(
    result: ScenarioResult, scenario: Scenario, measurements: Sequence[Round]
) -> ScenarioResult:
    """Mark the result as marginal if more than one measurement in five has the other outcome.

    So few may be pauses of the machine.
    """
    dissent = sum(measured.result(scenario).passed != result.passed for measured in measurements)
    return result.model_copy(update={"marginal": True}) if 5 * dissent > len(measurements) else result


def _describe_rerun(name: str, scenario: Scenario, runs: str, measured: Round) -> Rerun:
    result = measured.result(scenario)
    return Rerun(
        scenario=name,
        runs=runs,
        seed=scenario.seed,
        passed=bool(result.passed),
        deciding=deciding_number([result], measured.judge.running_time),
        slowdown=result.slowdown,
    )
