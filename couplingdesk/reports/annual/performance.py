"""The performance monitoring chapter (AMP 4.3)."""

from collections.abc import Sequence

from sqlmodel import col, or_, select

from couplingdesk.columns import REFERENCE, Column, spell
from couplingdesk.core.desk import Desk
from couplingdesk.market.indicators import INDICATORS, PRODUCT_USAGE, TIME_TO_FIRST_SOLUTION, Indicator
from couplingdesk.reports.annual.indicators import chart_indicators, tabulate_indicators
from couplingdesk.reports.annual.part import Part
from couplingdesk.reports.annual.sources import Sources
from couplingdesk.reports.content import Block, Heading, Paragraph, Row, Table
from couplingdesk.reports.evaluation import times
from couplingdesk.reports.evaluation.method import replacement_table
from couplingdesk.reports.evaluation.names import caveats, readable
from couplingdesk.reports.render.text import number
from couplingdesk.wording import counted_or_no
from models.incidents import Deterioration, DeteriorationKind

# By group of indicators: each table's name and title, and the articles whose indicators it holds.
_TABLES: dict[str, list[tuple[str, str, tuple[str, ...]]]] = {
    "usage": [
        ("Product usage", "Usage of SDAC products", ("AMM 10",)),
        ("Geographical extension", "Geographical extension of the SDAC", ("AMM 11",)),
        ("Network constraints", "Network constraints", ("AMM 12",)),
    ],
    "performance": [
        ("Performance", "Economic surplus, repeatability and scalability", ("AMM 7", "AMM 8", "AMM 9")),
    ],
    "output": [
        ("Economic surplus", "Maximisation of economic surplus", ("AMM 13(1)",)),
        (
            "Status of orders",
            "Status of orders and use of the network",
            ("AMM 13(2)", "AMM 13(3)", "AMM 13(4)"),
        ),
        ("Calculation process", "The IT calculation process", ("AMM 14",)),
    ],
}
_CHARTED = {
    "usage": PRODUCT_USAGE,
    "performance": (
        "surplus_gain_over_first_solution",
        "surplus_gain_after_extra_time",
        "repeatability_frequency",
        "repeatability_impact",
        TIME_TO_FIRST_SOLUTION,
    ),
    "output": ("first_solution_surplus", "final_solution_surplus"),
}


def performance_report(desk: Desk, sources: Sources) -> Part:
    """Build the chapter: the indicators by group, the cases of deterioration, and each product's impact."""
    blocks: list[Block] = [
        Paragraph(
            text="Each indicator has one value a day for the whole market. Minimum, mean and maximum are "
            "over the days that have a value; a day without one never counts as zero."
        )
    ]
    for group, tables in _TABLES.items():
        blocks.append(Heading(text=f"{spell(group)} indicators"))
        blocks += [
            tabulate_indicators(sources, name, title, _find_indicators(articles))
            for name, title, articles in tables
        ]
        blocks += chart_indicators(sources, [INDICATORS[name] for name in _CHARTED[group]])
    cases = deteriorations_in(desk, sources)
    blocks += [Heading(text="Cases of deterioration or non-compliance"), _tabulate_deteriorations(cases)]
    blocks += [Heading(text="Impact of each product on performance"), *_report_product_impact(sources)]
    recorded = f"The records hold {counted_or_no(len(cases), 'case')} of deterioration or non-compliance."
    return Part(f"{_summarise_times(sources)} {recorded}", blocks)


def deteriorations_in(desk: Desk, sources: Sources) -> Sequence[Deterioration]:
    """Return the cases detected in the year, and earlier ones that were still open in it (AM 6(6))."""
    closed = col(Deterioration.closed_on)
    query = select(Deterioration).where(
        Deterioration.detected_on <= sources.year.last, or_(closed.is_(None), closed >= sources.year.first)
    )
    return desk.session.exec(query.order_by(col(Deterioration.detected_on), col(Deterioration.id))).all()


def _find_indicators(articles: tuple[str, ...]) -> list[Indicator]:
    return [each for each in INDICATORS.values() if each.article.startswith(articles)]


def _tabulate_deteriorations(cases: Sequence[Deterioration]) -> Table:
    columns = (
        Column("detected_on", "Detected", "date"),
        Column("kind", "Kind"),
        Column("summary", "Case"),
        Column("cause", "Reasons"),
        Column("remedy", "Remedy"),
        Column("closed_on", "Closed", "date"),
        REFERENCE,
    )
    rows: list[Row] = [
        {
            **{column.key: getattr(case, column.key) for column in columns},
            "kind": "Performance" if case.kind is DeteriorationKind.PERFORMANCE else "Non-compliance",
            "closed_on": case.closed_on or "Open",
        }
        for case in cases
    ]
    return Table(
        name="Deteriorations", title="Cases detected or open in the year", columns=columns, rows=rows
    )


def _report_product_impact(sources: Sources) -> list[Block]:
    """Show what the study found each product to cost in performance (AMP 4.3.4)."""
    study = sources.product_impact
    if study is None:
        return [Paragraph(text=f"The study of the products' impact on the days of {sources.y} is missing.")]
    blocks: list[Block] = [Paragraph(text=readable(study.reason, study), tone="finding"), *caveats(study)]
    blocks += [replacement_table(), times.time_table(study, "Product impact times")]
    if any(scenario.slowdown for scenario in study.scenarios):
        blocks += [
            times.slowdown_table(study, "Product impact"),
            times.slowdown_chart(study, "Product impact chart"),
        ]
    return blocks


def _summarise_times(sources: Sources) -> str:
    now = sources.summary(TIME_TO_FIRST_SOLUTION)
    before = sources.summary(TIME_TO_FIRST_SOLUTION, sources.y - 1)
    if now is None:
        return "The time to first solution is missing."
    against = f", against {number(before.mean)} s in {sources.y - 1}," if before else ""
    return (
        f"A first solution took {number(now.mean)} s on average{against} and {number(now.maximum)} s at most."
    )
