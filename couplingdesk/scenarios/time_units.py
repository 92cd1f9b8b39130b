"""Orders in a day that mixes time units: seen in the day's finest periods, and fitted to their zone again."""

from collections import defaultdict
from math import ceil, fsum
from typing import TypeVar

from msgspec.structs import replace

from couplingdesk.market.day import Block, ComplexOrder, Curve, MarketDay, MeritOrder, Series, Step, Zone
from couplingdesk.scenarios.orders import Order

_OnePeriod = TypeVar("_OnePeriod", Curve, MeritOrder)


def in_finest_periods(day: MarketDay) -> MarketDay:
    """The day with each longer order repeated in the periods that it covers: to study, not to clear."""
    if not any(
        order.mtu_minutes for orders in (day.curves, day.merit_orders, day.complex_orders) for order in orders
    ):
        return day
    return replace(
        day,
        curves=[part for curve in day.curves for part in _repeated(day, curve)],
        merit_orders=[part for order in day.merit_orders for part in _repeated(day, order)],
        complex_orders=[_finer(order, day.span(order)) for order in day.complex_orders],
    )


def fitted_to_zone(day: MarketDay, zone: Zone, order: Order) -> Order:
    """An order in the day's finest periods, brought to its zone's unit and within its price limits.

    A block or a complex order keeps its energy. A merit order keeps its MW, for the zone's whole period.
    """
    span, (low, high) = day.span(zone), day.price_limits(zone)
    if isinstance(order, ComplexOrder):
        steps = [replace(step, price=min(max(step.price, low), high)) for step in order.steps]
        return replace(order, steps=steps) if span == 1 else _coarser(replace(order, steps=steps), zone, span)
    order = replace(order, price=min(max(order.price, low), high))
    if span == 1:
        return order
    if isinstance(order, Block):
        return replace(order, quantities=_means(order.quantities, span))
    return replace(order, period=ceil(order.period / span), mtu_minutes=zone.mtu_minutes)


def _repeated(day: MarketDay, order: _OnePeriod) -> list[_OnePeriod]:
    covered = day.covered(order)
    return [replace(order, period=t + 1, mtu_minutes=None) for t in range(covered.start, covered.stop)]


def _finer(order: ComplexOrder, span: int) -> ComplexOrder:
    return replace(
        order,
        steps=[
            replace(s, period=s.period * span - back) for s in order.steps for back in reversed(range(span))
        ],
        scheduled_stop_periods=order.scheduled_stop_periods * span,
        max_increase=order.max_increase and order.max_increase / span,
        max_decrease=order.max_decrease and order.max_decrease / span,
        mtu_minutes=None,
    )


def _coarser(order: ComplexOrder, zone: Zone, span: int) -> ComplexOrder:
    offered: dict[tuple[int, float], float] = defaultdict(float)
    for step in order.steps:
        offered[ceil(step.period / span), step.price] += step.quantity / span
    return replace(
        order,
        steps=[Step(period, price, mw) for (period, price), mw in offered.items()],
        scheduled_stop_periods=ceil(order.scheduled_stop_periods / span),
        min_quantities=order.min_quantities and _means(order.min_quantities, span),
        max_increase=order.max_increase and order.max_increase * span,
        max_decrease=order.max_decrease and order.max_decrease * span,
        mtu_minutes=zone.mtu_minutes,
    )


def _means(series: Series, span: int) -> Series:
    return [fsum(series[t : t + span]) / span for t in range(0, len(series), span) for _ in range(span)]
