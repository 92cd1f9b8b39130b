"""Daily indicators as tables and charts, for the day-ahead and the intraday chapters alike."""

from collections.abc import Sequence

from couplingdesk.columns import Column
from couplingdesk.market.indicators import Indicator
from couplingdesk.reports.annual.sources import Sources
from couplingdesk.reports.content import Block, Chart, Paragraph, Row, Series, Table
from couplingdesk.reports.periods import MONTHS

_FIGURES = ("minimum", "mean", "maximum")
_SIMULATED = (
    "* Where production gave no value for a year, from the studies in the executive summary's sources."
)


def tabulate_indicators(sources: Sources, name: str, title: str, indicators: Sequence[Indicator]) -> Table:
    """Give each indicator's minimum, mean and maximum in the year, beside its means in the earlier years."""
    columns = (
        Column("title", "Indicator"),
        *(Column(f"mean_{year}", f"{year} mean", "number") for year in sources.years[:-1]),
        *(Column(figure, f"{sources.y} {figure}", "number") for figure in _FIGURES),
        Column("days", f"{sources.y} days", "integer"),
    )
    rows = [_build_row(sources, indicator) for indicator in indicators]
    note = _SIMULATED if any(indicator.name in sources.simulated for indicator in indicators) else None
    return Table(name=name, title=title, columns=columns, rows=rows, note=note)


def chart_indicators(sources: Sources, indicators: Sequence[Indicator]) -> list[Block]:
    """Chart each indicator's monthly means, a line to a year. One that is missing or zero is only named."""
    charts = []
    missing = []
    always_zero = []
    for indicator in indicators:
        chart = _chart_monthly_means(sources, indicator)
        known = [value for series in chart.series for value in series.values if value is not None]
        if any(known):
            charts.append(chart)
        elif known:
            always_zero.append(indicator.title)
        else:
            missing.append(indicator.title)
    left_out = {"the data is missing": missing, "it is zero throughout": always_zero}
    notes = [
        Paragraph(text=f"Without a graph because {reason}: {'; '.join(titles)}.")
        for reason, titles in left_out.items()
        if titles
    ]
    return [*notes, *charts]


def _build_row(sources: Sources, indicator: Indicator) -> Row:
    unit = "" if indicator.unit == "count" else f" ({indicator.unit})"
    mark = " *" if indicator.name in sources.simulated else ""
    row: Row = {"indicator": indicator.name, "title": indicator.title + unit + mark}
    for year in sources.years[:-1]:
        earlier = sources.summary(indicator.name, year)
        row[f"mean_{year}"] = earlier.mean if earlier else None
    summary = sources.summary(indicator.name)
    for figure in _FIGURES:
        row[figure] = getattr(summary, figure) if summary else None
    row["days"] = summary.days if summary else 0
    return row


def _chart_monthly_means(sources: Sources, indicator: Indicator) -> Chart:
    return Chart(
        name=f"{indicator.name} monthly",
        title=f"{indicator.title}: daily mean by month",
        kind="line",
        label_title="Month",
        labels=MONTHS,
        series=[
            Series(name=str(year), values=sources.monthly_means(indicator.name, year))
            for year in reversed(sources.years)
        ],
        unit=indicator.unit,
    )
