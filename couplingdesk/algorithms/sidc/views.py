"""An intraday day as people look at it: prices, volumes, trades and the time per order."""

from collections.abc import Sequence
from types import MappingProxyType

import numpy as np

from couplingdesk import intraday
from couplingdesk.algorithms import plots
from couplingdesk.algorithms.views import (
    DayViewer,
    Figures,
    Plot,
    PlotSeries,
    ViewChoice,
    ViewSpec,
    ViewTable,
    ZonePrices,
)
from couplingdesk.columns import Column
from couplingdesk.intraday import IntradayDay, Ledger, Market, Publication, Summary
from couplingdesk.intraday.events import CENTS, MINUTE, PERIOD_HOURS, TENTHS, to_datetime
from couplingdesk.intraday.fit import find_entry_rows
from couplingdesk.intraday.stored import decode_market
from couplingdesk.market.calendar import MARKET_TIME

_NO_TRADES = "The result holds no trades."
_MOST_TRADES = 2000
_STATISTICS = {"mean": "Mean", "p95": "95%", "p99": "99%", "p999": "99.9%", "max": "Slowest"}


class SidcViewer(DayViewer):
    views = MappingProxyType(
        {
            "prices": ViewSpec("Prices", "prices"),
            "volumes": ViewSpec("Volumes", "totals"),
            "trades": ViewSpec("Trades", "orders"),
            "times": ViewSpec("Time per order", "totals"),
        }
    )

    def show(self, view: str, day: bytes, result: bytes | None, choice: ViewChoice) -> Figures:
        if result is None:
            return Figures(missing=_NO_TRADES)
        if view == "times":
            return _show_times(intraday.read_result(result, ledger=False).summary)
        if view == "trades":
            ledger = intraday.read_result(result).ledger
            return (
                _show_trades(intraday.decode_day(day), ledger, choice)
                if ledger
                else Figures(missing=_NO_TRADES)
            )
        market = decode_market(day)
        publications = _read_publications(day, result)
        if not publications:
            return Figures(missing=_NO_TRADES)
        if view == "volumes":
            return _show_volumes(market, publications, choice)
        note = (
            "Each price is the mean of the contracts that deliver in that quarter hour, weighted by volume."
        )
        return plots.show_prices(market.delivery_day, _mean_prices(market, publications), choice, note=note)

    def zone_prices(self, day: bytes, result: bytes) -> ZonePrices:
        return _mean_prices(decode_market(day), _read_publications(day, result))


def _read_publications(day: bytes, result: bytes) -> list[Publication]:
    """The publications as the result states them, which is quick, or else counted from its trades."""
    if stated := intraday.read_result(result, ledger=False).summary.publications:
        return stated
    whole = intraday.read_result(result)
    return intraday.list_publications(intraday.decode_day(day), whole) if whole.ledger else []


def _spread(market: Market, rows: Sequence[Publication], amounts: Sequence[float]) -> list[float]:
    """Each contract's amount, shared evenly among the quarter hours in which it delivers."""
    total = np.zeros(market.periods)
    for row, amount in zip(rows, amounts, strict=True):
        total[row.period - 1 : row.period - 1 + row.periods] += amount / max(row.periods, 1)
    return [float(amount) for amount in total]


def _group_by_zone(market: Market, publications: Sequence[Publication]) -> dict[str, list[Publication]]:
    zones: dict[str, list[Publication]] = {zone.id: [] for zone in market.zones}
    for row in publications:
        zones.setdefault(row.zone, []).append(row)
    return zones


def _mean_prices(market: Market, publications: Sequence[Publication]) -> ZonePrices:
    prices = {}
    for zone, rows in _group_by_zone(market, publications).items():
        energy = _spread(market, rows, [row.buy_volume + row.sell_volume for row in rows])
        money = _spread(
            market, rows, [(row.buy_volume + row.sell_volume) * row.average_price for row in rows]
        )
        prices[zone] = [
            round(eur / mwh, 2) if mwh > 0 else None for eur, mwh in zip(money, energy, strict=True)
        ]
    return prices


def _show_volumes(market: Market, publications: Sequence[Publication], choice: ViewChoice) -> Figures:
    zones = _group_by_zone(market, publications)
    zone = choice.select("zone", "Zone", [each.id for each in market.zones])
    rows = zones.get(zone.chosen, [])
    sides = {"Bought": [row.buy_volume for row in rows], "Sold": [row.sell_volume for row in rows]}
    plot = Plot(
        title=f"Traded in {zone.chosen}",
        x_title=plots.PERIOD_TITLE,
        unit="MW",
        decimals=1,
        labels=plots.period_labels(market.delivery_day, market.periods),
        series=[
            PlotSeries(
                name=name, style="steps", values=[mwh / PERIOD_HOURS for mwh in _spread(market, rows, energy)]
            )
            for name, energy in sides.items()
        ],
    )
    table = ViewTable(
        title="Each zone's volume (MWh)",
        columns=[Column("zone", "Zone"), *(Column(name, name, "number", 1) for name in sides)],
        rows=[
            [name, sum(row.buy_volume for row in each), sum(row.sell_volume for row in each)]
            for name, each in zones.items()
        ],
    )
    return Figures(selectors=[zone], plots=[plot], tables=[table])


def _show_trades(day: IntradayDay, ledger: Ledger, choice: ViewChoice) -> Figures:
    market, trades = day.market, ledger.trades
    zones = [each.id for each in market.zones]
    labels = plots.period_labels(market.delivery_day, market.periods)
    zone = choice.select("zone", "Zone", zones)
    period = plots.select_period(choice, labels)
    place = zones.index(zone.chosen)
    number = int(period.chosen)

    entry_rows = find_entry_rows(day, ledger)
    buyers, sellers = (day.events.zone[entry_rows[orders]] for orders in (trades.buy, trades.sell))
    delivers = (trades.period <= number) & (number < trades.period + trades.periods)
    found = np.flatnonzero(delivers & ((buyers == place) | (sellers == place)))
    facts: dict[str, float | str] = {
        "Trades of the day": len(trades.time),
        "In this zone and period": len(found),
    }
    if not len(found):
        return Figures(
            selectors=[zone, period], facts=facts, missing="Nothing was traded for this period here."
        )

    shown = found[-_MOST_TRADES:]
    hours = (trades.time - market.period_starts()[number]) / (60 * MINUTE)
    kinds = {
        "Within the zone": buyers[shown] == sellers[shown],
        "With another zone": buyers[shown] != sellers[shown],
    }
    title = f"Trades in {zone.chosen} for delivery at {labels[number - 1]}"
    names = ledger.ids.names
    table = ViewTable(
        title=title,
        columns=[
            *(
                Column(name, name)
                for name in ("Time", "Buy order", "Buyer's zone", "Sell order", "Seller's zone")
            ),
            Column("minutes", "Contract (minutes)", "integer"),
            Column("price", "EUR/MWh", "number", 2),
            Column("quantity", "MW", "number", 1),
        ],
        rows=[
            [
                f"{to_datetime(trades.time[n]).astimezone(MARKET_TIME):%d %b %H:%M:%S}",
                buy,
                zones[buyers[n]],
                sell,
                zones[sellers[n]],
                15 * int(trades.periods[n]),
                int(trades.price[n]) / CENTS,
                int(trades.quantity[n]) / TENTHS,
            ]
            for n, buy, sell in zip(shown, names(trades.buy[shown]), names(trades.sell[shown]), strict=True)
        ],
    )
    series = [
        PlotSeries(
            name=name,
            style="points",
            x=hours[shown[rows]].round(3).tolist(),
            values=(trades.price[shown[rows]] / CENTS).tolist(),
            notes=[f"{tenths / TENTHS:g} MW" for tenths in trades.quantity[shown[rows]].tolist()],
        )
        for name, rows in kinds.items()
    ]
    note = (
        f"These are the last {_MOST_TRADES:,}. The result's file has them all."
        if len(found) > len(shown)
        else None
    )
    plot = Plot(
        title=title,
        x_title="Hours from delivery",
        unit="EUR/MWh",
        decimals=2,
        series=series,
        note=note,
        table=table,
    )
    return Figures(selectors=[zone, period], facts=facts, plots=[plot])


def _show_times(summary: Summary) -> Figures:
    times = {
        title: [summary.indicators.get(f"{name}_time_{statistic}_s") for statistic in _STATISTICS]
        for name, title in (("order", "An order"), ("trade", "A trade"))
    }
    series = [
        PlotSeries(name=title, style="points", values=[None if s is None else s * 1e6 for s in seconds])
        for title, seconds in times.items()
        if any(seconds)
    ]
    facts: dict[str, float | str] = {}
    if summary.events_processed is not None:
        facts["Events"] = summary.events_processed
    if seconds := summary.indicators.get(intraday.MATCHING_TIME):
        facts["Time for all events (s)"] = float(f"{seconds:.4g}")
    if work := summary.work_per_order.get("mean"):
        facts["Mean work per order"] = round(work, 1)
    if not series:
        return Figures(facts=facts, missing="The result does not say how long each order took.")
    plot = Plot(
        title="Time to process an order and a trade",
        x_title="Statistic",
        unit="\N{MICRO SIGN}s",
        labels=list(_STATISTICS.values()),
        series=series,
        log_scale=True,
        note="A percentage gives the time within which that share was processed. The scale is logarithmic.",
    )
    return Figures(facts=facts, plots=[plot])
