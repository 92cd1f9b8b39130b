"""Zones whose own orders say little of their price, and which take it from their neighbours."""

from collections import defaultdict

import numpy as np

from couplingdesk.clearing.book import Book
from couplingdesk.clearing.lp.program import AT_BOUND
from couplingdesk.market.arrays import Floats, Mask, totals


class LoneZones:
    """Satellites, and empty zones that are cut off. Neither lies in a region or has a boundary."""

    def __init__(self, book: Book) -> None:
        self._book, day, lines = book, book.day, book.lines
        joined = {zone for region in day.flow_based for zone in region.zones} | {
            b.zone for b in day.boundaries
        }
        lines_of: dict[int, list[int]] = defaultdict(list)
        for i, line in enumerate(day.lines):
            for name in {line.from_zone, line.to_zone} - joined:
                lines_of[book.zones[name]].append(i)
        in_sets = {name for line_set in day.line_sets for name in (*line_set.forward, *line_set.backward)}
        closed = (lines.forward == 0) & (lines.backward == 0)
        self._satellites: list[tuple[int, int]] = []
        self._cut_off: dict[int, tuple[Mask, list[int]]] = {}
        for zone, own in sorted(lines_of.items()):
            line = day.lines[own[0]]
            plain = line.is_plain and line.id not in in_sets and day.span(line) == day.span(day.zones[zone])
            if len(own) == 1 and plain:
                self._satellites.append((zone, own[0]))
            if (periods := closed[own].all(axis=0)).any():
                neighbours = np.setdiff1d([lines.from_zone[own], lines.to_zone[own]], zone).tolist()
                self._cut_off[zone] = self._throughout(zone, periods), neighbours
        if self._satellites or self._cut_off:
            self._sold, self._bought, self._other = self._offered()

    def apply(self, prices: Floats, flows: Floats) -> None:
        """Change their prices in place. `prices` has a row for each zone and a column for each period."""
        for zone, line in self._satellites:
            self._price_satellite(prices, zone, line, flows[line])
        if self._cut_off:
            self._price_cut_off(prices)

    def _price_satellite(self, prices: Floats, zone: int, line: int, flow: Floats) -> None:
        """Give a zone its neighbour's price where one curve of one side exactly fills its line."""
        lines = self._book.lines
        outward, inward, neighbour = lines.forward[line], lines.backward[line], lines.to_zone[line]
        if neighbour == zone:
            outward, inward, neighbour, flow = inward, outward, lines.from_zone[line], -flow
        sold, bought, alone = self._sold[zone], self._bought[zone], self._other[zone] == 0
        selling = alone & (sold > 0) & (bought == 0) & _same(sold, outward) & _same(sold, flow)
        buying = alone & (bought > 0) & (sold == 0) & _same(bought, inward) & _same(bought, -flow)
        if (selling | buying).any():
            there = self._as_price_of(zone, prices[neighbour])
            prices[zone, selling] = np.maximum(prices[zone], there)[selling]
            prices[zone, buying] = np.minimum(prices[zone], there)[buying]

    def _price_cut_off(self, prices: Floats) -> None:
        """Give each empty, cut-off zone the mean of the neighbours that have a price, ring by ring."""
        waiting = np.zeros(prices.shape, bool)
        for zone, (periods, _) in self._cut_off.items():
            waiting[zone] = periods & (self._sold[zone] + self._bought[zone] + self._other[zone] == 0)
        while True:
            known = ~waiting
            for zone, (_, neighbours) in self._cut_off.items():
                count = known[neighbours].sum(axis=0)
                ready = waiting[zone] & self._throughout(zone, count > 0)
                mean = (prices[neighbours] * known[neighbours]).sum(axis=0) / np.maximum(count, 1)
                prices[zone, ready] = self._as_price_of(zone, mean)[ready]
                waiting[zone] &= ~ready
            if (waiting != known).all():
                return

    def _offered(self) -> tuple[Floats, Floats, Floats]:
        """By zone and period: the MW of sell curves and of buy curves, and above 0 for other orders."""
        book, offers, cells = self._book, self._book.offers, self._book.cells
        curve = (np.arange(len(offers.cell)) < len(book.day.curves)) & (offers.cell < cells.zone_count)
        sold, bought, other = (
            totals(offers.cell, offers.offered * which, cells.count)
            for which in (curve & (offers.sign > 0), curve & (offers.sign < 0), ~curve)
        )
        other = cells.folded(other) + totals(book.complex.cell, book.complex.quantity, cells.count)
        other += book.cell_profiles @ book.blocks.volume
        return book.by_zone(sold / cells.span), book.by_zone(bought / cells.span), book.by_zone(other)

    def _as_price_of(self, zone: int, prices: Floats) -> Floats:
        """The prices as a zone could have them: one for each of its own periods, and within its limits."""
        day, span = self._book.day, self._book.cells.zone_spans[zone]
        return np.asarray(
            prices.reshape(-1, span).mean(axis=1).repeat(span).clip(*day.price_limits(day.zones[zone]))
        )

    def _throughout(self, zone: int, periods: Mask) -> Mask:
        span = self._book.cells.zone_spans[zone]
        return np.repeat(periods.reshape(-1, span).all(axis=1), span)


def _same(one: Floats, other: Floats) -> Mask:
    return np.abs(one - other) <= AT_BOUND
