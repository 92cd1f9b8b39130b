"""Blocks and complex orders as plain steps.

Sums are taken with `cumsum` and `bincount`, which add in order, so that they are the same on every machine.
"""

from typing import NamedTuple

import numpy as np

from couplingdesk.market.day import ComplexOrder, MarketDay
from couplingdesk.scenarios.common import merit_sign
from couplingdesk.scenarios.generator_2.prices.surplus import Floats, Ints, Nodes, Steps


class _Columns(NamedTuple):
    """The steps of some orders. `owners` counts the orders."""

    owners: Ints
    nodes: Ints
    signs: Ints
    prices: Floats
    mw: Floats


class ConditionalOrders:
    """A day's blocks and complex orders, offered as steps that can be cleared period by period."""

    def __init__(self, day: MarketDay, nodes: Nodes) -> None:
        self._period_hours = day.period_hours
        self._complex_orders = day.complex_orders
        self._blocks, self._complex = _block_columns(day, nodes), _complex_columns(day, nodes)
        # A block outside any group is a group by itself.
        groups: dict[str | int, int] = {}
        names = (n if b.exclusive_group is None else b.exclusive_group for n, b in enumerate(day.blocks))
        self._groups = np.array([groups.setdefault(name, len(groups)) for name in names], dtype=np.int64)

    def without_conditions(self) -> Steps:
        """Every order at its own prices. Only one block of a group can run, so they share its volume."""
        group_sizes = np.bincount(self._groups)[self._groups]
        shared = self._blocks.mw / group_sizes[self._blocks.owners]
        return self._as_steps(self._blocks.prices, shared, self._complex.prices)

    def at_break_even(self, prices: Floats) -> Steps:
        """Every order at the nodes' `prices`, moved by the one amount at which it would just break even.

        It then comes in or drops out in all its periods together, as its condition demands. Of a group, only
        the block with the largest surplus takes part.
        """
        blocks, count = self._blocks, len(self._groups)
        gains = blocks.signs * (prices[blocks.nodes] - blocks.prices) * blocks.mw
        surplus, volume = (
            np.bincount(blocks.owners, gains, count),
            np.bincount(blocks.owners, blocks.mw, count),
        )
        ranked = np.argsort(np.where(volume > 0, -surplus, np.inf), kind="stable")
        best = ranked[np.unique(self._groups[ranked], return_index=True)[1]]
        moves = -blocks.signs * surplus[blocks.owners] / volume[blocks.owners]
        offered = np.where(np.isin(blocks.owners, best), blocks.mw, 0)
        return self._as_steps(prices[blocks.nodes] + moves, offered, self._reprice_complex_orders(prices))

    def _reprice_complex_orders(self, prices: Floats) -> Floats:
        steps = self._complex
        ranks, market_ranks = steps.signs * steps.prices, steps.signs * prices[steps.nodes]
        bounds = np.searchsorted(steps.owners, np.arange(len(self._complex_orders) + 1))
        for order, start, end in zip(self._complex_orders, bounds, bounds[1:], strict=False):
            if start < end and (order.fixed_term or order.variable_term):
                own = slice(start, end)
                rise = _rise_to_break_even(
                    order, ranks[own], market_ranks[own], steps.mw[own] * self._period_hours
                )
                ranks[own] = np.maximum(ranks[own], market_ranks[own] + rise)
        return steps.signs * ranks

    def _as_steps(self, block_prices: Floats, block_mw: Floats, complex_prices: Floats) -> Steps:
        prices = np.concatenate([block_prices, complex_prices])
        return Steps(
            nodes=np.concatenate([self._blocks.nodes, self._complex.nodes]),
            signs=np.concatenate([self._blocks.signs, self._complex.signs]),
            prices=prices,
            end_prices=prices,
            mw=np.concatenate([block_mw, self._complex.mw]),
        )


def _rise_to_break_even(order: ComplexOrder, ranks: Floats, market_ranks: Floats, mwh: Floats) -> float:
    """How far all prices must move in the order's favour before its steps in the money meet its condition.

    A rank is a price times the side's sign.
    """
    costs = merit_sign(order.side) * order.variable_term if order.kind == "classic" else ranks
    by_merit = np.argsort(ranks - market_ranks, kind="stable")
    shortfalls = (ranks - market_ranks)[by_merit]
    losses = order.fixed_term + np.cumsum(((costs - market_ranks) * mwh)[by_merit])
    needed = np.maximum(shortfalls, losses / np.cumsum(mwh[by_merit]))
    # The first rise that is enough before it brings the next step into the money.
    return float(needed[np.argmax(needed < np.append(shortfalls[1:], np.inf))])


def _block_columns(day: MarketDay, nodes: Nodes) -> _Columns:
    mw = np.array([block.quantities for block in day.blocks], dtype=np.float64).reshape(-1, nodes.periods)
    owners, periods = np.nonzero(mw)
    first = np.array([nodes.first[block.zone] for block in day.blocks], dtype=np.int64)
    signs = np.array([merit_sign(block.side) for block in day.blocks], dtype=np.int64)
    prices = np.array([block.price for block in day.blocks], dtype=np.float64)
    return _Columns(owners, first[owners] + periods, signs[owners], prices[owners], mw[owners, periods])


def _complex_columns(day: MarketDay, nodes: Nodes) -> _Columns:
    rows = [
        (number, nodes.first[order.zone] + step.period - 1, merit_sign(order.side), step.price, step.quantity)
        for number, order in enumerate(day.complex_orders)
        for step in order.steps
        if step.quantity
    ]
    table = np.array(rows, dtype=np.float64).reshape(-1, 5)
    owners, at, signs = table[:, :3].astype(np.int64).T
    return _Columns(owners, at, signs, table[:, 3], table[:, 4])
