"""A quick estimate of the prices and the accepted orders. It decides where the search looks first, no more.

Each round replaces the orders by their smoothed, linear response around the current prices, and lets the
network even out the imbalances by accelerated gradient steps. The smoothing narrows from round to round.
"""

from dataclasses import dataclass

import numpy as np

from couplingdesk.clearing.book import Book
from couplingdesk.clearing.forecast.network import Network
from couplingdesk.clearing.forecast.orders import Orders
from couplingdesk.clearing.supply import Supply
from couplingdesk.clearing.work import Meter
from couplingdesk.market.arrays import Floats, Mask

# For each round: the least smoothing in EUR/MWh either side of the price, and the share of the blocks,
# heaviest first, that is then decided for good so that the lighter ones can adapt to them.
_ROUNDS = ((30, 0), (12, 0), (5, 0), (2.5, 0), (1.5, 0), (1, 0), (1, 0), (1, 0.02), (1, 0.1), (1, 0))
# With few blocks, the solver mends a rough forecast sooner than more rounds would.
_ROUNDS_FOR_FEW, _FEW_BLOCKS = ((30, 0), (12, 0), (5, 0), (2, 0), (1, 0)), 100
# Up to so many blocks, rounding the relaxation is quicker than any forecast. At this number the two take
# about as long, so the work does not jump there. Complex orders and flow-based regions need the forecast.
_BLOCKS_WITHOUT_FORECAST = 1000
# A price may move this many times its smoothing in a round, and is then smoothed over a share of its move.
_REACH = 3
_SHARE_OF_MOVE = 0.7


@dataclass(frozen=True)
class Forecast:
    """Expected prices, and which flow-based constraints are expected to bind.

    `orders` says which blocks, and then which complex orders, are expected to be accepted. It is None where
    the relaxation is to decide.
    """

    prices: Floats
    orders: Mask | None
    region_prices: list[Floats]
    loaded_constraints: list[Mask]


def forecast(book: Book, supply: Supply, meter: Meter) -> Forecast:
    """Estimate the outcome of a day, in as many rounds as pay for themselves."""
    if len(book.blocks) <= _BLOCKS_WITHOUT_FORECAST and not len(book.complex) and not book.regions:
        return Forecast(Orders(book, supply).prices_in_isolation(spread=0), None, [], [])
    sizes = {
        "forecast_cells": book.cell_count + book.lines.forward.size,
        "forecast_orders": len(book.blocks) + len(book.complex.price),
        "forecast_entries": book.block_profiles.nnz + sum(region.ptdf.size for region in book.regions),
    }
    network, orders = Network(book), Orders(book, supply)
    cells = book.cells
    prices, width = orders.prices_in_isolation(spread=_ROUNDS[0][0]), np.zeros(book.cell_count)
    for least_width, decided in _ROUNDS_FOR_FEW if len(book.blocks) <= _FEW_BLOCKS else _ROUNDS:
        meter.count(forecast_rounds=1, **sizes)
        width = np.maximum(width, least_width)
        target = network.settle(prices, *orders.response(prices, width))
        target = target.clip(prices - _REACH * width, prices + _REACH * width)
        target = cells.with_means(target.clip(cells.floor, cells.ceiling))
        prices, width = target, _SHARE_OF_MOVE * np.abs(target - prices)
        orders.decide_heaviest(decided, prices)
    region_prices = [region.price for region in network.regions]
    loaded = [region.loaded() for region in network.regions]
    return Forecast(prices, orders.accepted_at(prices), region_prices, loaded)
