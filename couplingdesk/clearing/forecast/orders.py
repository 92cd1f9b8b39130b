"""The orders' part in the forecast: what they would trade at some prices, with their edges smoothed."""

from functools import cached_property

import numpy as np

from couplingdesk.clearing.book import Book
from couplingdesk.clearing.supply import Supply
from couplingdesk.market.arrays import Floats, Ints, Mask, totals

_LINK_DEPTH = 4
_UNBEATABLE = 1e18

_Response = tuple[Floats, Floats]


class Orders:
    """The smoothed response of all orders to prices.

    A `width` is how many EUR/MWh either side of each cell's price the response is averaged over.
    """

    def __init__(self, book: Book, supply: Supply) -> None:
        self._book, self._supply, blocks = book, supply, book.blocks
        self._profiles, self._by_cell = book.block_profiles, book.cell_profiles
        self._link_rounds = range(_LINK_DEPTH if len(blocks.child) else 0)
        self._decided, self._accepted = np.zeros(len(blocks), bool), np.zeros(len(blocks), bool)

    @cached_property
    def _heaviest(self) -> Ints:
        """The blocks by the volume that they and their relatives move, the largest first."""
        blocks = self._book.blocks
        weights = blocks.families @ blocks.volume + blocks.lineages @ blocks.volume
        return np.argsort(-weights, kind="stable")

    def prices_in_isolation(self, spread: float) -> Floats:
        """Each cell's price without trade, held within `spread` of the median.

        The limit is there because a zone that lives on imports has no price of its own.
        """
        ladders, prices = self._supply.ladders, np.zeros(self._book.cell_count)
        stocked = ladders.stocked
        if len(stocked):
            own = ladders.price_within(*ladders.level_at_fill(stocked, self._supply.demand[stocked]))
            prices[:] = median = np.sort(own)[len(own) // 2]
            prices[stocked] = own.clip(median - spread, median + spread)
        return self._book.cells.with_means(prices)

    def response(self, prices: Floats, width: Floats) -> _Response:
        """Each cell's surplus of power, and how many MW more one EUR/MWh brings."""
        parts = [self._ladders(prices, width)]
        parts += [self._blocks(prices, width)] if len(self._book.blocks) else []
        parts += [self._complex_orders(prices, width)] if len(self._book.complex) else []
        surplus, slope = np.sum(parts, axis=0)
        cells = self._book.cells
        surplus, slope = cells.folded(surplus - self._supply.demand), cells.folded(slope)
        typical = np.partition(slope, len(slope) // 2)[len(slope) // 2]
        return surplus, np.maximum(slope, typical / 20 / width + 1e-3)

    def decide_heaviest(self, share: float, prices: Floats) -> None:
        """Settle the largest blocks, this share of all, so that the others can adapt to them."""
        if share:
            self._accepted = self._accepted_blocks(prices)
            self._decided[self._heaviest[: round(share * len(self._heaviest))]] = True

    def accepted_at(self, prices: Floats) -> Mask:
        volumes = self._step_volumes(self._step_margins(prices) > 0)
        return np.concatenate([self._accepted_blocks(prices), self._complex_surplus(prices, volumes) > 0])

    def _ladders(self, prices: Floats, width: Floats) -> _Response:
        below, profit_below = self._supply.ladders.offer_at(prices - width)
        above, profit_above = self._supply.ladders.offer_at(prices + width)
        return (profit_above - profit_below) / (2 * width), (above - below) / (2 * width)

    def _blocks(self, prices: Floats, width: Floats) -> _Response:
        blocks, surplus, scale = self._book.blocks, self._block_surplus(prices), self._profiles @ width
        ratio = np.where(self._decided, self._accepted, _smoothed(surplus, scale))
        for _ in self._link_rounds:
            ratio[blocks.child] = np.minimum(ratio[blocks.child], ratio[blocks.parent])
        if len(grouped := blocks.grouped):
            standing, group = self._standing(surplus), blocks.group[grouped]
            behind = standing - _group_maxima(group, standing)[group]
            ratio[grouped] = np.minimum(ratio[grouped], 2 * _smoothed(behind, scale[grouped] / 4))
            ratio[grouped] /= np.maximum(blocks.group_sums(ratio), 1)[group]
        return self._by_cell @ (blocks.sign * ratio), self._by_cell @ _in_between(ratio) / (2 * width)

    def _accepted_blocks(self, prices: Floats) -> Mask:
        blocks, surplus = self._book.blocks, self._block_surplus(prices)
        accepted = surplus > 0
        ranked = blocks.grouped[np.lexsort((-self._standing(surplus), blocks.group[blocks.grouped]))]
        accepted[ranked[1:][np.diff(blocks.group[ranked]) == 0]] = False
        return np.asarray(accepted & (blocks.lineages @ ~accepted == 0))

    def _block_surplus(self, prices: Floats) -> Floats:
        """Each block's surplus, with that of the descendants that are worth having."""
        blocks = self._book.blocks
        own = blocks.sign * (self._profiles @ prices - blocks.price * blocks.volume)
        surplus = own = np.where(self._decided & ~self._accepted, -np.inf, own)
        for _ in self._link_rounds:
            surplus = own + totals(blocks.parent, np.maximum(surplus[blocks.child], 0), len(blocks))
        return surplus

    def _standing(self, surplus: Floats) -> Floats:
        """How each grouped block compares with its rivals."""
        chosen = self._decided & self._accepted & (surplus > 0)
        return np.where(chosen, _UNBEATABLE, surplus)[self._book.blocks.grouped]

    def _complex_orders(self, prices: Floats, width: Floats) -> _Response:
        orders, cells = self._book.complex, self._book.cell_count
        shares = _smoothed(self._step_margins(prices), width[orders.cell])
        volumes = self._step_volumes(shares)
        scale = orders.by_order(volumes * width[orders.cell])
        active = _smoothed(self._complex_surplus(prices, volumes), scale)[orders.order]
        undecided = volumes * _in_between(active) + active * orders.quantity * _in_between(shares)
        supplied = totals(orders.cell, orders.step_sign * active * volumes, cells)
        return supplied, totals(orders.cell, undecided, cells) / (2 * width)

    def _step_margins(self, prices: Floats) -> Floats:
        orders = self._book.complex
        return orders.step_sign * (prices[orders.cell] - orders.price)

    def _step_volumes(self, shares: Floats | Mask) -> Floats:
        orders = self._book.complex
        return orders.forced + shares * (orders.quantity - orders.forced)

    def _complex_surplus(self, prices: Floats, volumes: Floats) -> Floats:
        orders = self._book.complex
        earned = orders.by_order(orders.step_sign * (prices[orders.cell] - orders.asked) * volumes)
        return earned - orders.fixed_ask / self._book.hours


def _smoothed(surplus: Floats, scale: Floats) -> Floats:
    return np.asarray((0.5 + surplus / (2 * scale + 1e-9)).clip(0, 1))


def _in_between(share: Floats) -> Mask:
    return (share > 0) & (share < 1)


def _group_maxima(group: Ints, values: Floats) -> Floats:
    maxima = np.zeros(group.max() + 1)
    np.maximum.at(maxima, group, values)
    return maxima
