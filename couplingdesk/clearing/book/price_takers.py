"""Price-taking orders: curve steps of their zone's own unit, at the limit that accepts any price."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from couplingdesk.clearing.book.cells import Cells
from couplingdesk.clearing.book.offers import Offers
from couplingdesk.market.arrays import Floats, Ints, totals
from couplingdesk.market.day import MarketDay


@dataclass(frozen=True)
class PriceTakers:
    """The price-takers in *lots*, one for each cell and side. Step `steps[i]` of the offers is in `lot[i]`.

    `curtailable` is how much of a lot may be turned away: all of it, unless local matching holds.
    """

    steps: Ints
    offer: Ints
    lot: Ints
    cell: Ints
    sign: Floats
    price: Floats
    quantity: Floats
    curtailable: Floats

    @classmethod
    def of(cls, day: MarketDay, offers: Offers, cells: Cells) -> Self:
        curve = np.arange(len(offers.cell)) < len(day.curves)
        limit = np.where(offers.sign > 0, cells.floor[offers.cell], cells.ceiling[offers.cell])
        steps = np.flatnonzero(offers.price == offers.per_step(np.where(curve, limit, np.nan)))
        steps = steps[offers.quantity[steps] > 0]
        if offers.end_price is not None:
            steps = steps[offers.end_price[steps] == offers.price[steps]]
        offer, side_of_cell = offers.owners(steps), 2 * offers.cell + (offers.sign > 0)
        keys, first, lot = np.unique(side_of_cell[offer], return_index=True, return_inverse=True)
        cell, quantity = keys // 2, totals(lot, offers.quantity[steps], len(keys))

        local = np.array([not zone.shares_curtailment for zone in day.zones])[cells.zone[cell]]
        other_side = totals(side_of_cell, offers.offered * curve, 2 * cells.count)[keys ^ 1]
        return cls(
            steps=steps,
            offer=offer,
            lot=lot,
            cell=cell,
            sign=offers.sign[offer[first]],
            price=limit[offer[first]],
            quantity=quantity,
            curtailable=np.maximum(quantity - local * other_side, 0),
        )

    def __len__(self) -> int:
        return len(self.cell)
