"""AMM 6 and AMP 5.3: one engine version against another, on the historical and the distant future set."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from couplingdesk.assessments.kinds import optimality, repeatability
from couplingdesk.assessments.kinds.spec import AssessmentKindSpec, Plan
from couplingdesk.assessments.planning.engines import EngineSpec
from couplingdesk.assessments.planning.futures import FutureScenarios
from couplingdesk.assessments.planning.scope import EXPECTED_RFCS
from couplingdesk.assessments.planning.study import Scenario, Stages, Study
from couplingdesk.assessments.verdicts.calibration import baseline_of, search_time_s
from couplingdesk.assessments.verdicts.comparisons import comparison, figure_of
from couplingdesk.assessments.verdicts.examination import Examination
from couplingdesk.assessments.verdicts.judging import describe_all
from couplingdesk.assessments.verdicts.report import Comparison
from couplingdesk.assessments.verdicts.sections import ScenarioResult

_GAIN = "surplus_gain_over_reference"
_LABELS = {_GAIN: ("Economic surplus, less the reference engine's", "EUR")}


@dataclass
class _FullSearches:
    """What the searches beyond the first solution add to the report."""

    scenarios: list[Scenario] = field(default_factory=list)
    comparisons: list[Comparison] = field(default_factory=list)
    sentences: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def plan(study: Study) -> Plan:
    """Judge the engine on the distant future, and compare it with the reference engine."""
    inputs = study.inputs
    futures = FutureScenarios(study)
    reference = inputs.reference_engine or inputs.engine
    # Reused runs would show an engine to be exactly as fast as itself.
    fresh = inputs.fresh or reference == inputs.engine
    baseline = baseline_of(study, engine=reference, fresh=fresh)
    historical = futures.historical("historical", "The days on the engine under study", [], fresh=fresh)
    distant = futures.distant("distant_future", "The days grown to Y+3", fresh=fresh)
    before = futures.distant(
        "distant_future_reference", "The same on the reference engine", engine=reference, fresh=fresh
    )
    examination = Examination(study, baseline)
    on_history, on_reference, judged = yield from examination.examine(
        [historical, before, distant], against={distant.name: before}
    )
    [judged] = yield from examination.try_further_seeds([judged.model_copy(update={"decisive": True})])
    more = yield from _search_fully(study, distant, reference, search_time_s(study, examination.running_time))

    notes = [*futures.notes, "Research may be accepted although it fails the thresholds (AMP 5.3)."]
    if reference == inputs.engine:
        notes.append("The engine is compared with itself, so any difference is noise of the measurement.")
    notes += [*more.notes, *_against_production(more.comparisons, inputs.rolling_performance)]
    results = [on_history, judged, on_reference, *describe_all(study, more.scenarios)]
    findings = yield from examination.findings(results, notes=notes)
    reason = " ".join([findings.reason, *_on_speed(judged, reference), *more.sentences])
    return findings.model_copy(update={"reason": reason, "comparisons": more.comparisons})


def _search_fully(
    study: Study, distant: Scenario, reference: EngineSpec, time_limit_s: float
) -> Stages[_FullSearches]:
    """AMM 6(1): the other performance indicators, as far as the engines can give them."""
    engine = study.inputs.engine
    more = _FullSearches()
    future = {"alterations": distant.alterations, "year": distant.year, "rfcs": distant.rfcs}
    if "welfare" in engine.capabilities and "welfare" in reference.capabilities:
        full = future | {"first_solution": False, "time_limit_s": time_limit_s, "needs": ("welfare",)}
        after = study.scenario("surplus", "A full search of the distant future", **full)
        before = study.scenario(
            "surplus_reference", "The same on the reference engine", engine=reference, **full
        )
        yield [after, before]
        surplus = _compare_surplus(study, before, after)
        more.scenarios += [after, before]
        more.comparisons.append(surplus)
        if surplus.days:
            more.sentences.append(f"The surplus differs by {figure_of(surplus, _GAIN).mean:+,.2f} EUR a day.")
    else:
        more.notes.append("Economic surplus was not compared: it needs welfare from both engines.")

    if set(repeatability.NEEDS) <= set(engine.capabilities):
        scenarios, repeated = yield from repeatability.repeat(study, time_limit_s, **future)
        more.scenarios += scenarios
        more.comparisons.append(repeated)
        more.sentences.append(repeatability.in_words(repeated))
    else:
        more.notes.append("Repeatability was not studied: it needs prices and a node limit from the engine.")
    return more


def _compare_surplus(study: Study, before: Scenario, after: Scenario) -> Comparison:
    known = study.runs(before)
    days = {
        day: optimality.surplus_figures(study.result(run)) | {_GAIN: run.welfare - was}
        for day, run in study.runs(after).items()
        if run.welfare is not None and (was := known[day].welfare) is not None
    }
    return comparison("surplus", "Economic surplus against the reference", days, _LABELS)


def _against_production(comparisons: list[Comparison], rolling: Mapping[str, float]) -> Iterator[str]:
    """AMM 6(3)(a) and (b): notes that set the figures beside production's over the rolling set.

    AMP 7.3 and 7.4 give no thresholds, so they do not enter the verdict.
    """
    shared = [figure for found in comparisons for figure in found.figures if figure.name in rolling]
    for figure in shared:
        yield (
            f"{figure.title}: {figure.mean:,.6g} {figure.unit} in the distant future, "
            f"against {rolling[figure.name]:,.6g} over the rolling set."
        )
    if comparisons and not shared:
        yield "The dataset has no surplus or repeatability values in the rolling set to compare with."


def _on_speed(result: ScenarioResult, reference: EngineSpec) -> Iterator[str]:
    if result.slowdown:
        more = "as much work" if result.slowdown.clock == "work" else "as long"
        yield (
            f"There a first solution takes {result.slowdown.ratio:.2f} times {more} "
            f"as on {reference.name} {reference.version}."
        )


KIND = AssessmentKindSpec(
    title="Research and development assessment",
    article="AMM 6",
    plan=plan,
    options=("thresholds", "growth_rates", "alterations", "reference_engine", "reference_engine_version"),
    years_ahead=lambda _: 3,
    uses_rfcs=True,
    roadmap=EXPECTED_RFCS,
)
