"""A satellite has its neighbour's price, and an empty, cut-off zone has the mean of its neighbours'."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from couplingdesk.clearing.verify.ledger import EUR_PER_MWH, Ledger, Zones, unit_means, unless
from couplingdesk.clearing.verify.offers import OfferChecks
from couplingdesk.market.arrays import DayArrays, Floats, Mask

_EXACTLY = 1e-6


class LoneZoneChecks:
    def __init__(self, zones: Zones, offers: OfferChecks, arrays: DayArrays) -> None:
        self._zones, self._offers, self._arrays, day = zones, offers, arrays, zones.day
        joined = {zone for region in day.flow_based for zone in region.zones} | {
            b.zone for b in day.boundaries
        }
        self._lines: dict[str, list[int]] = defaultdict(list)
        for i, line in enumerate(day.lines):
            for zone in (line.from_zone, line.to_zone):
                if zone not in joined:
                    self._lines[zone].append(i)

    def violations(self, ledger: Ledger) -> Iterator[str]:
        zones, day, prices = self._zones, self._zones.day, ledger.solution.prices
        in_sets = {name for line_set in day.line_sets for name in (*line_set.forward, *line_set.backward)}
        like_neighbour, cut_off = np.ones(prices.shape, bool), np.zeros(prices.shape, bool)
        for name, own in self._lines.items():
            zone, line = zones.places[name], day.lines[own[0]]
            if (
                len(own) == 1
                and line.is_plain
                and line.id not in in_sets
                and day.span(line) == zones.span[zone]
            ):
                like_neighbour[zone] = self._satellite_is_right(ledger, name, own[0])
            if all(0 in day.lines[i].capacity_forward for i in own):
                capacities = np.array(
                    [[day.lines[i].capacity_forward, day.lines[i].capacity_backward] for i in own]
                )
                cut_off[zone] = ~capacities.any(axis=(0, 1)) & ~np.any(
                    [mw[zone] for mw in self._offered], axis=0
                )
        yield from unless(like_neighbour, zones.name, "a satellite without its neighbour's price")
        if cut_off.any():
            yield from self._cut_off_prices(prices, zones.per_unit(cut_off.astype(float)) == 1)

    def _satellite_is_right(self, ledger: Ledger, name: str, place: int) -> Mask:
        zones, line, prices = self._zones, self._zones.day.lines[place], ledger.solution.prices
        zone, exports = zones.places[name], ledger.solution.flows[place]
        neighbour, most_out, most_in = line.to_zone, line.capacity_forward, line.capacity_backward
        if neighbour == name:
            neighbour, most_out, most_in, exports = line.from_zone, most_in, most_out, -exports
        sold, bought, other = (offered[zone] for offered in self._offered)
        full = np.abs(np.where(sold > 0, most_out, most_in) - np.abs(exports)) <= _EXACTLY
        satellite = (
            (other == 0) & ((sold > 0) != (bought > 0)) & (np.abs(sold - bought - exports) <= _EXACTLY)
        )
        there = self._as_price_of(zone, prices[zones.places[neighbour]])
        return np.asarray(~(satellite & full) | (np.sign(exports) * (prices[zone] - there) >= -EUR_PER_MWH))

    def _cut_off_prices(self, prices: Floats, cut_off: Mask) -> Iterator[str]:
        """Neighbours that are empty and cut off themselves do not count."""
        zones, right = self._zones, np.ones(prices.shape, bool)
        for zone in np.flatnonzero(cut_off.any(axis=1)).tolist():
            lines = [zones.day.lines[i] for i in self._lines[zones.day.zones[zone].id]]
            neighbours = np.unique(zones.of(end for line in lines for end in (line.from_zone, line.to_zone)))
            priced = ~cut_off[neighbours]
            mean = (prices[neighbours] * priced).sum(axis=0) / np.where(
                priced.any(axis=0), priced.sum(axis=0), np.nan
            )
            right[zone] = ~(
                cut_off[zone] & (np.abs(prices[zone] - self._as_price_of(zone, mean)) > EUR_PER_MWH)
            )
        yield from unless(right, zones.name, "an empty, cut-off zone without its neighbours' mean price")

    def _as_price_of(self, zone: int, prices: Floats) -> Floats:
        zones = self._zones
        means = unit_means(prices[None], zones.span[zone, None])[0]
        return np.asarray(means.clip(zones.floor[zone], zones.ceiling[zone]))

    @cached_property
    def _offered(self) -> tuple[Floats, Floats, Floats]:
        """By zone and period: the MW of the sell curves, of the buy curves, and of all other orders."""
        zones, day, arrays = self._zones, self._zones.day, self._arrays
        curves, merit_orders = self._offers.curves, self._offers.merit_orders
        offered, own_unit = curves.summed(curves.quantity), curves.span == zones.span[curves.zone]
        other = curves.by_zone(zones, offered * ~own_unit) + merit_orders.by_zone(
            zones, merit_orders.quantity
        )
        other += zones.summed(zones.of([block.zone for block in day.blocks]), arrays.block_quantities)
        zone = zones.of([order.zone for order in day.complex_orders]).repeat(np.diff(arrays.complex_starts))
        first = (arrays.complex_periods.astype(np.int64) - 1) * zones.span[zone]
        np.add.at(other, (zone, first), arrays.complex_quantities)
        sold, bought = (
            curves.by_zone(zones, offered * (own_unit & (curves.sign == sign))) for sign in (1, -1)
        )
        return sold, bought, zones.per_unit(other)
