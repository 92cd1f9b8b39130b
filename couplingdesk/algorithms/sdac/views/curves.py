"""One zone's supply and demand in one period.

A coupled zone's own curves do not cross at its price. They do once everything that was not decided by this
period's price alone enters at its accepted volume: blocks, complex orders, longer orders and the exchange.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from couplingdesk.algorithms.plots import period_labels, select_period
from couplingdesk.algorithms.views import Figures, Plot, PlotSeries, ViewChoice
from couplingdesk.market.arrays import SIGN, Floats, floats
from couplingdesk.market.day import Curve, MarketDay, MeritOrder, Side, Zone
from couplingdesk.market.published import published_price, published_volume
from couplingdesk.market.result import Result

_SIDES: dict[Side, str] = {"sell": "Supply", "buy": "Demand"}
_RANGES = {"near": "Near the price", "whole": "The whole curves"}
_NEAR_EUR_PER_MWH = 75
_ORDERS = ("curves", "blocks", "complex_orders", "merit_orders")


class _Order(NamedTuple):
    """An order with its steps' first and last prices, their quantities, and the MW accepted."""

    order: Curve | MeritOrder
    starts: list[float]
    ends: list[float]
    quantities: list[float]
    accepted: float


@dataclass
class _Offers:
    """One side's steps, and in MW what it adds at any price and what was accepted of the steps."""

    starts: list[float] = field(default_factory=list)
    ends: list[float] = field(default_factory=list)
    quantities: list[float] = field(default_factory=list)
    fixed: float = 0.0
    accepted: float = 0.0

    def add(self, starts: list[float], ends: list[float], quantities: list[float], accepted: float) -> None:
        self.starts += starts
        self.ends += ends
        self.quantities += quantities
        self.accepted += accepted


def show_curves(day: MarketDay, result: Result, choice: ViewChoice) -> Figures:
    """Plot the chosen zone's supply and demand in the chosen period, and where they cross."""
    zones = {zone.id: zone for zone in day.bidding_zones or day.zones}
    labels = period_labels(day.delivery_day, day.periods)
    in_zone = choice.select("zone", "Zone", list(zones))
    period = select_period(choice, labels)
    selectors = [in_zone, period]
    zone = zones[in_zone.chosen]
    at = int(period.chosen) - 1

    is_whole = bool(result.prices and result.net_positions) and all(
        getattr(result, name) or not getattr(day, name) for name in _ORDERS
    )
    sides = _collect(day, result if is_whole else None, zone, at)
    low, high = day.price_limits(zone)
    price = result.prices[zone.id][at] if result.prices else None
    if price is not None:
        reach = choice.select("show", "Prices shown", _RANGES)
        selectors.append(reach)
        if reach.chosen == "near":
            near = max(_NEAR_EUR_PER_MWH, abs(price) / 2)
            low, high = max(low, round(price - near)), min(high, round(price + near))
    if not any(offers.quantities or offers.fixed for offers in sides.values()):
        return Figures(selectors=selectors, missing=f"{zone.id} has no orders for this period.")

    series = [_draw(side, offers, min(low, high), max(low, high)) for side, offers in sides.items()]
    facts: dict[str, float | str] = {} if price is None else {"Price (EUR/MWh)": published_price(price)}
    note = "Blocks, complex orders and the exchange with other zones are left out: no result says what was "
    note += "accepted of them. So the curves need not cross at the zone's price."
    if is_whole and price is not None:
        net = result.net_positions[zone.id][at]
        volume = published_volume(sides["sell"].fixed + sides["sell"].accepted)
        series.append(PlotSeries(name="Crossing", x=[volume], values=[published_price(price)], style="marks"))
        facts["Sold (MW)"] = published_volume(volume - max(-net, 0))
        facts["Bought (MW)"] = published_volume(volume - max(net, 0))
        facts["Net export (MW)" if net >= 0 else "Net import (MW)"] = published_volume(abs(net))
        note = "Accepted blocks, complex orders and orders for a longer period count at any price. "
        note += "So does a net import, as supply, or a net export, as demand."
    title = f"Supply and demand in {zone.id} at {labels[at]}"
    plot = Plot(title=title, x_title="MW", unit="EUR/MWh", decimals=2, series=series, note=note)
    return Figures(selectors=selectors, facts=facts, plots=[plot])


def _collect(day: MarketDay, result: Result | None, zone: Zone, at: int) -> dict[Side, _Offers]:
    """Gather each side's offers in the period `at`, which counts from 0."""
    sides = {side: _Offers() for side in _SIDES}
    steps = [
        _Order(c, c.prices, c.end_prices or c.prices, c.quantities, result.curves[n] if result else 0.0)
        for n, c in enumerate(day.curves)
        if c.zone == zone.id
    ]
    steps += [
        _Order(m, [m.price], [m.price], [m.quantity], result.merit_orders[m.id] if result else 0.0)
        for m in day.merit_orders
        if m.zone == zone.id
    ]
    for order, starts, ends, quantities, accepted in steps:
        if at // day.span(order) != order.period - 1:
            continue
        # A longer order is accepted by the mean of several prices, and a PUN order by other zones' too.
        if result and (day.span(order) > day.span(zone) or getattr(order, "pun", False)):
            sides[order.side].fixed += accepted
        else:
            sides[order.side].add(starts, ends, quantities, accepted)
    if result:
        _add_settled(sides, day, result, zone, at)
    return sides


def _add_settled(sides: dict[Side, _Offers], day: MarketDay, result: Result, zone: Zone, at: int) -> None:
    """Add what the result settled whatever this period's price: blocks, complex orders and the exchange."""
    for block in day.blocks:
        if block.zone == zone.id:
            sides[block.side].fixed += result.blocks[block.id] * block.quantities[at]
    for order in day.complex_orders:
        if order.zone == zone.id:
            sides[order.side].fixed += result.complex_orders[order.id].quantities[at]
    net = result.net_positions[zone.id][at]
    sides["buy" if net > 0 else "sell"].fixed += abs(net)


def _draw(side: Side, offers: _Offers, low: float, high: float) -> PlotSeries:
    """The corners of the side's curve between two prices, in merit order."""
    sign = SIGN[side]
    edges = np.sort(sign * floats([low, high]))
    starts, ends = sign * floats(offers.starts), sign * floats(offers.ends)
    prices, volumes = _accumulate(
        np.minimum(starts, ends), np.maximum(starts, ends), offers.quantities, edges
    )
    corners = dict.fromkeys(
        (round(offers.fixed + volume, 1), round(sign * price, 2) + 0.0)
        for volume, price in zip(volumes.tolist(), prices.tolist(), strict=True)
        if edges[0] <= price <= edges[1]
    )
    return PlotSeries(name=_SIDES[side], x=[x for x, _ in corners], values=[y for _, y in corners])


def _accumulate(
    starts: Floats, ends: Floats, quantities: list[float], edges: Floats
) -> tuple[Floats, Floats]:
    """Each price twice, rising, with the volume offered just below it and at it.

    A flat step adds its quantity at one price. An interpolated one spreads it from its start to its end.
    """
    prices, sizes = np.unique(np.concatenate([starts, ends, edges])), floats(quantities)
    first, last = np.searchsorted(prices, starts), np.searchsorted(prices, ends)
    flat = ends - starts < 1e-6
    jumps = np.bincount(first[flat], sizes[flat], len(prices))
    slopes = sizes[~flat] / (ends - starts)[~flat]
    bends = np.bincount(first[~flat], slopes, len(prices)) - np.bincount(last[~flat], slopes, len(prices))
    spread = np.concatenate([[0.0], np.cumsum(np.cumsum(bends)[:-1] * np.diff(prices))])
    at_price = np.cumsum(jumps) + spread
    return np.repeat(prices, 2), np.column_stack([at_price - jumps, at_price]).ravel()
