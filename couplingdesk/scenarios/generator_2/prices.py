"""An estimate of each zone's clearing prices, which owes nothing to the engine or its solver.

Each period is cleared by itself, over lines and boundaries, with every order taken as divisible steps.
That is repeated a few times, with blocks and complex orders repriced by their conditions.

All prices are found together by bisection. At a trial price each zone has a surplus or a deficit, and a
maximum flow carries what it can from one to the other; the zones that could still serve a deficit are
dearer than the trial price. That set is the same for every maximum flow, and is found in whole numbers,
so no library's version changes the result.

Losses, tariffs and ramps are left out. A flow-based region is taken as a star, in which each zone may
trade as much as it could with all the others in equal parts.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from math import ceil, floor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from couplingdesk.market.day import FlowBasedRegion, MarketDay, Series, Step
from couplingdesk.scenarios.common import allowed_price, merit_sign, typical_price
from couplingdesk.scenarios.generator_2.conditions import (
    OrderSteps,
    steps_at_break_even,
    steps_without_conditions,
)
from couplingdesk.scenarios.orders import Order, offers

_Floats = NDArray[np.float64]
_Ints = NDArray[np.int64]

_REPRICINGS = 4
_UNLIMITED_MW = 100_000.0
_FINEST_MW = 0.001
# SciPy counts flows in 32 bits.
_MOST_UNITS = 2**29


class _Offer(NamedTuple):
    """Steps in one zone and period, each offered from its price to its end price. `sign` is 1 for sellers."""

    node: int
    sign: int
    prices: Sequence[float]
    end_prices: Sequence[float]
    quantities: Sequence[float]


class _Steps(NamedTuple):
    """Each is offered from `starts` to `ends`, in cents."""

    nodes: _Ints
    starts: _Floats
    ends: _Floats
    mw: _Floats


class _Link(NamedTuple):
    start: int
    end: int
    forward: float
    backward: float


def estimate_prices(day: MarketDay) -> dict[str, Series]:
    """The price of each zone in each period, in whole cents."""
    market = _Market(day)
    offered = market.with_orders(steps_without_conditions(day))
    lowest = market.bisect(*offered, highest=False)
    for _ in range(_REPRICINGS if day.blocks or day.complex_orders else 0):
        so_far = {zone: (lowest[n : n + day.periods] / 100).tolist() for zone, n in market.first_node.items()}
        offered = market.with_orders(steps_at_break_even(day, so_far))
        lowest, before = market.bisect(*offered, highest=False), lowest
        if np.array_equal(lowest, before):
            break
    highest = market.bisect(*offered, highest=True)
    prices = {}
    for zone, first in market.first_node.items():
        low, high = (cents[first : first + day.periods] for cents in (lowest, highest))
        middle = (low + high) // 2 / 100
        # Where nothing bounds the price on one side, the middle of its range means nothing.
        if (is_open := (low < high) & ((low == market.floor_cents) | (high == market.ceiling_cents))).any():
            middle = np.where(is_open, np.clip(typical_price(day, zone), low / 100, high / 100), middle)
        prices[zone] = [allowed_price(day, price) for price in middle.tolist()]
    return prices


class _Market:
    """A node is a zone, or the centre of a region, in one period.

    Its surplus is `self.surplus` at a price below all its steps. It rises by a step's MW as the price passes
    the step, whether a seller comes in or a buyer drops out.
    """

    def __init__(self, day: MarketDay) -> None:
        self.floor_cents, self.ceiling_cents = ceil(day.min_price * 100), floor(day.max_price * 100)
        self.day = day
        self.first_node = {zone.id: number * day.periods for number, zone in enumerate(day.zones)}
        self.nodes = (len(day.zones) + len(day.flow_based)) * day.periods
        self.surplus = np.zeros(self.nodes)
        self.steps, demand = self._read_offers([*self._plain_orders(), *self._boundaries()])
        self.surplus -= demand
        self._read_links([*self._lines(), *self._stars()])

    def with_orders(self, orders: OrderSteps) -> tuple[_Steps, _Floats]:
        """The steps with those of the orders, and each node's surplus below them all."""
        added, demand = self._read_offers([offer for each in orders for offer in self._as_offers(*each)])
        columns: list[Any] = [np.concatenate(pair) for pair in zip(self.steps, added, strict=True)]
        return _Steps(*columns), self.surplus - demand

    def bisect(self, steps: _Steps, surplus: _Floats, *, highest: bool) -> _Ints:
        """The lowest prices that clear the market, or the highest."""
        low, high = np.full(self.nodes, self.floor_cents), np.full(self.nodes, self.ceiling_cents)
        node, starts, ends, mw = steps
        passed = surplus.copy()
        while (low < high).any():
            middle = (low + high) // 2
            # Half a cent up, the trial price lies between the two halves.
            reached = np.clip((middle[node] + 0.5 - starts) / np.maximum(ends - starts, 1e-9), 0, 1)
            dearer = self._find_dearer(passed + self._by_node(node, mw * reached), low, highest=highest)
            low = np.where(dearer, np.minimum(middle + 1, high), low)
            high = np.where(dearer, high, middle)
            below = ends <= low[node]
            passed += self._by_node(node[below], mw[below])
            left = ~below & (starts <= high[node])
            node, starts, ends, mw = node[left], starts[left], ends[left], mw[left]
        return low

    def _find_dearer(self, surplus: _Floats, low: _Ints, *, highest: bool) -> NDArray[np.bool_]:
        start, end, capacity = self.arc_starts, self.arc_ends, self.arc_mw
        # An arc towards a node that is already known to be dearer is full.
        full = low[start] < low[end]
        surplus = surplus - self._by_node(start[full], capacity[full])
        surplus = surplus + self._by_node(end[full], capacity[full])
        undecided = low[start] == low[end]
        start, end, capacity = start[undecided], end[undecided], capacity[undecided]
        if highest:
            return ~self._find_reachable(surplus, start, end, capacity)
        return self._find_reachable(-surplus, end, start, capacity)

    def _find_reachable(
        self, surplus: _Floats, start: _Ints, end: _Ints, capacity: _Floats
    ) -> NDArray[np.bool_]:
        """The nodes that a surplus can still reach once as much as possible has gone to the deficits."""
        source, sink, nodes = self.nodes, self.nodes + 1, np.arange(self.nodes)
        tails = np.concatenate([start, np.where(surplus > 0, source, nodes)])
        heads = np.concatenate([end, np.where(surplus > 0, nodes, sink)])
        mw = np.concatenate([capacity, np.minimum(np.abs(surplus), self.most_mw)])
        units = np.rint(mw / self.unit_mw).astype(np.int32)
        graph = csr_array((units, (tails.astype(np.int32), heads.astype(np.int32))), shape=(sink + 1,) * 2)
        residual = csr_array(graph - maximum_flow(graph, source, sink).flow)
        residual.eliminate_zeros()
        reached = np.zeros(sink + 1, dtype=bool)
        reached[breadth_first_order(residual, source, return_predecessors=False)] = True
        return reached[: self.nodes]

    def _by_node(self, nodes: _Ints, mw: _Floats) -> _Floats:
        return np.bincount(nodes, mw, self.nodes).astype(np.float64)

    def _read_offers(self, offered: list[_Offer]) -> tuple[_Steps, _Floats]:
        """The steps, and all that each node's buyers ask for."""

        def join(lists: Iterator[Sequence[float]]) -> _Floats:
            return np.fromiter(chain.from_iterable(lists), np.float64)

        sizes = np.array([len(offer.prices) for offer in offered], dtype=np.int64)
        prices, end_prices = join(o.prices for o in offered), join(o.end_prices for o in offered)
        nodes = np.repeat(np.array([offer.node for offer in offered], dtype=np.int64), sizes)
        starts, ends = (np.rint(pick(prices, end_prices) * 100) for pick in (np.minimum, np.maximum))
        mw = join(offer.quantities for offer in offered)
        buys = np.repeat(np.array([offer.sign < 0 for offer in offered], dtype=bool), sizes)
        return _Steps(nodes, starts, ends, mw), self._by_node(nodes[buys], mw[buys])

    def _read_links(self, links: list[_Link]) -> None:
        table = np.array(links, dtype=np.float64).reshape(-1, 4)
        start, end = table[:, 0].astype(np.int64), table[:, 1].astype(np.int64)
        forced = np.clip(0, -table[:, 3], table[:, 2])
        self.surplus += self._by_node(end, forced) - self._by_node(start, forced)
        self.arc_starts, self.arc_ends = np.concatenate([start, end]), np.concatenate([end, start])
        self.arc_mw = np.minimum(np.concatenate([table[:, 2] - forced, table[:, 3] + forced]), _UNLIMITED_MW)
        # More than its arcs can carry makes no difference to a node, and might not fit in 32 bits.
        carried = self._by_node(self.arc_starts, self.arc_mw) + self._by_node(self.arc_ends, self.arc_mw)
        self.unit_mw = max(_FINEST_MW, int(np.ceil(carried).sum()) / _MOST_UNITS)
        self.most_mw = carried + 100 * self.unit_mw

    def _plain_orders(self) -> Iterator[_Offer]:
        for curve in self.day.curves:
            node, ends = self.first_node[curve.zone] + curve.period - 1, curve.end_prices or curve.prices
            yield _Offer(node, merit_sign(curve.side), curve.prices, ends, curve.quantities)
        for order in self.day.merit_orders:
            yield from self._as_offers(order, offers(order))

    def _as_offers(self, order: Order, steps: Iterable[Step]) -> Iterator[_Offer]:
        before_first, sign = self.first_node[order.zone] - 1, merit_sign(order.side)
        return (_Offer(before_first + s.period, sign, (s.price,), (s.price,), (s.quantity,)) for s in steps)

    def _boundaries(self) -> Iterator[_Offer]:
        """Exports are bought from the zone, and a neighbour with a price sells them back above that price."""
        for boundary in self.day.boundaries:
            first = self.first_node[boundary.zone]
            exports = boundary.exports or boundary.export_capacity or []
            self.surplus[first : first + len(exports)] -= exports
            for t, price in enumerate(boundary.prices or []):
                mw = exports[t] + (boundary.import_capacity or exports)[t]
                yield _Offer(first + t, 1, (price,), (price,), (mw,))

    def _lines(self) -> Iterator[_Link]:
        for line in self.day.lines:
            start, end = self.first_node[line.from_zone], self.first_node[line.to_zone]
            for t, capacities in enumerate(zip(line.capacity_forward, line.capacity_backward, strict=True)):
                yield _Link(start + t, end + t, *capacities)

    def _stars(self) -> Iterator[_Link]:
        for number, region in enumerate(self.day.flow_based, len(self.day.zones)):
            exports, imports = _trading_limits(region, self.day.periods)
            centre = number * self.day.periods
            for k, zone in enumerate(region.zones):
                for t in range(self.day.periods):
                    yield _Link(self.first_node[zone] + t, centre + t, exports[t, k], imports[t, k])


def _trading_limits(region: FlowBasedRegion, periods: int) -> tuple[_Floats, _Floats]:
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
