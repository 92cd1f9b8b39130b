"""An estimate of each zone's clearing prices, which owes nothing to the engine or its solver.

Each period is cleared by itself, over lines and boundaries, with every order taken as divisible steps.
That is repeated a few times, with blocks and complex orders repriced by their conditions.

All prices are found together by bisection. At a trial price each zone has a surplus or a deficit, and the
network carries what it can from one to the other; the zones that could still serve a deficit are dearer
than the trial price. That set is unique and is found in whole numbers, so no library's version changes it.
"""

import numpy as np

from couplingdesk.market.day import MarketDay, Series
from couplingdesk.scenarios.common import allowed_price, typical_price
from couplingdesk.scenarios.generator_2.prices.conditions import ConditionalOrders
from couplingdesk.scenarios.generator_2.prices.network import Network
from couplingdesk.scenarios.generator_2.prices.surplus import Ints, Nodes, Surplus, plain_steps

_REPRICINGS = 4


def estimate_prices(day: MarketDay) -> dict[str, Series]:
    """The price of each zone in each period, in whole cents."""
    nodes = Nodes(day)
    network, orders = Network(day, nodes), ConditionalOrders(day, nodes)
    plain = Surplus(nodes, plain_steps(day, nodes))
    surpluses = plain, Surplus(nodes, orders.without_conditions())
    lowest = _bisect(nodes, network, surpluses, highest=False)
    for _ in range(_REPRICINGS if day.blocks or day.complex_orders else 0):
        surpluses = plain, Surplus(nodes, orders.at_break_even(lowest / 100))
        lowest, before = _bisect(nodes, network, surpluses, highest=False), lowest
        if np.array_equal(lowest, before):
            break
    highest = _bisect(nodes, network, surpluses, highest=True)
    prices = {}
    for zone, first in nodes.first.items():
        low, high = (cents[first : first + nodes.periods] for cents in (lowest, highest))
        middle = (low + high) // 2 / 100
        # Where nothing bounds the price on one side, the middle of its range means nothing.
        if (is_open := (low < high) & ((low == nodes.floor_cents) | (high == nodes.ceiling_cents))).any():
            middle = np.where(is_open, np.clip(typical_price(day, zone), low / 100, high / 100), middle)
        prices[zone] = [allowed_price(day, price) for price in middle.tolist()]
    return prices


def _bisect(nodes: Nodes, network: Network, surpluses: tuple[Surplus, Surplus], *, highest: bool) -> Ints:
    """The lowest prices that clear the market, or the highest."""
    low, high = np.full(nodes.count, nodes.floor_cents), np.full(nodes.count, nodes.ceiling_cents)
    while (low < high).any():
        middle = (low + high) // 2
        surplus = surpluses[0].just_above(middle) + surpluses[1].just_above(middle)
        dearer = network.find_dearer(surplus, low, highest=highest)
        low = np.where(dearer, np.minimum(middle + 1, high), low)
        high = np.where(dearer, high, middle)
    return low
