"""Curtailment comes before welfare: no other use of the network lowers a period's largest share of it.

Each period is checked by itself. Whatever ties it to other periods stays as the solution has it: blocks,
complex orders, longer units, ramps, line sets, allocations and limited net positions. So do lossy lines.
"""

from collections.abc import Iterator

import numpy as np

from couplingdesk.clearing.solution import Solution
from couplingdesk.clearing.verify.ledger import MW, Zones
from couplingdesk.clearing.verify.offers import OfferChecks
from couplingdesk.clearing.verify.regions import RegionChecks
from couplingdesk.market.arrays import Floats

_SHARE = 1e-3
_SIGNS = (1.0, -1.0)


def avoidable_curtailment(
    zones: Zones, offers: OfferChecks, regions: list[RegionChecks], solution: Solution
) -> Iterator[str]:
    """A sentence for each period in which a smaller share of price-takers could be curtailed."""
    sides = [offers.price_takers(solution.curves, sign) for sign in _SIGNS]
    wanted, curtailed = np.array(sides).transpose(1, 0, 2, 3)
    shares = (np.maximum(curtailed - MW, 0) / np.maximum(wanted, MW)).max(axis=1).sum(axis=0)
    periods = np.flatnonzero(shares > _SHARE).tolist()
    redispatch = _Redispatch(zones, offers, regions, solution, wanted, curtailed) if periods else None
    for period in periods:
        if redispatch and (least := redispatch.least_share(period)) < shares[period] - _SHARE:
            yield (
                f"period {period + 1}: {shares[period]:.1%} of a zone's price-takers are curtailed, "
                f"where {least:.1%} would do"
            )


class _Redispatch:
    """A linear program in the changes to a solution. Its tables are by side, zone and period."""

    def __init__(
        self,
        zones: Zones,
        offers: OfferChecks,
        regions: list[RegionChecks],
        solution: Solution,
        wanted: Floats,
        curtailed: Floats,
    ) -> None:
        self._zones, self._regions, self._solution, day = zones, regions, solution, zones.day
        self._wanted, self._curtailed = wanted, curtailed
        self._most = np.array([offers.most_curtailment(*side) for side in zip(wanted, _SIGNS, strict=True)])
        limited = [any((z.max_import, z.max_export, z.ramp_up, z.ramp_down)) for z in day.zones]
        self._free = ~np.array(limited) & (zones.span == 1)
        in_sets = {name for line_set in day.line_sets for name in (*line_set.forward, *line_set.backward)}
        self._lines = [
            i for i, n in enumerate(day.lines) if n.is_plain and day.span(n) == 1 and n.id not in in_sets
        ]
        # How far the orders that are no price-takers could raise each zone's net position, and lower it.
        self._up, self._down = (
            -wanted[1] + curtailed[1] - curtailed[0],
            -wanted[0] + curtailed[0] - curtailed[1],
        )
        for orders, accepted in (
            (offers.curves, solution.curves),
            (offers.merit_orders, solution.merit_orders),
        ):
            left, own = orders.summed(orders.quantity) - accepted, orders.span == 1
            self._up += orders.by_zone(zones, own * np.where(orders.sign > 0, left, accepted))
            self._down += orders.by_zone(zones, own * np.where(orders.sign > 0, accepted, left))

    def least_share(self, t: int) -> float:
        """The largest share among the sellers plus that among the buyers, at its least."""
        from scipy.optimize import linprog

        count, one = len(self._free), np.eye(len(self._free))
        now, wanted = self._curtailed[:, :, t], self._wanted[:, :, t]
        imports, network_bounds = self._network(t)
        bounds = [
            *[(0, np.inf)] * 2,
            *zip(
                (-now * self._free).ravel(),
                ((self._most[:, :, t] - now).clip(0) * self._free).ravel(),
                strict=True,
            ),
            *zip(-self._down[:, t].clip(0) * self._free, self._up[:, t].clip(0) * self._free, strict=True),
            *network_bounds,
        ]
        equations = [np.hstack([np.zeros((count, 2)), -one, one, one, imports])]
        rows, room = [np.zeros((2 * count, len(bounds)))], [-now.ravel()]
        rows[0][:, 2 : 2 + 2 * count] = np.eye(2 * count)
        rows[0][:count, 0], rows[0][count:, 1] = -wanted
        start = 2 + 3 * count + len(self._lines)
        for region, outcome in zip(self._regions, self._solution.regions, strict=True):
            own, columns = region.period == t, slice(start, start := start + len(region.zones))
            equations.append(np.zeros((1, len(bounds))))
            rows.append(np.zeros((own.sum(), len(bounds))))
            equations[-1][:, columns], rows[-1][:, columns] = 1, region.ptdf[own]
            room.append((region.ram - region.loads(outcome.net_positions))[own].clip(0))
        cost, balances = (np.arange(len(bounds)) < 2) * 1.0, np.vstack(equations)
        found = linprog(
            cost, np.vstack(rows), np.concatenate(room), balances, np.zeros(len(balances)), bounds
        )
        return np.inf if found.fun is None else float(found.fun)

    def _network(self, t: int) -> tuple[Floats, list[tuple[float, float]]]:
        """For each plain line and regional position: what one MW more brings each zone, and its bounds."""
        zones, one = self._zones, np.eye(len(self._free))
        columns, bounds = [], []
        for i in self._lines:
            line, flow = zones.day.lines[i], self._solution.flows[i, t]
            columns.append(one[zones.places[line.to_zone]] - one[zones.places[line.from_zone]])
            bounds.append(
                (min(-line.capacity_backward[t] - flow, 0), max(line.capacity_forward[t] - flow, 0))
            )
        for region in self._regions:
            columns += list(-one[region.zones])
            bounds += [(0, 0) if len(region.allocated) else (-np.inf, np.inf)] * len(region.zones)
        return np.array(columns).reshape(-1, len(one)).T, bounds
