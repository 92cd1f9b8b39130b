"""What the pages draw: plots for `static/charts.js`, and the tables behind them."""

from dataclasses import replace
from datetime import date, timedelta

from api.pages import wording
from couplingdesk.algorithms.views import Plot, PlotSeries, Style, ViewTable
from couplingdesk.assessments.kinds.monitoring.series import DailySeries
from couplingdesk.reports.content import Chart, Table
from couplingdesk.reports.render import text

# How a box or an interval draws its pairs of series, from the outermost inward.
_SPANS: tuple[Style, ...] = ("whiskers", "bars")


def plot_json(plot: Plot) -> str:
    return plot.model_dump_json(exclude={"table", "note"}, exclude_none=True)


def as_grid(table: ViewTable) -> Table:
    """Convert a table to the reports' kind, to be drawn as theirs are. Its cells need no validation."""
    columns = tuple(replace(column, key=str(n)) for n, column in enumerate(table.columns))
    rows = [
        {str(n): wording.BLANK if cell is None else cell for n, cell in enumerate(row)} for row in table.rows
    ]
    return Table.model_construct(name=text.slug(table.title), title=table.title, columns=columns, rows=rows)


def as_plot(chart: Chart) -> Plot:
    """Convert a report's chart to a plot, which the browser draws at the width of its screen."""
    labels = [_name_label(each, chart) for each in chart.labels]
    limits = [
        PlotSeries(name=limit.name, values=[limit.value] * len(labels), style="limit")
        for limit in chart.limits
    ]
    plot = Plot(
        title=chart.title,
        x_title=chart.label_title,
        unit=chart.unit,
        labels=labels,
        series=[*_convert_series(chart), *limits],
        # Boxes lie flat too, so that each of many zones keeps its name on a phone.
        horizontal=chart.kind not in ("line", "stacked_bar"),
        stacked=chart.kind.startswith("stacked"),
        log_scale=chart.log_scale,
    )
    places = [float(each) for each in chart.labels if isinstance(each, float | int)]
    if places and chart.kind == "line":
        # Numbers need not be evenly spaced.
        plot.labels = None
        for series in plot.series:
            series.x = places
    return plot


def plot_daily(series: DailySeries) -> Plot:
    """Plot an indicator day by day with its limits. A day without a value is a gap in the line."""
    first = min(series.values)
    last = max(series.values)
    days = [first + timedelta(n) for n in range((last - first).days + 1)]
    return Plot(
        title=f"{series.title}, {series.zone or 'whole market'}",
        x_title="Delivery day",
        unit={"count": "a day", "s": "seconds"}.get(series.unit, series.unit),
        labels=[wording.day(day) for day in days],
        series=[
            PlotSeries(name="Recorded", values=[series.values.get(day) for day in days]),
            *(
                PlotSeries(name=each.name, values=[each.value] * len(days), style="limit")
                for each in series.limits
            ),
        ],
        note=" ".join(limit.basis for limit in series.limits) or None,
    )


def _name_label(label: str | date | float, chart: Chart) -> str:
    if isinstance(label, date):
        return f"{label:%b %Y}" if chart.label_title == "Month" else wording.day(label)
    return label if isinstance(label, str) else text.number(label)


def _convert_series(chart: Chart) -> list[PlotSeries]:
    """Convert a chart's series. Those of a box or an interval pair up into spans around the middle one."""
    if chart.kind not in ("box", "interval"):
        style: Style = "line" if chart.kind == "line" else "bars"
        return [PlotSeries(name=each.name, values=each.values, style=style) for each in chart.series]
    middle = len(chart.series) // 2
    pairs = zip(chart.series[:middle], reversed(chart.series), strict=False)
    spans = [
        PlotSeries(
            name=f"{low.name} to {high.name.lower()}", lows=low.values, values=high.values, style=style
        )
        for (low, high), style in zip(pairs, _SPANS, strict=False)
    ]
    centre = chart.series[middle]
    return [*spans, PlotSeries(name=centre.name, values=centre.values, style="points")]
