"""AMM 5 and AMP 5.2: the near and distant future, how much more would still pass, and the usage range."""

import math

from couplingdesk.assessments.kinds.spec import AssessmentKindSpec, Plan
from couplingdesk.assessments.planning.futures import FutureScenarios
from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.assessments.planning.scope import EXPECTED_RFCS
from couplingdesk.assessments.planning.study import Scenario, Stages, Study
from couplingdesk.assessments.verdicts.examination import Examination
from couplingdesk.assessments.verdicts.report import Envelope, Findings, Headroom
from couplingdesk.assessments.verdicts.sections import ScenarioResult
from couplingdesk.core.desk import Desk
from couplingdesk.monitoring.envelope import UsageTuple
from couplingdesk.monitoring.usage_ranges import compare_with_range_in_force, store_range
from couplingdesk.wording import listed
from models.assessments import Assessment

# Doubling brackets the breaking point within a factor of 2, and two halvings within 19%.
_HALVINGS = 2


def plan(study: Study) -> Plan:
    """Judge the near and the distant future, then raise the usage until the thresholds break."""
    inputs = study.inputs
    futures = FutureScenarios(study)
    examination = Examination(study)
    near = futures.near("near_future", "The days grown to Y+1, with the roadmap", inputs.rfcs)
    distant = futures.distant("distant_future", "The days grown to Y+3, with the roadmap")
    near_result, distant_result = yield from examination.decide([near, distant])
    levels = {1.0: distant_result}
    cap = _reachable_cap(futures, inputs.parameters.max_usage_factor)
    yield from _raise_usage(futures, examination, levels, cap)

    headroom = _headroom(levels, cap)
    notes = list(futures.notes)
    if cap < inputs.parameters.max_usage_factor:
        notes.append(f"Usage was capped at {cap:g} times, because more would exceed the size of a scenario.")
    # A failing edge that was run only once is nearly always within the allowance, and errs on the safe side.
    edges = [headroom.factor] if inputs.runs_once else [headroom.factor, headroom.breaks_at]
    noisy = [levels[factor].name for factor in edges if factor and _is_noisy(levels[factor])]
    if noisy:
        notes.append(f"The headroom rests on {listed(noisy)}, whose outcome timing noise could change.")
    firm = yield from _highest_on_every_seed(examination, levels)
    if headroom.scenario not in (None, firm.name):
        notes.append(f"{headroom.scenario} fails on another seed, so it gives the usage range no tuple.")

    candidates = {"near_future": near_result, "distant_future": distant_result, "headroom": firm}
    results = [near_result, *(levels[factor] for factor in sorted(levels))]
    findings = yield from examination.findings(results, notes=notes)
    return findings.model_copy(
        update={
            "reason": f"{findings.reason} {_in_words(headroom)}",
            "headroom": headroom,
            "headroom_marginal": bool(noisy),
            "envelope": _envelope(inputs, [candidates[name] for name in inputs.envelope_scenarios]),
        }
    )


def conclude(desk: Desk, assessment: Assessment, inputs: Inputs, findings: Findings) -> Findings:
    """Store the envelope as a usage range, or note why it is not stored.

    Monitoring holds production against the stored range, so a trial must not become one.
    """
    envelope = findings.envelope
    if envelope and envelope.tuples:
        changes = compare_with_range_in_force(
            desk, envelope.tuples, dataset=inputs.dataset, algorithm=inputs.algorithm
        )
        envelope = envelope.model_copy(update={"changes": changes})
    if envelope is None or not envelope.tuples:
        note = "No chosen scenario passed on every seed, so no usage range was stored."
    elif findings.headroom_marginal:
        note = "The headroom is marginal, so no usage range was stored."
    elif assessment.what_if or assessment.preliminary:
        note = "The envelope of a what-if or preliminary assessment is not stored as a usage range."
    else:
        stored = store_range(
            desk,
            name=inputs.dataset,
            tuples=envelope.tuples,
            assessment_id=assessment.id,
            dataset=inputs.dataset,
            synthetic=inputs.synthetic,
            algorithm=inputs.algorithm,
        )
        return findings.model_copy(
            update={"envelope": envelope.model_copy(update={"usage_range_id": stored.id})}
        )
    return findings.model_copy(update={"envelope": envelope, "notes": [*findings.notes, note]})


def _raise_usage(
    futures: FutureScenarios, examination: Examination, levels: dict[float, ScenarioResult], cap: float
) -> Stages[None]:
    """AMM 5(2)(b): double the usage until the thresholds break, then close in on where they do."""
    halvings = 0
    while (found := _headroom(levels, cap)).factor is not None and not found.lower_bound:
        if found.breaks_at is None:
            factor = min(2 * found.factor, cap)
        else:
            factor = round(math.sqrt(found.factor * found.breaks_at), 2)
            halvings += 1
        if halvings > _HALVINGS or factor in levels:
            return
        # The search closes in on the limit on purpose, so being near it is no reason for doubt here.
        [levels[factor]] = yield from examination.examine(
            [_scenario_at(futures, factor)], allow_for_noise=False
        )


def _highest_on_every_seed(
    examination: Examination, levels: dict[float, ScenarioResult]
) -> Stages[ScenarioResult]:
    """The highest level that passes on the further seeds too, or else the distant future itself."""
    for factor in sorted(levels, reverse=True):
        if factor > 1 and levels[factor].passed:
            [levels[factor]] = yield from examination.try_further_seeds([levels[factor]])
            if not levels[factor].seeds_disagree:
                return levels[factor]
    return levels[1.0]


def _is_noisy(result: ScenarioResult) -> bool:
    return result.marginal and not result.seeds_disagree


def _scenario_at(futures: FutureScenarios, factor: float) -> Scenario:
    description = f"The distant future at {factor:g} times its usage"
    return futures.distant(f"distant_future_x{factor:g}", description, multiple=factor)


def _reachable_cap(futures: FutureScenarios, cap: float) -> float:
    """The cap on the usage factor, lowered until a scenario of that size can be built."""
    cap = round(cap, 2)
    while cap > 1 and futures.too_large(_scenario_at(futures, cap)):
        cap = max(round(cap * 0.8, 1), 1.0)
    return cap


def _headroom(levels: dict[float, ScenarioResult], cap: float) -> Headroom:
    highest = max((factor for factor, result in levels.items() if result.passed), default=None)
    return Headroom(
        factor=highest,
        breaks_at=min((factor for factor, result in levels.items() if not result.passed), default=None),
        lower_bound=highest is not None and highest >= cap,
        cap=cap,
        scenario=None if highest is None else levels[highest].name,
    )


def _envelope(inputs: Inputs, chosen: list[ScenarioResult]) -> Envelope:
    passing = {result.name: result for result in chosen if result.passed and not result.seeds_disagree}
    return Envelope(
        tuples=[
            UsageTuple(
                scenario=name,
                usage={product: result.usage[product] for product in inputs.spec.range_indicators},
            )
            for name, result in passing.items()
        ]
    )


def _in_words(headroom: Headroom) -> str:
    if headroom.factor is None:
        return "There is no headroom."
    if headroom.lower_bound:
        return (
            f"The headroom is at least {headroom.factor:g} times the distant future's usage. "
            "That is a lower bound: the cap was reached before the thresholds broke."
        )
    return (
        f"The thresholds hold at {headroom.factor:g} times the distant future's usage "
        f"and break at {headroom.breaks_at:g} times."
    )


KIND = AssessmentKindSpec(
    title="Scalability assessment",
    article="AMM 5",
    plan=plan,
    conclude=conclude,
    options=(
        "thresholds",
        "growth_rates",
        "alterations",
        "max_usage_factor",
        "envelope_scenarios",
        "adverse",
    ),
    years_ahead=lambda _: 3,
    uses_rfcs=True,
    roadmap=EXPECTED_RFCS,
)
