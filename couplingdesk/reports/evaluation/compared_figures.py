"""Two runs' figures and prices side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from couplingdesk.algorithms import plots
from couplingdesk.algorithms.views import Figures, Plot, PlotSeries, ViewChoice, ViewTable, ZonePrices
from couplingdesk.columns import Column
from couplingdesk.reports.render.text import number

Row = list[str | int | float | None]

COLUMNS = (
    Column("baseline", "Baseline", "number"),
    Column("scenario", "Scenario", "number"),
    Column("change", "Change", "number"),
    Column("change_pct", "Change (%)", "number"),
)
_PRICE_COLUMNS = (Column("zone", "Zone"), *(replace(column, decimals=2) for column in COLUMNS[:3]))
_MEANS = "Each zone's mean price (EUR/MWh)"


def compare(
    name: str, before: float | None, after: float | None, *, stopped_at: Sequence[float | None] = (None, None)
) -> Row:
    """Return a row of `name` and the `COLUMNS`. A run that was stopped says where, and has no change."""
    if before is not None and after is not None:
        return [name, before, after, after - before, change_in_percent(before, after)]
    cells = [
        f"stopped at {number(stop)}" if value is None and stop else value
        for value, stop in zip((before, after), stopped_at, strict=True)
    ]
    return [name, *cells, None, None]


def change_in_percent(before: float | None, after: float | None) -> float | None:
    """None if a value is missing, or if the first is zero."""
    if not before or after is None:
        return None
    return 100 * (after - before) / abs(before)


def compare_means(before: Mapping[str, float], after: Mapping[str, float]) -> Figures:
    """Compare each zone's mean price, which is all that a run keeps of its prices."""
    rows = [compare(zone, before.get(zone), after.get(zone))[:4] for zone in {**before, **after}]
    table = ViewTable(
        title=_MEANS, columns=list(_PRICE_COLUMNS), rows=rows, note="From the runs' own solutions."
    )
    return Figures(tables=[table] if rows else [])


def compare_prices(delivery_day: date, before: ZonePrices, after: ZonePrices, choice: ViewChoice) -> Figures:
    """Plot one zone's prices by period, and list how far each zone's have moved.

    A scenario may add zones or shorten the periods, so both are laid on the finer grid.
    """
    periods = max(len(values) for prices in (before, after) for values in prices.values())
    all_zones = list({**before, **after})
    old = {zone: plots.stretch(before.get(zone) or [None], periods) for zone in all_zones}
    new = {zone: plots.stretch(after.get(zone) or [None], periods) for zone in all_zones}
    moves = {
        zone: [b - a for a, b in zip(old[zone], new[zone], strict=True) if a is not None and b is not None]
        for zone in old
    }
    zones = sorted(old, key=lambda zone: -sum(map(abs, moves[zone])))
    selector = choice.select("zone", "Zone", all_zones, zones[0])
    plot = Plot(
        title=f"Prices in {selector.chosen}",
        x_title=plots.PERIOD_TITLE,
        unit="EUR/MWh",
        decimals=2,
        labels=plots.period_labels(delivery_day, periods),
        series=[
            PlotSeries(name="Baseline", values=old[selector.chosen], style="steps"),
            PlotSeries(name="Scenario", values=new[selector.chosen], style="steps"),
        ],
    )
    table = ViewTable(
        title=f"{_MEANS}, the most moved first",
        columns=[*_PRICE_COLUMNS, Column("largest", "Largest change in a period", "number", 2)],
        rows=[
            [
                *compare(zone, plots.mean_of(old[zone]), plots.mean_of(new[zone]))[:4],
                max(moves[zone], key=abs, default=None),
            ]
            for zone in zones
        ],
        note="From the same solutions as the chart.",
    )
    return Figures(selectors=[selector], plots=[plot], tables=[table])
