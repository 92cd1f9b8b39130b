"""Which zones must be dearer than a trial price, given what the network can carry.

Losses, tariffs and ramps are left out. A flow-based region is taken as a star, in which each zone may
trade as much as it could with all the others in equal parts.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from couplingdesk.market.day import FlowBasedRegion, MarketDay
from couplingdesk.scenarios.generator_2.prices.surplus import Floats, Ints, Nodes

_Chosen = NDArray[np.bool_]

_UNLIMITED_MW = 100_000.0
_FINEST_MW = 0.001
# SciPy counts flows in 32 bits.
_MOST_UNITS = 2**29
# Up to so many zones, trying every set of them is quicker than a maximum flow, and gives the same.
_FEW_ZONES = 8


class Network:
    """Arcs between nodes, with their capacities in whole units."""

    def __init__(self, day: MarketDay, nodes: Nodes) -> None:
        self._nodes = nodes
        links = np.array([*_lines(day, nodes), *_stars(day, nodes)], dtype=np.float64).reshape(-1, 4)
        start, end = links[:, :2].astype(np.int64).T
        forward, backward = links[:, 2:].T
        forced = np.clip(0, -backward, forward)
        self._imports = nodes.total(end, forced) - nodes.total(start, forced)
        for boundary in day.boundaries:
            first, exports = nodes.first[boundary.zone], boundary.exports or []
            self._imports[first : first + len(exports)] -= exports
        self._starts, self._ends = np.concatenate([start, end]), np.concatenate([end, start])
        self._mw = np.minimum(np.concatenate([forward - forced, backward + forced]), _UNLIMITED_MW)
        # More than its arcs can carry makes no difference to a node, and might not fit in 32 bits.
        carried = nodes.total(self._starts, self._mw) + nodes.total(self._ends, self._mw)
        self._unit_mw = max(_FINEST_MW, int(np.ceil(carried).sum()) / _MOST_UNITS)
        self._most_mw = carried + 100 * self._unit_mw
        self._units = np.rint(self._mw / self._unit_mw)

    def find_dearer(self, surplus: Floats, low: Ints, *, highest: bool) -> _Chosen:
        """The nodes whose lowest clearing price, or highest, is above the trial price that gave `surplus`.

        Two nodes have the same trial price if they have the same `low`.
        """
        start, end, total = self._starts, self._ends, self._nodes.total
        rise = low[end] - low[start]
        # An arc towards a node that is already known to be dearer is full.
        flows = self._mw * (rise > 0)
        surplus = surplus + self._imports + total(end, flows) - total(start, flows)
        units = np.rint(np.minimum(np.maximum(surplus, -self._most_mw), self._most_mw) / self._unit_mw)
        find_stuck = _try_every_set if self._nodes.per_period <= _FEW_ZONES else _cut_by_maximum_flow
        if highest:
            return ~find_stuck(self._nodes, units, start, end, self._units * (rise == 0))
        return find_stuck(self._nodes, -units, end, start, self._units * (rise == 0))


def _cut_by_maximum_flow(nodes: Nodes, surplus: Floats, start: Ints, end: Ints, capacity: Floats) -> _Chosen:
    """The nodes that a surplus can still reach once as much as possible has gone to the deficits."""
    source, sink, each = nodes.count, nodes.count + 1, np.arange(nodes.count)
    tails = np.concatenate([start, np.where(surplus > 0, source, each)]).astype(np.int32)
    heads = np.concatenate([end, np.where(surplus > 0, each, sink)]).astype(np.int32)
    units = np.concatenate([capacity, np.abs(surplus)]).astype(np.int32)
    used = units > 0
    graph = csr_array((units[used], (tails[used], heads[used])), shape=(sink + 1, sink + 1))
    residual = csr_array(graph - maximum_flow(graph, source, sink).flow)
    residual.eliminate_zeros()
    reached = np.zeros(sink + 1, dtype=bool)
    reached[breadth_first_order(residual, source, return_predecessors=False)] = True
    return reached[: nodes.count]


def _try_every_set(nodes: Nodes, surplus: Floats, start: Ints, end: Ints, capacity: Floats) -> _Chosen:
    """In each period, the smallest set of nodes whose surplus most exceeds what their arcs can carry out."""
    zones, periods = nodes.per_period, nodes.periods
    members, leaving = _sets_of(zones)
    pairs = (start % periods * zones + start // periods) * zones + end // periods
    between = np.bincount(pairs, capacity, periods * zones * zones).reshape(periods, -1)
    stuck = surplus.reshape(zones, periods).T @ members - between @ leaving
    chosen: _Chosen = members[:, stuck.argmax(axis=1)].ravel() > 0
    return chosen


@cache
def _sets_of(zones: int) -> tuple[Floats, Floats]:
    """A column for each set, after those of its subsets: the zones in it, and the pairs that leave it."""
    members = (np.arange(2**zones) >> np.arange(zones)[:, None] & 1).astype(np.float64)
    return members, (members[:, None] * (1 - members)).reshape(zones * zones, -1)


def _lines(day: MarketDay, nodes: Nodes) -> Iterator[tuple[int, int, float, float]]:
    for line in day.lines:
        start, end = nodes.first[line.from_zone], nodes.first[line.to_zone]
        for t, (forward, backward) in enumerate(
            zip(line.capacity_forward, line.capacity_backward, strict=True)
        ):
            yield start + t, end + t, forward, backward


def _stars(day: MarketDay, nodes: Nodes) -> Iterator[tuple[int, int, float, float]]:
    for number, region in enumerate(day.flow_based, len(day.zones)):
        exports, imports = _trading_limits(region, nodes.periods)
        for k, zone in enumerate(region.zones):
            for t in range(nodes.periods):
                yield nodes.first[zone] + t, number * nodes.periods + t, exports[t, k], imports[t, k]


def _trading_limits(region: FlowBasedRegion, periods: int) -> tuple[Floats, Floats]:
    """By period and zone, the most it can export to the other zones in equal parts, and import from them."""
    zones, rows = len(region.zones), region.constraints
    exports, imports = np.full((2, periods, zones), _UNLIMITED_MW)
    if rows and zones > 1:
        ptdf = np.array([row.ptdf for row in rows], dtype=np.float64)
        loading = ptdf - (np.cumsum(ptdf, axis=1)[:, -1:] - ptdf) / (zones - 1)
        room = np.array([[max(row.ram, 0.0)] for row in rows]) / np.maximum(np.abs(loading), 1e-9)
        period = np.array([row.period - 1 for row in rows])
        np.minimum.at(exports, period, np.where(loading > 1e-9, room, _UNLIMITED_MW))
        np.minimum.at(imports, period, np.where(loading < -1e-9, room, _UNLIMITED_MW))
    return exports, imports
