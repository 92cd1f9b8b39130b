"""The network's part in the forecast: evening out the cells' linear responses."""

import numpy as np

from couplingdesk.clearing.book import Book
from couplingdesk.clearing.book.network import Region
from couplingdesk.market.arrays import Floats, Mask, offsets, totals

_STEPS_PER_ROUND = 12
_MOMENTUM = 0.7
# A flow-based constraint is expected to bind if it is loaded beyond this share of its margin.
_LOADED = 0.9


class Network:
    """The flows and shadow prices so far, which each round of the forecast starts from."""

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
    """A flow-based region's prices, by Hildreth's method in all periods at once.

    Each step corrects the shadow price that is most wrong.
    """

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
