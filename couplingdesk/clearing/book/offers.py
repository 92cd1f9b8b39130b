"""Curves, merit orders and priced boundaries, as one list of steps."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from couplingdesk.market.arrays import (
    SIGN,
    DayArrays,
    Floats,
    Ints,
    Mask,
    floats,
    ints,
)
from couplingdesk.market.day import Curve, MarketDay, MeritOrder

_Number = TypeVar("_Number", bound=np.generic)


class Tier(IntEnum):
    """What goes first among offers at one price: selling, and only then turning buyers away."""

    CURVE_SELL = 0
    MERIT_SELL = 1
    BOUNDARY = 2
    MERIT_BUY = 3
    CURVE_BUY = 4
    SLOPE = 5


@dataclass(frozen=True)
class Offers:
    """All that simply follows one cell's price: curves, then merit orders, then priced boundary periods.

    Offer `i` has the steps `starts[i]:starts[i + 1]`. A boundary is a buyer of both its capacities
    together, in a zone that is given the full import.
    """

    cell: Ints
    sign: Floats
    tier: Ints
    merit_number: Ints
    starts: Ints
    price: Floats
    end_price: Floats | None
    quantity: Floats

    @classmethod
    def of(cls, day: MarketDay, arrays: DayArrays, first_cell: dict[str, int]) -> Self:
        periods = day.periods
        orders: list[Curve | MeritOrder] = [*day.curves, *day.merit_orders]
        priced = [boundary for boundary in day.boundaries if boundary.prices]
        sign = floats([SIGN[order.side] for order in orders] + [-1.0] * (len(priced) * periods))
        tier = np.where(sign > 0, Tier.CURVE_SELL, Tier.CURVE_BUY)
        merit = slice(len(day.curves), len(orders))
        tier[merit] = np.where(sign[merit] > 0, Tier.MERIT_SELL, Tier.MERIT_BUY)
        tier[len(orders) :] = Tier.BOUNDARY
        merit_number = np.zeros(len(sign), np.int64)
        merit_number[merit] = [order.merit_number for order in day.merit_orders]
        cell = [first_cell[order.zone] + order.period - 1 for order in orders]
        cell += [first_cell[boundary.zone] + t for boundary in priced for t in range(periods)]

        prices = [floats([order.price for order in day.merit_orders])]
        prices += [floats(boundary.prices or []) for boundary in priced]
        quantities = [floats([order.quantity for order in day.merit_orders])]
        quantities += [floats(b.export_capacity or []) + floats(b.import_capacity or []) for b in priced]
        single_steps = arrays.curve_starts[-1] + 1 + np.arange(len(sign) - len(day.curves))
        ends = arrays.curve_end_prices
        return cls(
            cell=ints(cell),
            sign=sign,
            tier=tier,
            merit_number=merit_number,
            starts=np.concatenate([arrays.curve_starts, single_steps]),
            price=_extended(arrays.curve_prices, prices),
            end_price=None if ends is None else _extended(ends, prices),
            quantity=_extended(arrays.curve_quantities, quantities),
        )

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def offered(self) -> Floats:
        return self.summed(self.quantity)

    @cached_property
    def is_merit_order(self) -> Mask:
        return np.isin(self.tier, [Tier.MERIT_SELL, Tier.MERIT_BUY])

    @cached_property
    def order_sign(self) -> Floats:
        """As `sign`, but zero for a boundary, which is no order and trades no volume."""
        return np.where(self.tier == Tier.BOUNDARY, 0, self.sign)

    def per_step(self, values: NDArray[_Number]) -> NDArray[_Number]:
        return np.repeat(values, self.sizes)

    def summed(self, step_values: Floats) -> Floats:
        sums, filled = np.zeros(len(self.cell)), np.flatnonzero(self.sizes)
        sums[filled] = np.add.reduceat(step_values, self.starts[filled])
        return sums

    def owners(self, steps: Ints) -> Ints:
        return np.searchsorted(self.starts, steps, side="right") - 1


def _extended(head: Floats, tail: list[Floats]) -> Floats:
    return np.concatenate([head, *tail]) if any(map(len, tail)) else head
