"""A market day as the engine reads it: arrays, indexed by *cell*, which is one zone in one period."""

from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array

from couplingdesk.clearing.book.cells import Cells
from couplingdesk.clearing.book.network import Limits, Lines, Region
from couplingdesk.clearing.book.offers import Offers, offer_places
from couplingdesk.clearing.book.orders import Blocks, ComplexOrders
from couplingdesk.clearing.book.price_takers import PriceTakers
from couplingdesk.clearing.lp.ladders import run_starts
from couplingdesk.market.arrays import DayArrays, Floats, floats
from couplingdesk.market.day import MarketDay


class Book:
    """The day's orders and network, with zones, cells and links resolved to indices."""

    def __init__(self, day: MarketDay, arrays: DayArrays) -> None:
        self.day, self.periods, self.hours = day, day.periods, day.period_hours
        self.zones = {zone.id: i for i, zone in enumerate(day.zones)}
        places = offer_places(day, self.zones)
        self.cells = Cells(day, *places)
        self.cell_count = self.cells.count
        self.offers = Offers.of(day, arrays, self.cells.of_offers, places)
        self.price_takers = PriceTakers.of(day, self.offers, self.cells)
        self.blocks = Blocks.of(day, arrays, self.zones)
        self.complex = ComplexOrders.of(day, arrays, self.zones, self.cells)
        self.lines = Lines.of(day, self.zones, self.cells)
        self.line_set_limits = Limits.of_line_sets(day)
        self.zone_limits = Limits.of_zones(day)
        self.regions = [
            Region.of(day, region, ptdf, self.zones, self.cells)
            for region, ptdf in zip(day.flow_based, arrays.ptdfs, strict=True)
        ]
        self.least_exports, self.least_exports_value = self._least_exports()

    @cached_property
    def block_profiles(self) -> csr_array:
        """Each block's MW in each cell."""
        quantities = self.blocks.quantities.ravel()
        places = np.flatnonzero(quantities > 0)
        block, period = np.divmod(places, self.periods)
        cells = self.cells.of_zones[self.blocks.zone[block], period]
        starts = run_starts(block, len(self.blocks))
        profiles = csr_array((quantities[places], cells, starts), shape=(len(self.blocks), self.cell_count))
        profiles.sum_duplicates()
        return profiles

    @cached_property
    def cell_profiles(self) -> csc_array:
        """Each cell's MW of each block."""
        return self.block_profiles.T

    def by_zone(self, cell_values: Floats) -> Floats:
        """A row for each zone and a column for each of the day's periods."""
        return np.asarray(cell_values[self.cells.of_zones])

    def _least_exports(self) -> tuple[Floats, float]:
        """What each cell sends across its boundaries whatever the price, and what that adds to welfare."""
        exports, value = np.zeros(self.cell_count), 0.0
        for boundary in self.day.boundaries:
            least = floats(boundary.exports) if boundary.exports else -floats(boundary.import_capacity or [])
            np.add.at(exports, self.cells.of_zones[self.zones[boundary.zone]], least)
            value += float((least * boundary.prices).sum()) if boundary.prices else 0.0
        return exports, value
