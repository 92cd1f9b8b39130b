"""The plots that every algorithm's days share: prices by zone, and flows against capacity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from statistics import fmean

from couplingdesk.algorithms.views import (
    Figures,
    Plot,
    PlotSeries,
    Selector,
    Style,
    Values,
    ViewChoice,
    ViewTable,
    ZonePrices,
)
from couplingdesk.columns import Column
from couplingdesk.market.calendar import MARKET_TIME, hours_in

PERIOD_TITLE = "Start of delivery (market time)"
# More lines than this cannot be told apart by colour.
_MOST_COLOURS = 8
_FULL_WITHIN_MW = 0.01


def period_labels(delivery_day: date, periods: int) -> list[str]:
    """When each period starts. The day on which an hour comes twice names the time zone too."""
    hours = hours_in(delivery_day)
    midnight = datetime.combine(delivery_day, time(), MARKET_TIME).astimezone(UTC)
    starts = (midnight + n * timedelta(hours=hours) / periods for n in range(periods))
    return [start.astimezone(MARKET_TIME).strftime("%H:%M %Z" if hours > 24 else "%H:%M") for start in starts]


def select_period(choice: ViewChoice, labels: Sequence[str]) -> Selector:
    """A selector of the periods, which count from 1."""
    return choice.select("period", "Period", {str(n): f"{n}: {at}" for n, at in enumerate(labels, 1)})


def stretch(values: Values, periods: int) -> list[float | None]:
    """A series of longer periods, with each value repeated for the shorter ones that it covers."""
    return [values[n * len(values) // periods] for n in range(periods)]


def mean_of(values: Values) -> float | None:
    """The mean of the values that are known, or None."""
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def show_prices(delivery_day: date, prices: ZonePrices, choice: ViewChoice, *, note: str = "") -> Figures:
    """All zones in one plot. Of many zones, the chosen one stands out from the rest."""
    if not prices:
        return Figures(missing="The result holds no prices.")
    periods = max(map(len, prices.values()))
    styles: dict[str, Style] = dict.fromkeys(prices, "steps")
    selectors = []
    if len(prices) > _MOST_COLOURS:
        zone = choice.select("zone", "Zone to highlight", list(prices))
        selectors.append(zone)
        styles = {name: "steps" if name == zone.chosen else "background" for name in prices}
        note = f"The grey lines are the other zones. {note}"
    plot = Plot(
        title="Prices by zone and period",
        x_title=PERIOD_TITLE,
        unit="EUR/MWh",
        decimals=2,
        labels=period_labels(delivery_day, periods),
        series=[
            PlotSeries(name=name, values=stretch(values, periods), style=styles[name])
            for name, values in prices.items()
        ],
        note=note.strip() or None,
    )
    return Figures(selectors=selectors, plots=[plot], tables=[_price_ranges(prices)])


def _price_ranges(prices: ZonePrices) -> ViewTable:
    known = {zone: [price for price in values if price is not None] for zone, values in prices.items()}
    figures = [Column(title, title, "number", 2) for title in ("Lowest", "Mean", "Highest")]
    return ViewTable(
        title="Each zone's prices (EUR/MWh)",
        columns=[Column("zone", "Zone"), *figures],
        rows=[[zone, min(each), fmean(each), max(each)] for zone, each in known.items() if each],
    )


@dataclass(frozen=True)
class LineFlow:
    """A line's flow and capacities, in MW for each period. A flow from `from_zone` is positive."""

    from_zone: str
    to_zone: str
    flow: Sequence[float]
    forward: Sequence[float]
    backward: Sequence[float]

    @property
    def full_periods(self) -> int:
        """AMM 13(4)(a): how many periods it is at capacity. A direction with none is closed, not full."""
        return sum(
            0 < forward <= flow + _FULL_WITHIN_MW or 0 < backward <= _FULL_WITHIN_MW - flow
            for flow, forward, backward in zip(self.flow, self.forward, self.backward, strict=True)
        )


def fullest_first(lines: Mapping[str, LineFlow]) -> dict[str, LineFlow]:
    return dict(sorted(lines.items(), key=lambda item: -item[1].full_periods))


def plot_line(delivery_day: date, name: str, line: LineFlow, *, note: str = "") -> Plot:
    return Plot(
        title=f"Flow against capacity on {name}",
        x_title=PERIOD_TITLE,
        unit="MW",
        decimals=1,
        labels=period_labels(delivery_day, len(line.flow)),
        series=[
            PlotSeries(name="Flow", values=[round(flow, 1) for flow in line.flow], style="steps"),
            PlotSeries(name=f"Capacity to {line.to_zone}", values=line.forward, style="limit"),
            PlotSeries(
                name=f"Capacity to {line.from_zone}", values=[-c for c in line.backward], style="limit"
            ),
        ],
        note=f"A flow from {line.from_zone} to {line.to_zone} is positive. {note}".strip(),
    )


def list_lines(lines: Mapping[str, LineFlow]) -> ViewTable:
    return ViewTable(
        title="Every line, the fullest first",
        columns=[
            *(Column(title, title) for title in ("Line", "From", "To")),
            Column("full", "Periods at capacity", "integer"),
            *(Column(title, f"{title} flow (MW)", "number", 1) for title in ("Lowest", "Mean", "Highest")),
        ],
        rows=[
            [name, ln.from_zone, ln.to_zone, ln.full_periods, min(ln.flow), fmean(ln.flow), max(ln.flow)]
            for name, ln in lines.items()
        ],
    )
