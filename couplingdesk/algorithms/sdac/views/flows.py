"""Flows against capacity: on each line, and on the tightest constraint of each flow-based region."""

from operator import mul
from typing import NamedTuple

from couplingdesk.algorithms import plots
from couplingdesk.algorithms.views import Figures, Plot, PlotSeries, ViewChoice, ViewTable
from couplingdesk.columns import Column
from couplingdesk.market.day import FlowBasedRegion, MarketDay
from couplingdesk.market.result import RegionOutcome, Result

# A region may have the id of a line.
_REGION = "region:"


class _Loading(NamedTuple):
    constraint: str
    flow: float
    ram: float
    shadow_price: float


def show_flows(day: MarketDay, result: Result, choice: ViewChoice) -> Figures:
    """Plot the chosen line or region, and list every line."""
    lines = plots.fullest_first(
        {
            line.id: plots.LineFlow(
                line.from_zone, line.to_zone, flow, line.capacity_forward, line.capacity_backward
            )
            for line in day.lines
            if (flow := result.flows.get(line.id))
        }
    )
    regions = {_REGION + each.id: each for each in day.flow_based if each.id in result.flow_based}
    if not (lines or regions):
        has_network = day.lines or day.flow_based
        return Figures(missing="The result holds no flows." if has_network else "The day has no lines.")
    options = {name: f"{name}: {line.from_zone} to {line.to_zone}" for name, line in lines.items()}
    options |= {name: f"Flow-based region {region.id}" for name, region in regions.items()}
    selector = choice.select("line", "Line or region" if regions else "Line", options)
    if region := regions.get(selector.chosen):
        plot = _plot_region(day, region, result.flow_based[region.id])
    else:
        plot = plots.plot_line(day.delivery_day, selector.chosen, lines[selector.chosen])
    return Figures(selectors=[selector], plots=[plot], tables=[plots.list_lines(lines)] if lines else [])


def _plot_region(day: MarketDay, region: FlowBasedRegion, outcome: RegionOutcome) -> Plot:
    positions = list(zip(*(outcome.net_positions[zone] for zone in region.zones), strict=True))
    tightest: list[_Loading | None] = [None] * day.periods
    for constraint, shadow_price in zip(region.constraints, outcome.shadow_prices, strict=True):
        at = constraint.period - 1
        flow = sum(map(mul, constraint.ptdf, positions[at]))
        known = tightest[at]
        if known is None or constraint.ram - flow < known.ram - known.flow:
            tightest[at] = _Loading(constraint.id, flow, constraint.ram, shadow_price)

    labels = plots.period_labels(day.delivery_day, day.periods)
    title = f"The constraint with the least room in {region.id}"
    note = "The flow is the sum of each zone's net position times its PTDF."
    if any(border.is_allocated for border in region.borders):
        note += " Long-term allocations let it exceed the margin."
    figures = ("Flow (MW)", "Margin (MW)", "Shadow price (EUR/MWh)")
    return Plot(
        title=title,
        x_title=plots.PERIOD_TITLE,
        unit="MW",
        decimals=1,
        labels=labels,
        series=[
            PlotSeries(
                name="Flow",
                style="steps",
                values=[round(each.flow, 1) if each else None for each in tightest],
                notes=[each.constraint if each else "" for each in tightest],
            ),
            PlotSeries(
                name="Remaining available margin",
                style="limit",
                values=[each.ram if each else None for each in tightest],
            ),
        ],
        note=note,
        table=ViewTable(
            title=title,
            columns=[
                Column("period", plots.PERIOD_TITLE),
                Column("constraint", "Constraint"),
                *(Column(name, name, "number", 2) for name in figures),
            ],
            rows=[[label, *each] for label, each in zip(labels, tightest, strict=True) if each],
        ),
    )
