"""What each zone would sell, less what it would buy, at any price."""

from collections.abc import Iterable, Sequence
from itertools import chain
from math import ceil, floor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from couplingdesk.market.day import MarketDay
from couplingdesk.scenarios.common import merit_sign

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Nodes:
    """A node is a zone, or the centre of a region, in one period. A zone's nodes are consecutive."""

    def __init__(self, day: MarketDay) -> None:
        self.periods = day.periods
        self.first = {zone.id: number * self.periods for number, zone in enumerate(day.zones)}
        self.per_period = len(day.zones) + len(day.flow_based)
        self.count = self.per_period * self.periods
        self.floor_cents, self.ceiling_cents = ceil(day.min_price * 100), floor(day.max_price * 100)

    def total(self, nodes: Ints, mw: Floats) -> Floats:
        """Sum the MW by node."""
        return np.asarray(np.bincount(nodes, mw, self.count), dtype=np.float64)


class Steps(NamedTuple):
    """Steps as columns, each offered from its price to its end price. `signs` is 1 to sell and -1 to buy."""

    nodes: Ints
    signs: Ints
    prices: Floats
    end_prices: Floats
    mw: Floats


class _Offer(NamedTuple):
    node: int
    sign: int
    prices: Sequence[float]
    end_prices: Sequence[float]
    mw: Sequence[float]


def plain_steps(day: MarketDay, nodes: Nodes) -> Steps:
    """The steps of the curves, the merit orders, and the neighbours that have a price."""
    offers = [
        _Offer(
            nodes.first[c.zone] + c.period - 1,
            merit_sign(c.side),
            c.prices,
            c.end_prices or c.prices,
            c.quantities,
        )
        for c in day.curves
    ]
    offers += [
        _Offer(nodes.first[o.zone] + o.period - 1, merit_sign(o.side), [o.price], [o.price], [o.quantity])
        for o in day.merit_orders
    ]
    for boundary in day.boundaries:
        for sign, capacities in ((1, boundary.import_capacity), (-1, boundary.export_capacity)):
            priced = enumerate(zip(boundary.prices or [], capacities or [], strict=True))
            first = nodes.first[boundary.zone]
            offers += [_Offer(first + t, sign, [price], [price], [mw]) for t, (price, mw) in priced]
    sizes = np.array([len(offer.prices) for offer in offers], dtype=np.int64)
    prices = _join(offer.prices for offer in offers)
    return Steps(
        nodes=np.repeat(np.array([offer.node for offer in offers], dtype=np.int64), sizes),
        signs=np.repeat(np.array([offer.sign for offer in offers], dtype=np.int64), sizes),
        prices=prices,
        end_prices=_join(o.end_prices for o in offers) if any(c.end_prices for c in day.curves) else prices,
        mw=_join(offer.mw for offer in offers),
    )


def _join(lists: Iterable[Sequence[float]]) -> Floats:
    return np.fromiter(chain.from_iterable(lists), np.float64)


class Surplus:
    """Each node's supply less its demand, as a function of the price.

    Below all its steps, that is minus its demand. It rises by a step's MW as the price passes the step,
    whether a seller comes in or a buyer drops out: at once for a flat step, and evenly for a sloped one.
    All nodes share one sorted list of such changes.
    """

    def __init__(self, nodes: Nodes, steps: Steps) -> None:
        self._lowest, highest = nodes.floor_cents - 1, nodes.ceiling_cents + 1
        self._node_keys = np.arange(nodes.count) * (highest - self._lowest + 1)
        starts, ends = (
            np.clip(np.rint(pick(steps.prices, steps.end_prices) * 100), self._lowest, highest) - self._lowest
            for pick in (np.minimum, np.maximum)
        )
        sloped = starts < ends
        mw_per_cent = np.where(sloped, steps.mw / np.maximum(ends - starts, 1), 0)
        cents = np.concatenate([starts, ends[sloped]])
        slopes = np.concatenate([mw_per_cent, -mw_per_cent[sloped]])
        jumps = np.concatenate([np.where(sloped, 0, steps.mw), np.zeros(sloped.sum())])
        keys = self._node_keys[np.concatenate([steps.nodes, steps.nodes[sloped]])] + cents.astype(np.int64)
        order = np.argsort(keys, kind="stable")
        self._keys = keys[order]
        # Past the first k changes, the surplus is levels[k] + slopes[k] x cents, less the earlier nodes'.
        self._slopes = np.concatenate([[0.0], np.cumsum(slopes[order])])
        self._levels = np.concatenate([[0.0], np.cumsum((jumps - slopes * cents)[order])])
        earlier, buys = np.searchsorted(self._keys, self._node_keys), steps.signs < 0
        self._base_slope = self._slopes[earlier]
        self._base = self._levels[earlier] + nodes.total(steps.nodes[buys], steps.mw[buys])

    def just_above(self, cents: Ints) -> Floats:
        """Each node's surplus at half a cent above its given price, where no flat step lies."""
        cents = cents - self._lowest
        passed = self._keys.searchsorted(self._node_keys + cents, side="right")
        slope = self._slopes[passed] - self._base_slope
        surplus: Floats = self._levels[passed] - self._base + slope * (cents + 0.5)
        return surplus
