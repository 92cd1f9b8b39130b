"""The chapter on high level market data: topology, volumes, welfare and prices (AMP 4.1)."""

from collections import defaultdict
from datetime import date
from statistics import fmean
from typing import Any

import numpy as np
from sqlalchemy import select as select_columns
from sqlmodel import col, func, select

from couplingdesk.columns import Column
from couplingdesk.core.desk import Desk
from couplingdesk.datasets.indicators import market_values
from couplingdesk.reports.annual.part import Part
from couplingdesk.reports.annual.sources import Sources
from couplingdesk.reports.content import Block, Chart, Heading, Paragraph, Row, Series, Table
from couplingdesk.reports.periods import MONTHS
from couplingdesk.reports.render.text import number
from couplingdesk.wording import counted_or_no
from models.datasets import ZonePrices

_MWH_PER_TWH = 1e6
_TOPOLOGY = {"countries": "Countries", "bidding_zones": "Bidding zones", "tsos": "TSOs", "nemos": "NEMOs"}
_QUARTILES = {"Minimum": 0, "Lower quartile": 25, "Median": 50, "Upper quartile": 75, "Maximum": 100}


def market_data(desk: Desk, sources: Sources) -> Part:
    volumes, volume_note = _read_daily_volumes(desk, sources)
    prices = _tabulate_prices(desk, sources)
    blocks: list[Block] = [
        Heading(text="Topology"),
        _tabulate_topology(sources),
        Heading(text="Traded volumes and welfare"),
        _tabulate_volume_and_welfare(sources, list(volumes.values()), volume_note),
    ]
    if volumes:
        blocks.append(_chart_volumes(sources, volumes))
    blocks += [
        Heading(text="Clearing prices"),
        prices if prices.rows else Paragraph(text=f"The clearing prices of {sources.y} are missing."),
    ]
    return Part(f"{_summarise_trading(sources, volumes)} {_summarise_prices(prices.rows)}", blocks)


def _tabulate_topology(sources: Sources) -> Table:
    rows: list[Row] = []
    for indicator, title in _TOPOLOGY.items():
        summary = sources.summary(indicator)
        row: Row = {"item": title}
        if summary:
            row |= {"minimum": summary.minimum, "maximum": summary.maximum}
        rows.append(row)
    columns = (
        Column("item", "Involved in SDAC"),
        Column("minimum", "Fewest on a day", "number"),
        Column("maximum", "Most on a day", "number"),
    )
    return Table(name="Topology", title=f"Topology in {sources.y}", columns=columns, rows=rows)


def _read_daily_volumes(desk: Desk, sources: Sources) -> tuple[dict[date, float], str | None]:
    """Return each day's traded volume in TWh, and a note if it is not the whole market's.

    The market's own indicator is taken where there is one, and else the energy sold by the price files.
    """
    if sources.dataset and sources.summary("traded_volume"):
        year = sources.year
        days = market_values(
            desk, dataset=sources.dataset, first=year.first, last=year.last, indicators=["traded_volume"]
        )
        return {day: values["traded_volume"] / _MWH_PER_TWH for day, values in days.items()}, None
    if sources.price_dataset is None:
        return {}, None
    day = col(ZonePrices.delivery_day)
    sold = col(ZonePrices.sold_mwh)
    stated = (
        col(ZonePrices.dataset_id) == sources.price_dataset.id,
        day.between(sources.year.first, sources.year.last),
        sold.is_not(None),
    )
    totals = desk.session.exec(select(day, func.sum(sold)).where(*stated).group_by(day))
    volumes = {when: total / _MWH_PER_TWH for when, total in totals if total is not None}
    zones = sorted(desk.session.exec(select(ZonePrices.zone).where(*stated).distinct()))
    note = f"Volumes are the energy sold in {', '.join(zones)} only, from price files." if zones else None
    return volumes, note


def _tabulate_volume_and_welfare(sources: Sources, volumes: list[float], volume_note: str | None) -> Table:
    volume: Row = {"figure": "Traded volume", "unit": "TWh", "days": len(volumes)}
    if volumes:
        volume |= {
            "total": sum(volumes),
            "mean": fmean(volumes),
            "minimum": min(volumes),
            "maximum": max(volumes),
        }
    welfare: Row = {"figure": "Welfare", "unit": "EUR", "days": 0}
    if surplus := sources.summary("final_solution_surplus"):
        welfare |= {**vars(surplus), "mean": surplus.mean}
    columns = (
        Column("figure", "Figure"),
        Column("unit", "Unit"),
        Column("days", "Days with data", "integer"),
        Column("total", "Total", "number"),
        Column("mean", "Daily mean", "number"),
        Column("minimum", "Daily minimum", "number"),
        Column("maximum", "Daily maximum", "number"),
    )
    note = (
        f"A day has one session. Totals are over the days with data; {sources.y} has {sources.year.days}. "
        f"{volume_note or ''}"
    ).strip()
    title = f"Traded volume and welfare in {sources.y}"
    return Table(name="Volume and welfare", title=title, columns=columns, rows=[volume, welfare], note=note)


def _chart_volumes(sources: Sources, volumes: dict[date, float]) -> Chart:
    months = defaultdict(list)
    for day, volume in volumes.items():
        months[day.month].append(volume)

    def percentile_by_month(name: str, percent: int) -> Series:
        values = [float(np.percentile(months[m], percent)) if months[m] else None for m in range(1, 13)]
        return Series(name=name, values=values)

    return Chart(
        name="Monthly volumes",
        title=f"Daily traded volume in {sources.y}, by month",
        kind="box",
        label_title="Month",
        labels=MONTHS,
        series=[percentile_by_month(name, percent) for name, percent in _QUARTILES.items()],
        unit="TWh",
        note="A box spans the middle half of the days and marks the median; whiskers reach the extremes.",
    )


def _tabulate_prices(desk: Desk, sources: Sources) -> Table:
    columns = (
        Column("zone", "Bidding zone"),
        Column("days", "Days with data", "integer"),
        Column("mean", "Mean (EUR/MWh)", "number", 2),
        Column("minimum", "Minimum (EUR/MWh)", "number", 2),
        Column("maximum", "Maximum (EUR/MWh)", "number", 2),
    )
    # Weighted by time: a day of quarter-hours must not count four times as much as a day of hours.
    minutes = col(ZonePrices.priced_periods) * col(ZonePrices.mtu_minutes)
    query = select_columns(
        col(ZonePrices.zone),
        func.count(),
        func.sum(col(ZonePrices.mean) * minutes) / func.sum(minutes),
        func.min(ZonePrices.minimum),
        func.max(ZonePrices.maximum),
    ).where(
        col(ZonePrices.dataset_id) == (sources.price_dataset and sources.price_dataset.id),
        col(ZonePrices.delivery_day).between(sources.year.first, sources.year.last),
    )
    found: list[Any] = sorted(desk.session.connection().execute(query.group_by(col(ZonePrices.zone))))
    return Table(
        name="Prices",
        title=f"Clearing prices in {sources.y}",
        columns=columns,
        rows=[{column.key: cell for column, cell in zip(columns, row, strict=True)} for row in found],
        note="Means are weighted by time. Minimum and maximum are those of a single market time unit.",
    )


def _summarise_trading(sources: Sources, volumes: dict[date, float]) -> str:
    sentences = []
    if zones := sources.summary("bidding_zones"):
        sentences.append(f"The coupling covered up to {counted_or_no(round(zones.maximum), 'bidding zone')}.")
    if volumes:
        days = counted_or_no(len(volumes), "day")
        sentences.append(f"{number(sum(volumes.values()))} TWh were traded on the {days} with data.")
    else:
        sentences.append("The traded volume is missing.")
    if surplus := sources.summary("final_solution_surplus"):
        sentences.append(f"Welfare averaged {surplus.mean:,.0f} EUR a session.")
    else:
        sentences.append("The welfare is missing.")
    return " ".join(sentences)


def _summarise_prices(rows: list[Row]) -> str:
    means = sorted((mean, row["zone"]) for row in rows if isinstance(mean := row["mean"], float))
    if not means:
        return "The clearing prices are missing."
    rising = [f"{mean:,.2f} EUR/MWh in {zone}" for mean, zone in means]
    if len(rising) == 1:
        return f"The mean price was {rising[0]}."
    return f"Mean prices ranged from {rising[0]} to {rising[-1]}."
