"""A quick estimate of the prices, which tells the solver where to look. It affects speed, never validity.

Each round replaces the orders by their smoothed, linear response around the current prices, and lets the
network even out the imbalances by accelerated gradient steps. The smoothing narrows from round to round.
"""

from dataclasses import dataclass

import numpy as np

from couplingdesk.clearing.book import Book, Region
from couplingdesk.clearing.supply import Supply
from couplingdesk.market.arrays import Floats, Ints, Mask, offsets, totals

# For each round: the smoothing in EUR/MWh either side of the price, and the share of the blocks, heaviest
# first, that is then decided for good, so that the lighter ones can adapt to them.
_ROUNDS = ((30, 0), (12, 0), (5, 0), (2.5, 0), (1.5, 0), (1, 0), (1, 0), (1, 0.02), (1, 0.1), (1, 0))
_WIDEST, _NARROWEST = _ROUNDS[0][0], _ROUNDS[-1][0]
_STEPS_PER_ROUND = 12
_MOMENTUM = 0.7
_LINK_DEPTH = 4
# A flow-based constraint is expected to bind if it is loaded beyond this share of its margin.
_LOADED = 0.9


@dataclass(frozen=True)
class Forecast:
    """`orders` says which blocks, and then which complex orders, are expected to be accepted."""

    prices: Floats
    orders: Mask
    region_prices: list[Floats]
    loaded_constraints: list[Mask]


def forecast(book: Book, supply: Supply) -> Forecast:
    network, orders = _Network(book), _Orders(book, supply)
    prices = orders.prices_in_isolation()
    for width, decided in _ROUNDS:
        surplus, slope = orders.response(prices, width)
        target = network.settle(prices, surplus, slope)
        prices = target.clip(prices - 3 * width, prices + 3 * width).clip(
            book.day.min_price, book.day.max_price
        )
        orders.decide_heaviest(decided, prices)
    regions = network.regions
    return Forecast(
        prices, orders.accepted_at(prices), [r.price for r in regions], [r.loaded() for r in regions]
    )


def _group_maxima(group: Ints, values: Floats, count: int) -> Floats:
    maxima = np.zeros(count)
    np.maximum.at(maxima, group, values)
    return maxima


class _Orders:
    def __init__(self, book: Book, supply: Supply) -> None:
        self._book, self._supply = book, supply
        self._profiles, self._by_cell = book.block_profiles, book.block_profiles.T
        self._forced = book.complex.spread(book.complex.minimum)
        blocks = book.blocks
        self._heaviest = np.argsort(-(blocks.families @ blocks.volume + blocks.lineages @ blocks.volume), kind="stable")
        self._decided, self._accepted = np.zeros(len(blocks), bool), np.zeros(len(blocks), bool)

    def prices_in_isolation(self) -> Floats:
        """Held near their median: a zone that lives on imports has no price of its own."""
        ladders, prices = self._supply.ladders, np.zeros(self._book.cell_count)
        stocked = ladders.stocked()
        if not len(stocked):
            return prices
        own = ladders.price_within(*ladders.level_at_fill(stocked, self._supply.demand[stocked]))
        prices[:] = median = np.sort(own)[len(own) // 2]
        prices[stocked] = own.clip(median - _WIDEST, median + _WIDEST)
        return prices

    def response(self, prices: Floats, width: float) -> tuple[Floats, Floats]:
        """Each cell's surplus of power, and how many MW more one EUR/MWh brings."""
        parts = self._ladders(prices, width), self._blocks(prices, width), self._complex_orders(prices, width)
        surplus, slope = np.sum(parts, axis=0)
        return surplus - self._supply.demand, np.maximum(slope, slope.mean() / 20 + 1e-3)

    def _ladders(self, prices: Floats, width: float) -> tuple[Floats, Floats]:
        ladders = self._supply.ladders
        (below, profit_below), (above, profit_above) = (ladders.offer_at(prices + d) for d in (-width, width))
        return (profit_above - profit_below) / (2 * width), (above - below) / (2 * width)

    def decide_heaviest(self, share: float, prices: Floats) -> None:
        if share:
            self._accepted = self._accepted_blocks(prices)
            self._decided[self._heaviest[: round(share * len(self._heaviest))]] = True

    def accepted_at(self, prices: Floats) -> Mask:
        return np.concatenate([self._accepted_blocks(prices), self._complex_profit(prices, _NARROWEST)[0] > 0])

    def _accepted_blocks(self, prices: Floats) -> Mask:
        blocks, surplus = self._book.blocks, self._block_surplus(prices)
        accepted = surplus > 0
        kept = (self._decided & self._accepted & accepted)[blocks.grouped]
        ranked = blocks.grouped[np.lexsort((-surplus[blocks.grouped], ~kept, blocks.group[blocks.grouped]))]
        accepted[ranked[1:][np.diff(blocks.group[ranked]) == 0]] = False
        return np.asarray(accepted & (blocks.lineages @ ~accepted == 0))

    def _block_surplus(self, prices: Floats) -> Floats:
        """Each block's own, with that of the descendants worth having. A rejected block is worth nothing."""
        blocks = self._book.blocks
        own = blocks.sign * (self._profiles @ prices - blocks.price * blocks.volume)
        surplus = own = np.where(self._decided & ~self._accepted, -np.inf, own)
        for _ in range(_LINK_DEPTH if len(blocks.child) else 0):
            surplus = own + totals(blocks.parent, np.maximum(surplus[blocks.child], 0), len(blocks))
        return surplus

    def _blocks(self, prices: Floats, width: float) -> tuple[Floats, Floats]:
        blocks, surplus = self._book.blocks, self._block_surplus(prices)
        ratio = _smoothed(surplus, blocks.volume * width)
        ratio[self._decided] = self._accepted[self._decided]
        for _ in range(_LINK_DEPTH if len(blocks.child) else 0):
            ratio[blocks.child] = np.minimum(ratio[blocks.child], ratio[blocks.parent])
        grouped, group = blocks.grouped, blocks.group[blocks.grouped]
        rivalry = np.where(self._decided & self._accepted, 1e18, surplus)[grouped]
        behind = rivalry - _group_maxima(group, rivalry, blocks.group_count)[group]
        ratio[grouped] = np.minimum(ratio[grouped], 2 * _smoothed(behind, blocks.volume[grouped] * width / 4))
        ratio[grouped] /= np.maximum(blocks.group_sums(ratio), 1)[group]
        return self._by_cell @ (blocks.sign * ratio), self._by_cell @ _steepness(ratio, width)

    def _complex_profit(self, prices: Floats, width: float) -> tuple[Floats, Floats, Floats]:
        """Each order's margin over its condition, and each step's volume and share taken if it is active."""
        orders = self._book.complex
        sign, price = orders.sign[orders.order], prices[orders.cell]
        share = _smoothed(sign * (price - orders.price), np.asarray(width))
        volume = self._forced + share * (orders.quantity - self._forced)
        return (
            orders.by_order(sign * (price - orders.asked) * volume) - orders.fixed_ask / self._book.hours,
            volume,
            share,
        )

    def _complex_orders(self, prices: Floats, width: float) -> tuple[Floats, Floats]:
        orders, cells = self._book.complex, self._book.cell_count
        profit, volume, share = self._complex_profit(prices, width)
        active = _smoothed(profit, orders.by_order(volume) * width)[orders.order]
        slope = volume * _steepness(active, width) + active * orders.quantity * _steepness(share, width)
        supplied = orders.sign[orders.order] * active * volume
        return totals(orders.cell, supplied, cells), totals(orders.cell, slope, cells)


def _smoothed(surplus: Floats, scale: Floats) -> Floats:
    return np.asarray((0.5 + surplus / (2 * scale + 1e-9)).clip(0, 1))


def _steepness(share: Floats, width: float) -> Floats:
    return ((share > 0) & (share < 1)) / (2 * width)


class _Network:
    def __init__(self, book: Book) -> None:
        self._lines, self._cell_count = book.lines, book.cell_count
        self._sender, self._receiver = book.lines.sender.ravel(), book.lines.receiver.ravel()
        self._least, self._most = -book.lines.backward.ravel(), book.lines.forward.ravel()
        self._flows = np.zeros(len(self._sender)).clip(self._least, self._most)
        self._degree = np.bincount(np.concatenate([self._sender, self._receiver]), minlength=book.cell_count)
        self.regions = [_RegionPrices(region) for region in book.regions]

    def settle(self, prices: Floats, surplus: Floats, slope: Floats) -> Floats:
        """The prices at which the linear responses balance, neglecting losses, tariffs and ramps."""
        give = self._degree / slope
        step = 1 / (give[self._sender] + give[self._receiver])
        alone, ahead, settled = prices - surplus / slope, self._flows, prices
        for region in self.regions:
            region.respond_with(slope)
        for _ in range(_STEPS_PER_ROUND):
            exports = totals(self._sender, ahead, len(prices)) - totals(self._receiver, ahead, len(prices))
            settled = alone + exports / slope
            for region in self.regions:
                region.even_out(settled)
            flows = (ahead + step * (settled[self._receiver] - settled[self._sender])).clip(
                self._least, self._most
            )
            ahead, self._flows = flows + _MOMENTUM * (flows - self._flows), flows
        return settled


class _RegionPrices:
    """Hildreth's method in all periods at once: each step corrects the shadow price that is most wrong."""

    def __init__(self, region: Region) -> None:
        periods, zones = region.cells.shape
        counts, order = (
            np.bincount(region.period, minlength=periods),
            np.argsort(region.period, kind="stable"),
        )
        rank = np.empty_like(order)
        rank[order] = np.arange(len(order)) - offsets(counts)[region.period[order]]
        self._cells, self._places, self._periods = region.cells, (region.period, rank), np.arange(periods)
        self._ptdf = np.zeros((periods, max(counts.max(), 1), zones))
        self._ram = np.ones(self._ptdf.shape[:2])
        self._ptdf[self._places], self._ram[self._places] = region.ptdf, region.ram
        self._shadow, self._load = np.zeros(self._ram.shape), np.zeros(self._ram.shape)
        self._discount, self.price = np.zeros((periods, zones)), np.zeros(periods)

    def respond_with(self, slope: Floats) -> None:
        self._slope = slope[self._cells]
        self._weights = self._slope / self._slope.sum(axis=1, keepdims=True)
        spread = np.square(self._ptdf) @ self._slope[:, :, None]
        mean = self._ptdf @ self._weights[:, :, None]
        relief = spread[:, :, 0] - np.square(mean[:, :, 0]) * self._slope.sum(axis=1, keepdims=True)
        self._relief = np.maximum(relief, 1e-6)

    def even_out(self, prices: Floats) -> None:
        """Replace the region's prices, which are those without any exchange in it."""
        alone = prices[self._cells]
        positions = self._slope * (self._prices(alone) - alone)
        self._load = (self._ptdf @ positions[:, :, None])[:, :, 0]
        correction = np.maximum((self._load - self._ram) / self._relief, -self._shadow)
        worst = self._periods, (np.square(correction) * self._relief).argmax(axis=1)
        self._shadow[worst] += correction[worst]
        self._discount += correction[worst][:, None] * self._ptdf[worst]
        prices[self._cells] = self._prices(alone)

    def loaded(self) -> Mask:
        return ((self._load > self._ram - (1 - _LOADED) * np.abs(self._ram)) | (self._shadow > 0))[
            self._places
        ]

    def _prices(self, alone: Floats) -> Floats:
        self.price = ((alone + self._discount) * self._weights).sum(axis=1)
        return self.price[:, None] - self._discount
