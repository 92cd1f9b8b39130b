"""Puts a kind's findings together with the method, and with all that a reader must be warned of."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from couplingdesk.assessments.planning.engines import EngineSpec
from couplingdesk.assessments.planning.facts import Coverage, RfcIncluded
from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.assessments.planning.scope import KindScope
from couplingdesk.assessments.planning.study import FinishedRun, Study
from couplingdesk.assessments.verdicts.deciding import deciding_of, summary_of
from couplingdesk.assessments.verdicts.repeated import mark_repeated, repeated_in_words
from couplingdesk.assessments.verdicts.report import EngineUsed, EvaluationReport, Findings
from couplingdesk.assessments.verdicts.thresholds import seconds, work_units
from couplingdesk.wording import counted, listed
from models.assessments import Assessment, Verdict

_Runs = Sequence[FinishedRun]


def write_report(
    assessment: Assessment, kind: KindScope, study: Study, findings: Findings, *, now: datetime
) -> EvaluationReport:
    """Make the report from the findings. It changes no record."""
    inputs = study.inputs
    reference = inputs.reference_engine
    runs = [run for scenario in study.finished.values() for run in scenario]
    coverage = findings.coverage or inputs.coverage
    checks = [check for scenario in findings.scenarios for check in scenario.thresholds]
    placeholders = any(check.placeholder for check in checks)
    mixed = len({run.machine for run in runs if run.machine}) > 1 and findings.clock == "time"
    # A run of release 0.1.0 does not name its engine's release.
    releases = {run.engine_release or inputs.engine.version for run in runs if not reference}
    upgraded = inputs.engine.type == "builtin" and bool(releases - {inputs.engine.release})
    is_judged = bool(checks) and findings.verdict in (Verdict.PASS, Verdict.FAIL)
    marginal = findings.marginal or (is_judged and (mixed or (upgraded and len(releases) > 1)))
    findings = findings.model_copy(
        update={"marginal": marginal, "scenarios": mark_repeated(findings.scenarios)}
    )
    notes = [
        *_on_standing(inputs, findings, placeholders=placeholders),
        *findings.notes,
        *_on_times(inputs, findings, runs, mixed=mixed),
        *([_on_upgrade(inputs, releases)] if upgraded else []),
        *_on_days(inputs, kind, coverage),
        *_on_scenarios(findings),
    ]
    engine = findings.engine or _describe_engine(inputs.engine, study, findings)
    included = findings.included_rfcs()
    opening = {"summary": summary_of(findings, inputs.spec.measure), "deciding": deciding_of(findings)}
    return EvaluationReport(
        **dict(findings) | opening | {"engine": engine, "notes": notes, "coverage": coverage},
        assessment_id=assessment.id,
        kind=inputs.kind,
        title=kind.title,
        article=kind.article,
        dataset=inputs.dataset,
        algorithm=inputs.algorithm,
        measure=inputs.spec.measure.name(),
        synthetic=inputs.synthetic,
        as_of=inputs.as_of,
        requested_by=assessment.requested_by,
        completed_at=now,
        # Only the findings say which RfCs of the roadmap the scenarios took in.
        preliminary=bool(inputs.unvalidated(included)),
        placeholder_thresholds=placeholders,
        what_if=assessment.what_if,
        overrides=inputs.overrides,
        reference_engine=_describe_engine(reference, study, findings) if reference else None,
        rfcs=[RfcIncluded.model_validate(dict(rfc)) for rfc in inputs.known_rfcs if rfc.id in included],
        go_live_window=inputs.go_live_window,
        growth=inputs.growth,
        alterations=inputs.alterations,
        parameters=inputs.parameters,
        parameters_version=inputs.parameters_version,
        seed=inputs.seed,
        generator=inputs.generator,
        day_hashes={day: frozen.day_hash for day, frozen in inputs.days.items()},
    )


def _on_upgrade(inputs: Inputs, releases: set[str]) -> str:
    return (
        f"The service was upgraded during this assessment. It was posted for {inputs.engine.name} "
        f"{inputs.engine.release}, and its runs were made by {listed(sorted(releases))}."
    )


def _on_scenarios(findings: Findings) -> Iterator[str]:
    yield from repeated_in_words(findings.scenarios)
    shown = [result for result in findings.scenarios if not result.same_as]
    if implausible := [result.name for result in shown if result.implausible_volumes]:
        where = listed(implausible) if len(implausible) < 4 else counted(len(implausible), "scenario")
        yield (
            f"The added volume is implausible in {where}: it is more than a zone's own orders offer. "
            "Nothing was shrunk. If smaller orders are expected, the RfC can describe them."
        )


def _why_marginal(findings: Findings) -> Iterator[str]:
    if any(result.decisive and result.seeds_disagree for result in findings.scenarios):
        yield (
            "The verdict is marginal: another seed of the added orders gives the other outcome. "
            "Assess more days, so that their luck averages out."
        )
    elif findings.repeats:
        yield "The verdict is marginal: its runs were repeated, and timing noise could still flip it."
    else:
        yield "The verdict is marginal: timing noise could flip it. A quieter machine can settle it."


def _describe_engine(engine: EngineSpec, study: Study, findings: Findings) -> EngineUsed:
    names = [scenario.name for scenario in findings.scenarios if scenario.engine == engine.name]
    runs = [run for name in names for run in study.finished.get(name, ())]
    return EngineUsed(
        name=engine.name,
        version=engine.version,
        type=engine.type,
        machines=sorted({run.machine for run in runs if run.machine}),
        reported_by=sorted({run.reported_by for run in runs if run.reported_by}),
    )


def _on_standing(inputs: Inputs, findings: Findings, *, placeholders: bool) -> Iterator[str]:
    """The notes that limit what the verdict can back."""
    if unvalidated := inputs.unvalidated(findings.included_rfcs()):
        yield (
            f"Preliminary: no second person had validated the alterations of {listed(unvalidated)} "
            "(AMP 3.1.2), so it cannot back a decision."
        )
    if inputs.overrides:
        yield f"What-if: the request set {listed(inputs.overrides)}. These are not the agreed values."
    if findings.marginal:
        yield from _why_marginal(findings)
    if placeholders:
        why = inputs.spec.measure.why_placeholders
        yield f"The thresholds are placeholders: {why}, and none are set here."
    if inputs.synthetic:
        yield "The days are synthetic, in whole or in part. They are not a real market's order books."


def _on_times(inputs: Inputs, findings: Findings, runs: _Runs, *, mixed: bool) -> Iterator[str]:
    if runs and "builtin" in {engine.type for engine in (inputs.engine, inputs.reference_engine) if engine}:
        yield (
            f"The built-in engine's times are not {inputs.spec.engine.stands_for}'s, "
            "and say nothing of how long production takes."
        )
    if runs and findings.running_time and inputs.spec.measure.method:
        yield inputs.spec.measure.method
    running_time = findings.running_time
    factor = inputs.parameters.calibration_factor
    if running_time and running_time.work is not None:
        yield (
            f"No running time is set for {inputs.engine.name}, so it was calibrated on counted work, "
            f"which is the same however busy the machine is: {factor:g} times the baseline's mean, or "
            f"{work_units(running_time.work)}. Seconds are shown for information, and decide nothing."
        )
    elif running_time and running_time.source == "calibrated":
        yield (
            f"No running time is set for {inputs.engine.name}, so it was calibrated: {factor:g} times the "
            f"baseline's mean {inputs.spec.measure.name()}, or {seconds(running_time.seconds)}."
        )
    shown = [day for result in findings.scenarios if not result.same_as for day in result.days]
    if runs and (unsolved := sum(day.time_to_first_solution_s is None for day in shown)):
        yield (
            f"{inputs.spec.measure.gave_up} in {counted(unsolved, 'run')}. Each counts at the limit where it "
            "was stopped, so means and slowdowns that include one are lower bounds."
        )
    if reporters := sorted({run.reported_by for run in runs if run.reported_by}):
        yield f"Times were taken elsewhere and reported by {listed(reporters)}; they were not measured here."
    if reused := sum(run.reused for run in runs):
        yield f"{reused:,} of {len(runs):,} runs reuse one with the same input, engine and type of machine."
    if mixed:
        yield "The times come from more than one type of machine, so they compare only roughly."


def _on_days(inputs: Inputs, kind: KindScope, coverage: Coverage | None) -> Iterator[str]:
    if kind.simulates and coverage and not coverage.complete:
        yield (
            f"The days are not the regulation's {coverage.day_set}, {coverage.starts_on} to "
            f"{coverage.ends_on}. They cover {coverage.days_covered} of its {coverage.days_expected} days: "
            f"{counted(coverage.days_assessed, 'day')} from {coverage.first_day} to {coverage.last_day}."
        )
    if unknown := [
        rate.indicator for rate in inputs.growth if rate.rate is None and inputs.usage.get(rate.indicator)
    ]:
        yield f"No growth was applied to {listed(unknown)}: no rate could be fitted, and none was given."
    if inputs.ignored:
        yield f"The request's {listed(inputs.ignored)} play no part in this kind of assessment."
    if inputs.rfcs and not kind.uses_rfcs:
        yield "RfCs play no part in this kind of assessment, so those named were not simulated."
