"""The `monitoring` assessment. It runs nothing: it reads what production recorded, and acts on it."""

from collections.abc import Iterator

from couplingdesk.algorithms.measures import Measure
from couplingdesk.assessments.kinds.monitoring import performance
from couplingdesk.assessments.kinds.monitoring.consequences import act_on
from couplingdesk.assessments.kinds.monitoring.production import Production, read_production
from couplingdesk.assessments.kinds.spec import AssessmentKindSpec
from couplingdesk.assessments.planning.facts import Coverage
from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.assessments.verdicts.judging import why_failed
from couplingdesk.assessments.verdicts.report import Findings
from couplingdesk.assessments.verdicts.sections import ScenarioResult
from couplingdesk.core.desk import Desk
from couplingdesk.datasets.disclosure import traceable_growth
from couplingdesk.monitoring.findings import Monitoring
from couplingdesk.monitoring.in_force import applies_to, explain_no_range
from couplingdesk.monitoring.standing import against_rolling, usage_standing, within
from couplingdesk.monitoring.usage_ranges import current_range
from couplingdesk.scenarios.day_sets import DaySet
from couplingdesk.wording import counted, listed
from models.assessments import Assessment, Verdict
from models.scenarios import UsageRange

_VERDICTS = {True: Verdict.PASS, False: Verdict.FAIL, None: Verdict.INCONCLUSIVE}


def read_findings(desk: Desk, assessment: Assessment, inputs: Inputs) -> Findings:
    """AMM 3: judge what production recorded.

    The verdict is on performance. Usage beyond the range is a warning (AMP 3.1.3).
    """
    production = read_production(desk, inputs)
    limits, on_running_time = performance.running_time(inputs, production)
    recent = performance.judge_recent(inputs, production, limits)
    named = desk.load(UsageRange, inputs.usage_range) if inputs.usage_range else None
    usage_range = named or current_range(desk, inputs.dataset, inputs.algorithm)
    found = _assess_usage(desk, inputs, production, recent, usage_range)
    reason = _reason(production, recent, found, inputs.spec.measure)
    notes = [on_running_time] if on_running_time and production.times else []
    if named and not applies_to(desk, named, inputs.dataset, inputs.algorithm):
        found = found.model_copy(update={"usage_warning": False})
        notes.append(
            f"The usage range {named.name}, version {named.version}, neither belongs to {inputs.dataset} nor "
            "was assigned to it. The check against it is for information: no warning or measure follows."
        )
    return Findings(
        verdict=_VERDICTS[recent.passed],
        reason=reason,
        notes=[*notes, *_notes(production, found, inputs.spec.measure, what_if=bool(inputs.overrides))],
        engine=performance.engine_of(inputs, production),
        running_time=limits if recent.thresholds else None,
        coverage=_coverage(production.recent),
        scenarios=[recent, performance.describe("rolling", production.rolling, production, limits)],
        monitoring=found,
    )


def act_on_findings(desk: Desk, assessment: Assessment, inputs: Inputs, findings: Findings) -> Findings:
    """Warn, and open the records that the findings call for. A what-if does neither."""
    if inputs.overrides or findings.monitoring is None:
        return findings
    found = act_on(desk, assessment, findings.monitoring, recent=findings.scenarios[0])
    if found == findings.monitoring:
        return findings
    return findings.model_copy(update={"monitoring": found, "notes": [*findings.notes, *_on_measure(found)]})


KIND = AssessmentKindSpec(
    title="Monitoring of operations",
    article="AMM 3",
    simulates=False,
    observe=read_findings,
    conclude=act_on_findings,
    days=None,
    options=("thresholds", "usage_range"),
)


def _assess_usage(
    desk: Desk, inputs: Inputs, production: Production, recent: ScenarioResult, usage_range: UsageRange | None
) -> Monitoring:
    daily = production.daily
    why_none = explain_no_range(desk, inputs.dataset, inputs.algorithm)
    standing = usage_standing(daily, production.recent.span, usage_range, why_none=why_none)
    # A year-on-year trend reaches further back than the days that the report shows.
    fitted = {trend.indicator for trend in standing.outlook.trends if trend.annual_rate is not None}
    if fitted:
        fitted &= traceable_growth(desk, inputs.dataset, last=standing.ends_on)
    return Monitoring.of(
        standing,
        performance_adequate=recent.passed,
        usage_warning=bool(standing.envelope.exceeded),
        traceable_usage=sorted({*production.traceable, *fitted}),
        indicators=against_rolling(
            within(daily, production.recent.span), within(daily, production.rolling.span)
        ),
    )


def _reason(production: Production, recent: ScenarioResult, found: Monitoring, measure: Measure) -> str:
    span = f"from {found.starts_on} to {found.ends_on}"
    if not recent.days:
        latest = f" Its last values before then are of {max(production.daily)}." if production.daily else ""
        return f"The dataset has no values {span}.{latest} Set as_of to the month after those to monitor."
    on_times = {
        True: f"{measure.name('Times')} {span} meet the thresholds.",
        False: why_failed(recent, measure),
        None: f"No {measure.name()} {span} could be held against the thresholds.",
    }
    on_usage = {
        True: "Warning: usage is beyond the usage range.",
        False: "Usage is within the usage range.",
        None: "Usage could not be checked.",
    }
    in_brief = f"{on_times[recent.passed]} {on_usage[found.envelope.exceeded]}"
    # Everyone reads the reason, in lists, events and a measure's public report.
    return in_brief if found.traceable_usage and found.usage_range else f"{in_brief} {found.envelope.reason}"


def _notes(production: Production, found: Monitoring, measure: Measure, *, what_if: bool) -> Iterator[str]:
    recent = production.recent
    yield "No engine was run for this report. Its usage and times are those recorded in the dataset."
    if recent.days and recent.missing:
        yield f"The recent set has no values for {len(recent.missing)} of its {recent.expected} days."
    untimed = sum(day not in production.times for day in recent.days)
    if 0 < untimed < len(recent.days):
        yield f"No time was recorded for {counted(untimed, 'day')} with other values; the rest are judged."
    if unsolved := sum(production.times.get(day, 0) is None for day in recent.days):
        yield f"No solution was found on {counted(unsolved, 'day')}, which enter the mean at the hard limit."
    unjudged = (each for each in found.indicators if each.indicator != measure.indicator)
    if worse := [each.indicator for each in unjudged if each.worse]:
        yield (
            f"Worse than over the rolling set: {listed(worse)}. AMP 7.3 and 7.4 publish no thresholds "
            "for that comparison, so it does not enter the verdict."
        )
    if found.traceable_usage:
        yield (
            f"On some days the total of {listed(found.traceable_usage)} is made of just one or two parties' "
            "figures. So members cannot read this report, and it cannot be published."
        )
    if what_if:
        yield "A what-if issues no warning and opens no record."


def _on_measure(found: Monitoring) -> Iterator[str]:
    if found.corrective_measure_id:
        yield (
            "Performance fails while usage is beyond the range, so a corrective measure is proposed "
            "(AMP 5.2). It limits nothing until people complete, submit and approve it."
        )
        fits = found.envelope.nearest.products if found.envelope.nearest else []
        if untested := [fit.indicator for fit in fits if fit.over and fit.limit < 1]:
            yield f"The range never tested {listed(untested)}, so no cap is proposed there."


def _coverage(recent: DaySet) -> Coverage:
    return Coverage(
        day_set="recent set",
        starts_on=recent.span.first,
        ends_on=recent.span.last,
        days_expected=recent.expected,
        days_covered=len(recent.days),
        days_assessed=len(recent.days),
        first_day=min(recent.days, default=None),
        last_day=max(recent.days, default=None),
        complete=recent.complete,
        missing=recent.missing,
        excluded=recent.excluded,
    )
