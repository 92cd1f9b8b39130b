"""Cells: the places where power is balanced and a price is found."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from couplingdesk.clearing.lp.program import sparse
from couplingdesk.market.arrays import Floats, Ints, ints, spans, table
from couplingdesk.market.day import MarketDay


class Cells:
    """The cells of a day: first the *zone cells*, each one zone in one of its own periods, then the *coarse*.

    A coarse cell holds one side's offers of a longer unit than their zone's, such as the hourly buyers of a
    zone with quarter-hours. It trades with the zone cells that it covers at their mean price.

    A cell's *span* is the number of the day's periods in it. Its quantities are summed over those.
    """

    def __init__(self, day: MarketDay, zone: Ints, first: Ints, span: Ints, sign: Floats) -> None:
        """The arrays give each offer's zone, first period, span and side."""
        self.zone_spans = ints([day.span(each) for each in day.zones])
        begins = np.arange(day.periods) % self.zone_spans[:, None] == 0
        self.of_zones = (begins.cumsum() - 1).reshape(begins.shape)
        self.zone, self.first = np.nonzero(begins)
        self.span = self.zone_spans[self.zone]
        self.zone_count = len(self.zone)

        self.of_offers = self.of_zones[zone, first]
        longer = np.flatnonzero(span > self.zone_spans[zone])
        self.coarse_sign = np.zeros(0)
        if len(longer):
            keys = np.column_stack([zone, first, span, sign > 0])[longer]
            distinct, place = np.unique(keys, axis=0, return_inverse=True)
            self.of_offers[longer] = self.zone_count + place
            self.zone = np.concatenate([self.zone, distinct[:, 0]])
            self.first = np.concatenate([self.first, distinct[:, 1]])
            self.span = np.concatenate([self.span, distinct[:, 2]])
            self.coarse_sign = np.where(distinct[:, 3], 1.0, -1.0)
        self.count = len(self.zone)
        self.coarse = np.arange(self.zone_count, self.count)

        # A coarse cell has no price of its own to publish, and so no limits.
        limits = table([day.price_limits(each) for each in day.zones], 2)
        self.floor, self.ceiling = limits[self.zone].T.copy()
        self.floor[self.coarse], self.ceiling[self.coarse] = -np.inf, np.inf

    @cached_property
    def means(self) -> csr_array:
        """Row `i` takes the mean over the zone cells that coarse cell `i` covers."""
        zone, first, span = self.zone[self.coarse], self.first[self.coarse], self.span[self.coarse]
        start, sizes = self.of_zones[zone, first], span // self.zone_spans[zone]
        rows = np.repeat(np.arange(len(zone)), sizes)
        return sparse(rows, spans(start, start + sizes), 1 / sizes[rows], (len(zone), self.count))

    def with_means(self, values: Floats) -> Floats:
        """The zone cells' values, and for each coarse cell the mean of those that it covers."""
        if not len(self.coarse):
            return values
        return np.concatenate([values[: self.zone_count], self.means @ values])

    def folded(self, quantities: Floats) -> Floats:
        """The quantities, with each coarse cell's added in equal parts to the zone cells that it covers."""
        return quantities + quantities[self.coarse] @ self.means if len(self.coarse) else quantities
