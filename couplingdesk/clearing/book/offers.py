"""Curves, merit orders and priced boundaries, as one list of steps."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple, Self, TypeVar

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


class Places(NamedTuple):
    """For each offer: its zone, the first of the day's periods that it covers, how many, and its side."""

    zone: Ints
    first: Ints
    span: Ints
    sign: Floats


def offer_places(day: MarketDay, zones: dict[str, int]) -> Places:
    orders: list[Curve | MeritOrder] = [*day.curves, *day.merit_orders]
    priced = ints([zones[boundary.zone] for boundary in day.boundaries if boundary.prices])
    span = np.maximum(ints([order.mtu_minutes or 0 for order in orders]) // day.mtu_minutes, 1)
    first, periods = (ints([order.period for order in orders]) - 1) * span, np.arange(day.periods)
    each = np.ones(len(priced) * len(periods), np.int64)
    return Places(
        zone=np.concatenate([ints([zones[order.zone] for order in orders]), priced.repeat(len(periods))]),
        first=np.concatenate([first, np.tile(periods, len(priced))]),
        span=np.concatenate([span, each]),
        sign=np.concatenate([floats([SIGN[order.side] for order in orders]), -each]),
    )


@dataclass(frozen=True)
class Offers:
    """All that simply follows one cell's price: curves, then merit orders, then priced boundary periods.

    Offer `i` has the steps `starts[i]:starts[i + 1]`. A boundary is a buyer of both its capacities
    together, in a zone that is given the full import. Quantities are MW times the offer's `span`.
    """

    cell: Ints
    span: Ints
    sign: Floats
    tier: Ints
    merit_number: Ints
    starts: Ints
    price: Floats
    end_price: Floats | None
    quantity: Floats

    @classmethod
    def of(cls, day: MarketDay, arrays: DayArrays, cell: Ints, places: Places) -> Self:
        sign, priced = places.sign, [boundary for boundary in day.boundaries if boundary.prices]
        tier = np.where(sign > 0, Tier.CURVE_SELL, Tier.CURVE_BUY)
        merit = slice(len(day.curves), len(day.curves) + len(day.merit_orders))
        tier[merit] = np.where(sign[merit] > 0, Tier.MERIT_SELL, Tier.MERIT_BUY)
        tier[merit.stop :] = Tier.BOUNDARY
        merit_number = np.zeros(len(sign), np.int64)
        merit_number[merit] = [order.merit_number for order in day.merit_orders]

        prices = [floats([order.price for order in day.merit_orders])]
        prices += [floats(boundary.prices or []) for boundary in priced]
        quantities = [floats([order.quantity for order in day.merit_orders])]
        quantities += [floats(b.export_capacity or []) + floats(b.import_capacity or []) for b in priced]
        single_steps = arrays.curve_starts[-1] + 1 + np.arange(len(sign) - len(day.curves))
        starts, ends = np.concatenate([arrays.curve_starts, single_steps]), arrays.curve_end_prices
        quantity = _extended(arrays.curve_quantities, quantities)
        if (places.span > 1).any():
            quantity = quantity * places.span.repeat(np.diff(starts))
        return cls(
            cell=cell,
            span=places.span,
            sign=sign,
            tier=tier,
            merit_number=merit_number,
            starts=starts,
            price=_extended(arrays.curve_prices, prices),
            end_price=None if ends is None else _extended(ends, prices),
            quantity=quantity,
        )

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def offered(self) -> Floats:
        return self.summed(self.quantity)

    @cached_property
    def is_merit_order(self) -> Mask:
        return np.asarray((self.tier == Tier.MERIT_SELL.value) | (self.tier == Tier.MERIT_BUY.value))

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
