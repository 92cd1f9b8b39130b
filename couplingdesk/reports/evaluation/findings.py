"""What particular kinds of assessment find: the best group of RfCs, the headroom, a study's comparisons."""

from datetime import timedelta

from couplingdesk.assessments.verdicts.report import Comparison, EvaluationReport, Figure, Headroom, Selection
from couplingdesk.columns import REFERENCE, Column, spell
from couplingdesk.market.indicators import INDICATORS
from couplingdesk.reports.content import Block, Chart, Paragraph, Row, Series, Table
from couplingdesk.reports.evaluation.monitoring import rolling_table, standing_table
from couplingdesk.reports.evaluation.names import readable, title_of
from couplingdesk.reports.evaluation.times import outcome
from couplingdesk.reports.render.text import number


def finding_blocks(report: EvaluationReport) -> list[Block]:
    """Return the findings that belong beside the verdict."""
    blocks: list[Block] = []
    if monitoring := report.monitoring:
        blocks.append(standing_table(monitoring))
    if report.selection:
        blocks += _report_selection(report, report.selection)
    if report.headroom:
        blocks.append(headroom_table(report.headroom))
    return blocks


def comparison_blocks(report: EvaluationReport) -> list[Block]:
    """Return a study's comparisons, or monitoring's of the recent set with the rolling set."""
    blocks: list[Block] = [rolling_table(report.monitoring)] if report.monitoring else []
    for comparison in report.comparisons:
        blocks += _report_comparison(comparison)
    return blocks


def headroom_table(headroom: Headroom) -> Table:
    """Show how far usage can grow beyond the distant future before the thresholds break (AMM 5(2)(b))."""
    holds = "They do not hold for the distant future itself"
    breaks = "Not reached"
    if headroom.factor is not None:
        holds = f"{number(headroom.factor)} times" + (" (a lower bound)" if headroom.lower_bound else "")
    if headroom.breaks_at is not None:
        breaks = f"{number(headroom.breaks_at)} times"
    facts = {
        "The thresholds hold up to": holds,
        "They break at": breaks,
        "Usage was raised to at most": f"{number(headroom.cap)} times",
    }
    return Table.of_facts("Headroom", "Headroom, as a multiple of the distant future's usage", facts)


def _report_selection(report: EvaluationReport, selection: Selection) -> list[Block]:
    """Show the recommendation for each request, and the groups that were tried (AM 11(5) to 11(7))."""
    columns = (
        Column("name", "Request"),
        Column("priority", "Priority"),
        Column("alone", "Alone"),
        Column("recommendation", "Recommendation"),
        Column("reason", "Reason"),
        REFERENCE,
    )
    rows: list[Row] = [
        {
            "name": rfc.name,
            "priority": ("First" if rfc.priority == 1 else "Second")
            + (", case by case" if rfc.case_by_case else ""),
            "alone": outcome(rfc.passed_alone),
            "recommendation": spell(rfc.recommendation),
            "reason": readable(rfc.reason, report),
            "reference": rfc.reference,
        }
        for rfc in selection.rfcs
    ]
    references = {rfc.id: rfc.reference for rfc in selection.rfcs}
    groups: list[Row] = [
        {
            "rfcs": ", ".join(references[rfc] for rfc in group.rfcs),
            "result": outcome(group.passed, marginal=group.marginal),
            "best": sorted(group.rfcs) == sorted(selection.best_group),
        }
        for group in selection.groups
    ]
    return [
        Table(name="Recommendation", title="Recommendation for each request", columns=columns, rows=rows),
        Table(
            name="Groups tried",
            title="Groups of requests tried",
            columns=(
                Column("rfcs", "Requests"),
                Column("result", "Result"),
                Column("best", "Best group", "boolean"),
            ),
            rows=groups,
            note=None if selection.exhaustive else "Not every group ranked above the best one was tried.",
        ),
    ]


def _report_comparison(comparison: Comparison) -> list[Block]:
    if not comparison.figures:
        return [Paragraph(text=f"{comparison.title}: no day could be compared.")]
    columns = (
        Column("title", "Figure"),
        Column("unit", "Unit"),
        Column("days", "Days", "integer"),
        Column("minimum", "Minimum", "number"),
        Column("mean", "Mean", "number"),
        Column("maximum", "Maximum", "number"),
    )
    rows: list[Row] = [
        {**figure.model_dump(), "days": sum(figure.name in day.values for day in comparison.days)}
        for figure in comparison.figures
    ]
    table = Table(name=title_of(comparison.name), title=comparison.title, columns=columns, rows=rows)
    varying = (figure for figure in comparison.figures if figure.minimum < figure.maximum)
    return [table, *(_chart_by_day(comparison, figure) for figure in varying if figure.name in INDICATORS)]


def _chart_by_day(comparison: Comparison, figure: Figure) -> Chart:
    """Chart a figure by delivery day.

    Every day of the span is a label, so that no line is drawn across days that were not compared.
    """
    values = {day.delivery_day: day.values.get(figure.name) for day in comparison.days}
    first = min(values)
    days = [first + timedelta(n) for n in range((max(values) - first).days + 1)]
    return Chart(
        name=f"{figure.name} in {comparison.name}",
        title=f"{figure.title}, by delivery day",
        kind="line",
        label_title="Delivery day",
        labels=days,
        series=[Series(name=figure.title, values=[values.get(day) for day in days])],
        unit=figure.unit,
    )
