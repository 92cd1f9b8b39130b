"""A market day as the engine reads it: arrays, indexed by *cell*, which is one zone in one period."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from couplingdesk.clearing.book.network import Lines, Region
from couplingdesk.clearing.book.offers import Offers
from couplingdesk.clearing.book.orders import Blocks, ComplexOrders
from couplingdesk.clearing.lp.ladders import run_starts
from couplingdesk.market.arrays import DayArrays, Floats, floats, ints
from couplingdesk.market.day import MarketDay


class Book:
    def __init__(self, day: MarketDay, arrays: DayArrays) -> None:
        self.day, self.periods, self.hours = day, day.periods, day.period_hours
        self.zones = {zone.id: i for i, zone in enumerate(day.zones)}
        self.cell_count = len(self.zones) * self.periods
        first_cell = {zone: i * self.periods for zone, i in self.zones.items()}
        self.offers = Offers.of(day, arrays, first_cell)
        self.blocks = Blocks.of(day, arrays, self.zones)
        self.complex = ComplexOrders.of(day, arrays, self.zones)
        self.lines = Lines.of(day, first_cell)
        self.regions = [
            Region(
                cells=ints([first_cell[zone] for zone in region.zones]) + np.arange(self.periods)[:, None],
                period=ints([constraint.period - 1 for constraint in region.constraints]),
                ptdf=ptdf,
                ram=floats([constraint.ram for constraint in region.constraints]),
            )
            for region, ptdf in zip(day.flow_based, arrays.ptdfs, strict=True)
        ]
        self.least_exports, self.least_exports_value = self._least_exports()

    @cached_property
    def block_profiles(self) -> csr_array:
        """Each block's MW in each cell."""
        quantities = self.blocks.quantities.ravel()
        places = np.flatnonzero(quantities > 0)
        block, period = np.divmod(places, self.periods)
        cells = self.blocks.zone[block] * self.periods + period
        starts = run_starts(block, len(self.blocks))
        return csr_array((quantities[places], cells, starts), shape=(len(self.blocks), self.cell_count))

    def by_zone(self, cell_values: Floats) -> Floats:
        return cell_values.reshape(len(self.zones), self.periods)

    def _least_exports(self) -> tuple[Floats, float]:
        """What each cell sends across its boundaries whatever the price, and what that adds to welfare."""
        exports, value = np.zeros(self.cell_count), 0.0
        for boundary in self.day.boundaries:
            least = floats(boundary.exports) if boundary.exports else -floats(boundary.import_capacity or [])
            self.by_zone(exports)[self.zones[boundary.zone]] += least
            value += float((least * boundary.prices).sum()) if boundary.prices else 0.0
        return exports, value
