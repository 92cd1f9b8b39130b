"""AMM 6 and AMP 5.3: one engine version against another, on the historical and the distant future set."""

from couplingdesk.assessments.comparisons import comparison, figure_of
from couplingdesk.assessments.engines.contract import EngineSpec
from couplingdesk.assessments.futures import Futures
from couplingdesk.assessments.judging import Judge, baseline_of, describe_all, search_time_s
from couplingdesk.assessments.kind import EXPECTED_RFCS, Kind
from couplingdesk.assessments.kinds import repeatability
from couplingdesk.assessments.report import Comparison, Findings, ScenarioResult
from couplingdesk.assessments.study import Plan, Scenario, Stages, Study

_GAIN = "surplus_gain_over_reference"
_LABELS = {_GAIN: ("Economic surplus, less the reference engine's", "EUR")}


def plan(study: Study) -> Plan:
    inputs, futures = study.inputs, Futures(study)
    reference = inputs.reference_engine or inputs.engine
    # Reused runs would show an engine to be exactly as fast as itself.
    fresh = inputs.fresh or reference == inputs.engine
    baseline = baseline_of(study, engine=reference, fresh=fresh)
    historical = futures.historical(
        "historical", "The days and the RfCs, on the engine under study", inputs.rfcs, fresh=fresh
    )
    distant = futures.distant(
        "distant_future", "The days grown to Y+3, on the engine under study", fresh=fresh
    )
    distant_reference = futures.distant(
        "distant_future_reference",
        "The days grown to Y+3, on the reference engine",
        engine=reference,
        fresh=fresh,
    )
    yield [baseline, historical, distant_reference, distant]
    judge = Judge(study, baseline)
    results = [
        judge.result(historical),
        judge.result(distant_reference),
        judge.result(distant, decisive=True, against=distant_reference),
    ]
    notes = [*futures.notes, "Research may be accepted although it fails the thresholds (AMP 5.3)."]
    if reference == inputs.engine:
        notes.append("The engine is compared with itself, which shows only the noise of the measurement.")
    findings = judge.findings(results, notes=notes)
    findings = _with(findings, reason=_speed(results[-1], reference))

    time_limit_s = search_time_s(study, judge.running_time)
    if all("welfare" in engine.capabilities for engine in (inputs.engine, reference)):
        scenarios, surplus = yield from _compare_surplus(study, reference, time_limit_s)
        gained = (
            f"The surplus differs by {figure_of(surplus, _GAIN).mean:+,.2f} EUR a day."
            if surplus.days
            else ""
        )
        findings = _with(findings, reason=gained, scenarios=describe_all(study, scenarios), found=surplus)
    else:
        findings = _without(
            findings, "Economic surplus was not compared: it needs welfare from both engines."
        )
    if set(repeatability.NEEDS) <= set(inputs.engine.capabilities):
        scenarios, repeated = yield from repeatability.repeat(study, time_limit_s)
        words = repeatability.in_words(repeated)
        return _with(findings, reason=words, scenarios=describe_all(study, scenarios), found=repeated)
    return _without(
        findings, "Repeatability was not studied: it needs prices and a node limit from the engine."
    )


def _compare_surplus(
    study: Study, reference: EngineSpec, time_limit_s: float
) -> Stages[tuple[list[Scenario], Comparison]]:
    """AMM 6(3)(a): the surplus of each day in the same time."""
    full = {"first_solution": False, "time_limit_s": time_limit_s, "needs": ("welfare",)}
    before = study.scenario(
        "surplus_reference", "A full search on the reference engine", engine=reference, **full
    )
    after = study.scenario("surplus", "A full search on the engine under study", **full)
    yield [before, after]
    known = study.runs(before)
    days = {
        day: {_GAIN: run.welfare - was}
        for day, run in study.runs(after).items()
        if run.welfare is not None and (was := known[day].welfare) is not None
    }
    return [before, after], comparison("surplus", "Economic surplus against the reference", days, _LABELS)


def _speed(result: ScenarioResult, reference: EngineSpec) -> str:
    if result.slowdown is None:
        return ""
    return (
        f"There a first solution takes {result.slowdown.ratio:.2f} times as long "
        f"as on {reference.name} {reference.version}."
    )


def _with(
    findings: Findings,
    *,
    reason: str,
    scenarios: list[ScenarioResult] | None = None,
    found: Comparison | None = None,
) -> Findings:
    return findings.model_copy(
        update={
            "reason": f"{findings.reason} {reason}".strip(),
            "scenarios": [*findings.scenarios, *(scenarios or ())],
            "comparisons": [*findings.comparisons, *([found] if found else ())],
        }
    )


def _without(findings: Findings, note: str) -> Findings:
    return findings.model_copy(update={"notes": [*findings.notes, note]})


KIND = Kind(
    title="Research and development assessment",
    article="AMM 6",
    plan=plan,
    options=("thresholds", "growth_rates", "alterations", "reference_engine", "reference_engine_version"),
    years_ahead=lambda _: 3,
    uses_rfcs=True,
    roadmap=EXPECTED_RFCS,
)
