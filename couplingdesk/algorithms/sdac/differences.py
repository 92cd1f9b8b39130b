"""AMM 8 and AMP 4.3.2: how far two results of the same day differ."""

from collections.abc import Iterable
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from couplingdesk.market.day import MarketDay, Series
from couplingdesk.market.result import Result

TOLERANCE = 1e-6

_Values = NDArray[np.float64]
_Pair = tuple[_Values, _Values]


def differences(day: MarketDay, first: Result, second: Result) -> dict[str, float]:
    """The repeatability indicators, over the variables that both results give."""
    variables = {
        name: (one, other)
        for name, read in (("prices", _prices), ("positions", _net_positions), ("accepted", _accepted))
        if (one := read(day, first)).size and (other := read(day, second)).size == one.size
    }
    if not variables:
        return {}
    gaps = {name: _gaps(pair) for name, pair in variables.items()}
    every_gap = np.concatenate(list(gaps.values()))
    found = {
        "repeatability_frequency": 100 * np.mean(every_gap == 0),
        "repeatability_impact": 100 * np.mean([_impact(pair) for pair in variables.values()]),
    }
    if "prices" in gaps:
        found["price_difference"] = np.average(gaps["prices"], weights=_weights(variables.get("positions")))
    if "positions" in gaps:
        found["net_position_difference"] = gaps["positions"].mean()
    if "accepted" in gaps:
        found["accepted_quantity_difference"] = gaps["accepted"].mean()
    return {name: float(value) for name, value in found.items()}


def price_gaps(day: MarketDay, first: Result, second: Result) -> _Values:
    """The second result's price less the first's, in every zone and period."""
    return _prices(day, second) - _prices(day, first)


def _gaps(pair: _Pair) -> _Values:
    gaps = np.abs(pair[0] - pair[1])
    return np.where(gaps < TOLERANCE, 0.0, gaps)


def _impact(pair: _Pair) -> float:
    """The sum of the differences, as a share of the sum of the values."""
    size = (np.abs(pair[0]).sum() + np.abs(pair[1]).sum()) / 2
    return float(_gaps(pair).sum() / size) if size else 0.0


def _weights(positions: _Pair | None) -> _Values | None:
    """The weight of each price: its net position (AMM 8(2)(c)). None if no zone exchanges anything."""
    if positions is None:
        return None
    weights = np.abs(positions[0]) + np.abs(positions[1])
    return weights if weights.sum() >= TOLERANCE else None


def _prices(day: MarketDay, result: Result) -> _Values:
    return _join(result.prices[zone.id] for zone in day.bidding_zones if result.prices)


def _net_positions(day: MarketDay, result: Result) -> _Values:
    return _join(result.net_positions[zone.id] for zone in day.bidding_zones if result.net_positions)


def _accepted(day: MarketDay, result: Result) -> _Values:
    """Accepted MW of each curve and order, in each period that it covers."""
    if not (result.curves or result.blocks or result.merit_orders or result.complex_orders):
        return np.empty(0)
    accepted = [result.curves, [result.merit_orders.get(order.id, 0.0) for order in day.merit_orders]]
    for block in day.blocks:
        ratio = result.blocks.get(block.id, 0.0)
        accepted.append([ratio * quantity for quantity in block.quantities if quantity])
    for order in day.complex_orders:
        outcome = result.complex_orders.get(order.id)
        periods = sorted({step.period for step in order.steps})
        accepted.append(
            [outcome.quantities[period * day.span(order) - 1] if outcome else 0.0 for period in periods]
        )
    return _join(accepted)


def _join(series: Iterable[Series]) -> _Values:
    return np.fromiter(chain.from_iterable(series), dtype=np.float64)
