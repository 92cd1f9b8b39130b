"""AM 4(2) and 4(3): the scheduled exchanges that follow from a day-ahead result."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from couplingdesk.market.arrays import SIGN, Floats, floats
from couplingdesk.market.day import MarketDay
from couplingdesk.market.exchanges import Positions, share_exchanges
from couplingdesk.market.result import Result


def scheduled_exchanges(day: MarketDay, result: Result) -> dict[str, Any]:
    """The exchanges between scheduling areas and between hubs. Empty for a day that has neither."""
    if not day.hubs and not day.scheduling_area_lines:
        return {}
    regions = {name: region.net_positions for name, region in result.flow_based.items()}
    borders = {name: region.exchanges for name, region in result.flow_based.items()}
    return share_exchanges(
        day, Positions(result.net_positions, result.flows, _hub_positions(day, result), regions, borders)
    )


def _hub_positions(day: MarketDay, result: Result) -> dict[str, Floats]:
    """Each hub's net position. An order that names no hub trades at the first hub of its zone."""
    positions = {hub.id: np.zeros(day.periods) for hub in day.hubs}
    first_hubs = {hub.zone: hub.id for hub in reversed(day.hubs)}
    for order, periods, volume in _trades(day, result):
        if hub := order.hub or first_hubs.get(order.zone):
            positions[hub][periods] += SIGN[order.side] * volume
    return positions


def _trades(day: MarketDay, result: Result) -> Iterator[tuple[Any, slice, float | Floats]]:
    """Each order with the periods that it covers, and the MW that it trades in them."""
    for curve, volume in zip(day.curves, result.curves, strict=True):
        yield curve, day.covered(curve), volume
    for merit in day.merit_orders:
        yield merit, day.covered(merit), result.merit_orders[merit.id]
    for block in day.blocks:
        if result.blocks[block.id]:
            yield block, slice(None), result.blocks[block.id] * floats(block.quantities)
    for order in day.complex_orders:
        yield order, slice(None), floats(result.complex_orders[order.id].quantities)
