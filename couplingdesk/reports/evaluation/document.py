"""The chapters of an evaluation report: the verdict first, then what it rests on."""

from couplingdesk.assessments.verdicts.deciding import deciding_of
from couplingdesk.assessments.verdicts.report import EvaluationReport
from couplingdesk.assessments.verdicts.stored import withhold_growth
from couplingdesk.columns import spell
from couplingdesk.core.desk import Desk
from couplingdesk.market.calendar import market_date
from couplingdesk.reports import wording
from couplingdesk.reports.content import Block, Cell, Chapter, Document, Paragraph, Table
from couplingdesk.reports.evaluation import times, usage
from couplingdesk.reports.evaluation.causes import failure_blocks, remedy_blocks
from couplingdesk.reports.evaluation.effects import market_blocks
from couplingdesk.reports.evaluation.findings import comparison_blocks, finding_blocks
from couplingdesk.reports.evaluation.method import alteration_table, method_blocks, requested_usage_table
from couplingdesk.reports.evaluation.names import (
    caveats,
    distinct_scenarios,
    opening_sentence,
    readable,
    title_of,
    verdict_in_words,
)
from couplingdesk.wording import listed
from models.scenarios import UsageRange

_PRELIMINARY = (
    "Preliminary: it rests on alterations that no second person had validated (AMP 3.1.2), "
    "so it cannot back a decision."
)
_SHRUNKEN = (
    "Shrunken orders: release 0.1.0 made the added orders smaller than real ones, which understates their "
    "effect. Assess it again."
)
_USAGE_WITHHELD = (
    "The scenarios' usage is left out of the public report, because their differences would give away "
    "what a single party anticipates."
)


def evaluation_report(desk: Desk, report: EvaluationReport, *, public: bool = False) -> Document:
    """Build an assessment's report. A `public` one leaves out what would give a party's usage away."""
    return Document(
        name=f"evaluation-{report.assessment_id}",
        title="Evaluation report",
        subtitle=f"{report.title} (no. {report.assessment_id})",
        as_of=market_date(report.completed_at),
        notices=wording.merged(wording.service_notices(), notices_of(report)),
        chapters=evaluation_chapters(desk, report, public=public),
    )


def notices_of(report: EvaluationReport) -> list[str]:
    """Return what no reader of this report may miss, such as that its days are synthetic."""
    what_if = f"What-if: the request set {listed(report.overrides)} in place of the agreed values."
    notices = {
        wording.synthetic(report.dataset): report.synthetic,
        wording.placeholder_thresholds(report.algorithm): report.placeholder_thresholds,
        _PRELIMINARY: report.preliminary,
        _SHRUNKEN: report.has_shrunken_orders,
        what_if: report.what_if,
    }
    return [notice for notice, applies in notices.items() if applies]


def evaluation_chapters(desk: Desk, report: EvaluationReport, *, public: bool) -> list[Chapter]:
    """Build the chapters that have something to say. A decision's report includes them too."""
    whole = report
    report = withhold_growth(desk, whole, public=public)
    hides_requested_usage = public and any(rfc.role == "assessed" for rfc in report.rfcs)
    withheld = hides_requested_usage or report is not whole
    usage_blocks: list[Block]
    if hides_requested_usage:
        usage_blocks = [Paragraph(text=_USAGE_WITHHELD)]
    else:
        usage_blocks = _report_usage(desk, report, public=public)
    parts: list[tuple[str, str, list[Block]]] = [
        ("verdict", "Verdict", _report_verdict(report)),
        ("remedy", "Remedy", remedy_blocks(report, withheld=withheld)),
        ("failure", "What drove the failure", failure_blocks(report, withheld=withheld)),
        ("times", report.spec.measure.name(report.clock.capitalize()), _report_times(report)),
        ("market", "Market impact", market_blocks(report, withheld=withheld)),
        ("usage", "Usage", usage_blocks),
        ("comparisons", "Comparisons", comparison_blocks(report)),
        ("method", "Method", _report_method(report, public=public, withheld=withheld)),
    ]
    return [Chapter(key=key, title=title, blocks=blocks) for key, title, blocks in parts if blocks]


def _report_verdict(report: EvaluationReport) -> list[Block]:
    facts: dict[str, Cell] = {
        "Verdict": spell(report.verdict) + (" (marginal)" if report.marginal else ""),
        "Assessment": f"{report.title} ({report.article})",
        "Assessed as of": report.as_of,
    }
    if assessed := [f"{rfc.reference}: {rfc.name}" for rfc in report.rfcs if rfc.role == "assessed"]:
        facts["Requests assessed"] = "\n".join(assessed)
    if report.go_live_window:
        facts["Go-live window"] = report.go_live_window
    return [
        *_write_opening(report),
        *caveats(report),
        Table.of_facts("Verdict", "The assessment in brief", facts),
        *finding_blocks(report),
    ]


def _write_opening(report: EvaluationReport) -> list[Block]:
    """Open a verdict on thresholds with its deciding number. Any other has only its reason."""
    if deciding_of(report) is None:
        return [Paragraph(text=verdict_in_words(report), tone="finding")]
    return [
        Paragraph(text=opening_sentence(report), tone="finding"),
        Paragraph(text=readable(report.reason, report)),
    ]


def _report_times(report: EvaluationReport) -> list[Block]:
    if not any(map(times.recorded_times, report.scenarios)):
        return []
    several_days = any(len(scenario.days) > 1 for scenario in report.scenarios)
    blocks: list[Block] = [times.time_distribution(report)] if several_days else []
    if any(scenario.thresholds for scenario in report.scenarios):
        blocks.append(times.threshold_table(report))
    if report.clock == "work":
        blocks.append(times.work_table(report))
    blocks.append(times.time_table(report))
    if any(scenario.slowdown for scenario in report.scenarios):
        blocks.append(times.slowdown_table(report))
    if report.further_seeds:
        note = "The days are too few to average out the luck of the added orders, so these were drawn again."
        blocks.append(times.rerun_table(report, report.further_seeds, "Further seeds", note))
    if report.repeats:
        note = "The first times were near a limit. Each day is judged on the median of its runs."
        blocks.append(times.rerun_table(report, report.repeats, "Repeated runs", note))
    return blocks


def _report_usage(desk: Desk, report: EvaluationReport, *, public: bool) -> list[Block]:
    means = usage.scenario_usage(report)
    peaks = {title_of(each.name): each.peak_usage for each in distinct_scenarios(report) if each.peak_usage}
    if monitoring := report.monitoring:
        means = {"Recent set": monitoring.usage}
        peaks = {"Recent set": monitoring.peak_usage}
    if not any(means.values()):
        return [Paragraph(text="The usage is missing.")] if monitoring else []
    changes = report.envelope.changes if report.envelope else None
    blocks: list[Block] = [
        usage.usage_table(
            "Mean usage", "Mean daily usage, summed over zones", means, indicators=report.spec.products
        ),
        *usage.range_blocks(desk, _find_usage_range(desk, report), means, changes, public=public),
    ]
    if peaks:
        note = "For information: only the mean is held against the envelope (AMM 2(1)(a))."
        blocks.append(
            usage.usage_table(
                "Peak usage", "Highest daily usage", peaks, indicators=report.spec.products, note=note
            )
        )
    return blocks


def _report_method(report: EvaluationReport, *, public: bool, withheld: bool) -> list[Block]:
    blocks = method_blocks(report)
    if not public and any(rfc.anticipated_usage for rfc in report.rfcs):
        blocks.append(requested_usage_table(report))
    if report.alterations and not withheld:
        blocks.append(alteration_table(report.alterations))
    if report.growth:
        blocks.append(usage.growth_table(report))
    return blocks


def _find_usage_range(desk: Desk, report: EvaluationReport) -> UsageRange | None:
    """Return the range that the assessment used or found, or else the one in force when it ended."""
    if monitoring := report.monitoring:
        return desk.load(UsageRange, monitoring.usage_range.id) if monitoring.usage_range else None
    if report.envelope and report.envelope.usage_range_id:
        return desk.load(UsageRange, report.envelope.usage_range_id)
    return usage.range_in_force(desk, dataset=report.dataset, at=report.completed_at)
