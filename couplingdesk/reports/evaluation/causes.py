"""What drove a failure, and what would remedy it."""

from couplingdesk.assessments.verdicts.report import EvaluationReport, Failure, Remedy
from couplingdesk.columns import Column, spell
from couplingdesk.reports.content import Block, Cell, Paragraph, Row, Table
from couplingdesk.reports.evaluation.names import readable, title_of
from couplingdesk.reports.evaluation.times import outcome
from models.measures import MeasureKind


def failure_blocks(report: EvaluationReport, *, withheld: bool) -> list[Block]:
    """Say what drove a failure. With `withheld`, nothing shows the usage that a party anticipates."""
    failure = report.failure
    if failure is None:
        return []
    blocks: list[Block] = [Paragraph(text=readable(failure.summary, report))]
    if failure.products and not withheld:
        blocks.append(_tabulate_products(failure))
    if failure.phases:
        blocks.append(_tabulate_phases(failure, searches=report.spec.searches))
    return blocks


def remedy_blocks(report: EvaluationReport, *, withheld: bool) -> list[Block]:
    """Show the measure that a search for a remedy found, and those that it tried."""
    remedy = report.remedy
    if remedy is None:
        return []
    blocks: list[Block] = [Paragraph(text=readable(remedy.summary, report), tone="finding")]
    if remedy.kind:
        cost = "Not known" if remedy.welfare_cost is None else f"{remedy.welfare_cost:,.0f} EUR a day"
        facts: dict[str, Cell] = {
            "Kind of measure": spell(remedy.kind),
            "Welfare that it costs": cost,
            "How that was measured": remedy.welfare_cost_basis,
        }
        blocks.append(Table.of_facts("Remedy", "The measure found", facts))
    if remedy.tried:
        blocks.append(_tabulate_measures_tried(report, remedy, withheld=withheld))
    return blocks


def _tabulate_products(failure: Failure) -> Table:
    columns = [
        Column("product", "Usage"),
        Column("baseline", "Baseline", "number"),
        Column("scenario", "Scenario", "number"),
    ]
    note = None
    if any(each.work_without is not None for each in failure.products):
        columns.append(Column("work_without", "Work at the baseline's count", "number", 0))
        note = "The last column is empty where the day was stopped even so, or was not run that way."
    rows: list[Row] = [
        {"product": title_of(each.indicator), **each.model_dump(include={column.key for column in columns})}
        for each in failure.products
    ]
    title = f"The usage that rose, on {failure.days[0]}"
    return Table(name="Products that rose", title=title, columns=tuple(columns), rows=rows, note=note)


def _tabulate_phases(failure: Failure, *, searches: bool) -> Table:
    end = "first solution" if searches else "last event"
    columns = (
        Column("title", "Phase"),
        Column("baseline", "Baseline", "number", 0),
        Column("scenario", "Scenario", "number", 0),
    )
    return Table(
        name="Work by phase",
        title="Mean work by phase of the engine, on the days that miss the limit",
        columns=columns,
        rows=[each.model_dump(exclude={"phase"}) for each in failure.phases],
        note=f"In the engine's own units, up to the {end} or to where the run was stopped.",
    )


def _tabulate_measures_tried(report: EvaluationReport, remedy: Remedy, *, withheld: bool) -> Table:
    """List the measures tried. Usage limits start from the anticipated usage, and are withheld with it."""
    columns = (
        Column("kind", "Kind"),
        Column("description", "Measure"),
        Column("result", "Result"),
        Column("reason", "Why"),
    )
    rows: list[Row] = [
        {
            "kind": spell(each.kind),
            "description": readable(each.description, report) if each.alterations else None,
            "result": outcome(each.passed),
            "reason": each.reason,
        }
        for each in remedy.tried
        if not (withheld and each.kind is MeasureKind.USAGE_LIMIT)
    ]
    return Table(
        name="Measures tried", title="The measures tried, in order (AM 8(7))", columns=columns, rows=rows
    )
