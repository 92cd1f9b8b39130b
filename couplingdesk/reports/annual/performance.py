"""The performance monitoring chapter (AMP 4.3)."""

from collections.abc import Sequence

from sqlmodel import col, or_, select

from couplingdesk.columns import REFERENCE, Column, spell
from couplingdesk.core.desk import Desk
from couplingdesk.market.indicators import INDICATORS, PRODUCT_USAGE, TIME_TO_FIRST_SOLUTION, Indicator
from couplingdesk.reports.annual.part import Part
from couplingdesk.reports.annual.sources import Sources
from couplingdesk.reports.content import Block, Chart, Heading, Paragraph, Row, Series, Table
from couplingdesk.reports.evaluation import times
from couplingdesk.reports.evaluation.method import replacement_table
from couplingdesk.reports.evaluation.names import caveats, readable
from couplingdesk.reports.periods import MONTHS
from couplingdesk.reports.render.text import number
from couplingdesk.wording import counted_or_no
from models.incidents import Deterioration, DeteriorationKind

# Each table's name and title, and the articles whose indicators it holds.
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
_GRAPHS = {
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
_SIMULATED = (
    "* Where production gave no value for a year, from the studies in the executive summary's sources."
)


def performance_report(desk: Desk, sources: Sources) -> Part:
    blocks: list[Block] = [
        Paragraph(
            text="Each indicator has one value a day for the whole market. Minimum, mean and maximum are "
            "over the days that have a value; a day without one never counts as zero."
        )
    ]
    for group, tables in _TABLES.items():
        blocks.append(Heading(text=f"{spell(group)} indicators"))
        blocks += [
            indicator_table(sources, name, title, _of_articles(articles)) for name, title, articles in tables
        ]
        blocks += graphs(sources, [INDICATORS[name] for name in _GRAPHS[group]])
    cases = deteriorations_in(desk, sources)
    blocks += [Heading(text="Cases of deterioration or non-compliance"), _deterioration_table(cases)]
    blocks += [Heading(text="Impact of each product on performance"), *_product_impact(sources)]
    recorded = f"The records hold {counted_or_no(len(cases), 'case')} of deterioration or non-compliance."
    return Part(f"{_time_in_words(sources)} {recorded}", blocks)


def deteriorations_in(desk: Desk, sources: Sources) -> Sequence[Deterioration]:
    """AM 6(6): those detected in the year, and earlier ones that were still open in it."""
    closed = col(Deterioration.closed_on)
    query = select(Deterioration).where(
        Deterioration.detected_on <= sources.year.last, or_(closed.is_(None), closed >= sources.year.first)
    )
    return desk.session.exec(query.order_by(col(Deterioration.detected_on), col(Deterioration.id))).all()


def _of_articles(articles: tuple[str, ...]) -> list[Indicator]:
    return [each for each in INDICATORS.values() if each.article.startswith(articles)]


def indicator_table(sources: Sources, name: str, title: str, indicators: Sequence[Indicator]) -> Table:
    earlier = sources.years[:-1]
    rows = []
    for indicator in indicators:
        unit = "" if indicator.unit == "count" else f" ({indicator.unit})"
        mark = " *" if indicator.name in sources.simulated else ""
        row: Row = {"indicator": indicator.name, "title": indicator.title + unit + mark}
        for year in earlier:
            summary = sources.summary(indicator.name, year)
            row[f"mean_{year}"] = summary.mean if summary else None
        summary = sources.summary(indicator.name)
        row |= {figure: getattr(summary, figure, None) for figure in ("minimum", "mean", "maximum")}
        rows.append(row | {"days": summary.days if summary else 0})
    columns = (
        Column("title", "Indicator"),
        *(Column(f"mean_{year}", f"{year} mean", "number") for year in earlier),
        *(Column(figure, f"{sources.y} {figure}", "number") for figure in ("minimum", "mean", "maximum")),
        Column("days", f"{sources.y} days", "integer"),
    )
    note = _SIMULATED if any(row["indicator"] in sources.simulated for row in rows) else None
    return Table(name=name, title=title, columns=columns, rows=rows, note=note)


def graphs(sources: Sources, indicators: Sequence[Indicator]) -> list[Block]:
    charts: list[Block] = []
    missing: list[str] = []
    zero: list[str] = []
    for indicator in indicators:
        series = [
            Series(name=str(year), values=sources.monthly_means(indicator.name, year))
            for year in reversed(sources.years)
        ]
        known = {value for each in series for value in each.values} - {None}
        if known - {0}:
            charts.append(_graph(indicator, series))
        else:
            (zero if known else missing).append(indicator.title)
    reasons = {"the data is missing": missing, "it is zero throughout": zero}
    notes = [
        f"Without a graph because {why}: {'; '.join(titles)}." for why, titles in reasons.items() if titles
    ]
    return [*(Paragraph(text=note) for note in notes), *charts]


def _graph(indicator: Indicator, series: list[Series]) -> Chart:
    return Chart(
        name=f"{indicator.name} monthly",
        title=f"{indicator.title}: daily mean by month",
        kind="line",
        label_title="Month",
        labels=MONTHS,
        series=series,
        unit=indicator.unit,
    )


def _deterioration_table(cases: Sequence[Deterioration]) -> Table:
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
            **case.model_dump(include={column.key for column in columns}),
            "kind": "Performance" if case.kind is DeteriorationKind.PERFORMANCE else "Non-compliance",
            "closed_on": case.closed_on or "Open",
        }
        for case in cases
    ]
    return Table(
        name="Deteriorations", title="Cases detected or open in the year", columns=columns, rows=rows
    )


def _product_impact(sources: Sources) -> list[Block]:
    """AMP 4.3.4."""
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


def _time_in_words(sources: Sources) -> str:
    now, before = (sources.summary(TIME_TO_FIRST_SOLUTION, year) for year in (sources.y, sources.y - 1))
    if now is None:
        return "The time to first solution is missing."
    against = f", against {number(before.mean)} s in {sources.y - 1}," if before else ""
    return (
        f"A first solution took {number(now.mean)} s on average{against} and {number(now.maximum)} s at most."
    )
