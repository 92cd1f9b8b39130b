"""Trying corrective measures on RfCs that fail, from the mildest to the usage limit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from couplingdesk.assessments.kinds.impact import impact_scenarios
from couplingdesk.assessments.kinds.remedy import candidates
from couplingdesk.assessments.kinds.remedy.candidates import Candidate, LimitFamily
from couplingdesk.assessments.planning.futures import FutureScenarios
from couplingdesk.assessments.planning.study import Scenario, Stages, Study
from couplingdesk.assessments.verdicts.deciding import deciding_number, in_words
from couplingdesk.assessments.verdicts.examination import Examination
from couplingdesk.assessments.verdicts.explanations import MeasureTried
from couplingdesk.assessments.verdicts.judging import threshold_of
from couplingdesk.assessments.verdicts.sections import ScenarioResult
from models.measures import MeasureKind

# A limit is close enough when one at most this much higher is known to fail.
LIMIT_PRECISION = 1.05


@dataclass(frozen=True)
class Trial:
    """A candidate measure, and how the scenarios fared with it."""

    candidate: Candidate
    scenarios: list[Scenario]
    results: list[ScenarioResult]

    @property
    def passed(self) -> bool:
        return all(result.passed for result in self.results)

    @property
    def welfare(self) -> float:
        """The mean welfare of the historical days that have one."""
        return fmean([day.welfare for day in self.results[0].days if day.welfare is not None] or [0])


def as_impact(scenarios: Sequence[Scenario]) -> list[Scenario]:
    """The scenarios, held against the impact assessment's thresholds. A remedy must restore those."""
    return [scenario.model_copy(update={"judged_kind": "impact"}) for scenario in scenarios]


class RemedySearch:
    """The search for a measure. `tried` lists every step, and `fails_at` is a limit found too high."""

    def __init__(self, study: Study, examination: Examination, futures: FutureScenarios) -> None:
        self._study = study
        self._inputs = study.inputs
        self._examination = examination
        self._futures = futures
        self.tried: list[MeasureTried] = []
        self.fails_at: int | None = None

    def find(self, failing: Sequence[Scenario], results: Sequence[ScenarioResult]) -> Stages[Trial | None]:
        """Find the mildest kind of measure that helps, and within it the one that keeps the most welfare."""
        inputs = self._inputs
        peak = {name: max(each.peak_usage.get(name, 0) for each in results) for name in inputs.spec.products}
        products = candidates.product_combinations(inputs, peak)
        if not products:
            self._skip(MeasureKind.PRODUCT_COMBINATION_LIMIT, "The days use no other optional product.")
        if best := (yield from self._best_of(products)):
            return best

        sample = self._study.build(failing[-1], inputs.largest_day or max(inputs.days))
        requirements = candidates.requirement_limits(inputs.spec.requirements_in_use(sample))
        if not requirements:
            self._skip(MeasureKind.REQUIREMENT_LIMIT, "The days use no requirement that could be dropped.")
        together = [candidates.combined(products[-1], requirements[-1])] if products and requirements else []
        if best := (yield from self._best_of([*requirements, *together])):
            return best

        self._skip(MeasureKind.PARAMETER_CHANGE, self._why_no_parameter())
        for family in candidates.limit_families(inputs, peak, self._examination.baseline_peak_usage):
            if best := (yield from self._highest_limit(family)):
                return best
        return None

    def _best_of(self, options: Sequence[Candidate]) -> Stages[Trial | None]:
        """The candidate that passes with the fewest restrictions, and of those with the most welfare."""
        for size in sorted({len(each.alterations) for each in options}):
            trials = yield from self._try_candidates(
                [each for each in options if len(each.alterations) == size]
            )
            if passed := [trial for trial in trials if trial.passed]:
                return max(passed, key=lambda trial: trial.welfare)
        return None

    def _highest_limit(self, family: LimitFamily) -> Stages[Trial | None]:
        """Find the highest limit that passes, by halving the ratio between it and one that fails.

        Effort is erratic, so a still higher limit may pass by luck. The two ends are always measured.
        """
        [best] = yield from self._try_candidates([family.at(family.lowest)])
        if not best.passed:
            return None
        passes, fails = family.lowest, family.no_effect_at
        while fails > max(passes + 1, passes * LIMIT_PRECISION):
            middle = min(max(round(math.sqrt(max(passes, 1) * fails)), passes + 1), fails - 1)
            [trial] = yield from self._try_candidates([family.at(middle)])
            if trial.passed:
                best, passes = trial, middle
            else:
                fails = middle
        if fails == family.no_effect_at:
            self._record(
                family.at(fails), False, "It changes no day, so the RfCs fail as they do without it."
            )
        self.fails_at = fails
        return best

    def _try_candidates(self, options: Sequence[Candidate]) -> Stages[list[Trial]]:
        planned = [self._scenarios(each, len(self.tried) + number) for number, each in enumerate(options, 1)]
        every = [scenario for scenarios in planned for scenario in scenarios]
        examined = yield from self._examination.examine(every, allow_for_noise=False)
        results = {result.name: result for result in examined}
        trials = [
            Trial(candidate, scenarios, [results[each.name] for each in scenarios])
            for candidate, scenarios in zip(options, planned, strict=True)
        ]
        for trial in trials:
            deciding = deciding_number(trial.results, self._examination.running_time)
            words = in_words(deciding, results[deciding.scenario], self._inputs.spec.measure)
            reason = f"{'It passes' if trial.passed else 'It is not enough'}: {words}."
            self._record(trial.candidate, trial.passed, reason, [each.name for each in trial.scenarios])
        return trials

    def _scenarios(self, candidate: Candidate, number: int) -> list[Scenario]:
        """The impact assessment's scenarios with the measure, and a stress test's where that differs.

        People check a remedy with a stress test, which has thresholds of its own and no approved RfCs.
        """
        inputs = self._inputs
        suffix = f"_measure_{number}"
        restricted = self._futures.with_alterations(candidate.alterations)
        scenarios = as_impact(impact_scenarios(restricted, inputs.rfcs, suffix=suffix))
        alone = inputs.model_copy(
            update={"approved": [], "roadmap": [], "alterations": candidate.alterations}
        )
        stress = FutureScenarios(replace(self._study, inputs=alone)).historical(
            f"stress{suffix}", "The days with the RfCs, as a stress test has them", inputs.rfcs
        )
        stress = stress.model_copy(update={"judged_kind": "stress", "judged_as": "stress"})
        historical = scenarios[0]
        same_thresholds = threshold_of(inputs, stress) == threshold_of(inputs, historical)
        if not (same_thresholds and stress.has_same_days(historical)):
            scenarios.append(stress)
        return [
            each.model_copy(update={"description": f"{each.description}, and the measure"})
            for each in scenarios
        ]

    def _why_no_parameter(self) -> str:
        engine = self._inputs.engine
        if engine.type == "builtin" and not engine.parameters:
            return "The built-in engine has no parameters."
        if engine.type == "builtin":
            return "The built-in engine's parameters can only stop it sooner, not speed it up."
        if engine.parameters == ():
            return f"The engine {engine.name} is configured without parameters."
        return (
            f"No values are known for the parameters of {engine.name}, so none was tried. "
            "A stress test with an engine_parameter alteration tries one."
        )

    def _skip(self, kind: MeasureKind, reason: str) -> None:
        self._record(Candidate(kind, kind.replace("_", " ").capitalize(), []), None, reason)

    def _record(
        self, candidate: Candidate, passed: bool | None, reason: str, names: Sequence[str] = ()
    ) -> None:
        self.tried.append(
            MeasureTried(**vars(candidate), passed=passed, reason=reason, scenarios=list(names))
        )
