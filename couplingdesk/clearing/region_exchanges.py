"""AM 4(1): the exchanges over a flow-based region's borders that give its net positions at the least cost."""

import numpy as np

from couplingdesk.clearing.lp.ladders import Ladders
from couplingdesk.clearing.lp.program import Builder
from couplingdesk.clearing.lp.simplex import NumericalTrouble
from couplingdesk.clearing.lp.warm_solver import solve_once
from couplingdesk.clearing.work import Meter
from couplingdesk.market.arrays import Floats, ints, table
from couplingdesk.market.day import FlowBasedRegion

# The largest quadratic cost is scaled to this, so that the solver's tolerance is a millionth of a MW.
_QUADRATIC_SCALE = 0.5
# Keeps power from running in circles over borders that cost nothing.
_LEAST_LINEAR_COST = 1e-6


def region_exchanges(region: FlowBasedRegion, net_positions: Floats, meter: Meter) -> Floats:
    """Minimise the sum of linear cost x |flow| + quadratic cost x flow^2. Tables are by period.

    A border's marginal cost is a ladder of two sloped levels: less flow backward, then more flow forward.
    """
    borders, periods = region.borders, net_positions.shape[1]
    if not borders:
        return np.zeros((0, periods))
    linear, quadratic = table([(border.linear_cost, border.quadratic_cost) for border in borders], 2).T
    scale = _QUADRATIC_SCALE / quadratic.max() if quadratic.any() else 1.0
    linear = np.maximum(scale * linear, _LEAST_LINEAR_COST * (quadratic == 0)).repeat(periods)
    # No exchange is larger than all the exports together.
    most = np.tile(np.maximum(net_positions, 0).sum(axis=0) + 1, len(borders))
    dearest = linear + 2 * scale * quadratic.repeat(periods) * most
    low, high = np.column_stack([-dearest, linear]).ravel(), np.column_stack([-linear, dearest]).ravel()
    ladders = Ladders.of(2 * np.arange(len(most) + 1), low, high, most.repeat(2))

    builder = Builder()
    flows = builder.columns(np.full((len(borders), periods), -np.inf), np.inf)
    builder.put(builder.rows(most, most), flows.ravel(), -1.0)
    # The first zone takes up what rounding has left of the positions' sum.
    leeway = np.where(np.arange(len(region.zones)) == 0, np.inf, 0)[:, None]
    balances = builder.rows(net_positions - leeway, net_positions + leeway)
    builder.put(balances[ints([region.zones.index(border.from_zone) for border in borders])], flows, 1.0)
    builder.put(balances[ints([region.zones.index(border.to_zone) for border in borders])], flows, -1.0)
    point = solve_once(builder.build(ladders), meter)
    if point is None:
        raise NumericalTrouble(f"No exchanges give the net positions of region {region.id}")
    return point.values[flows].round(5) + 0.0
