"""Keeps a market plausible while orders are added to it.

New orders stand for traders who move from curves to other products, not for new plants. So they
are sized to fit the zone, and their volume is taken out of the curves of their side at their price.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from msgspec.structs import replace

from couplingdesk.market.day import Block, ComplexOrder, Curve, MarketDay, MeritOrder, Side, Step
from couplingdesk.market.usage import CurveKey
from couplingdesk.scenarios.common import merit_sign, scaled_mw

Order = Block | ComplexOrder | MeritOrder

# One addition moves at most this share of a side's curve volume, and this share of any one step.
_SHARE_OF_SIDE = 0.1
_SHARE_OF_STEP = 0.8


def with_orders(day: MarketDay, orders: Sequence[Order]) -> MarketDay:
    """The day with these new orders in it, and as many curve steps as before."""
    factors = _factors_to_fit(day, orders)
    fitted = [resized(order, factors[order.zone, order.side]) for order in orders]
    return replace(
        day,
        curves=_make_room(day.curves, fitted),
        blocks=day.blocks + [order for order in fitted if isinstance(order, Block)],
        complex_orders=day.complex_orders + [order for order in fitted if isinstance(order, ComplexOrder)],
        merit_orders=day.merit_orders + [order for order in fitted if isinstance(order, MeritOrder)],
    )


def resized(order: Order, factor: float) -> Order:
    """The same order for a larger or smaller plant."""
    if factor == 1:
        return order
    if isinstance(order, MeritOrder):
        return replace(order, quantity=scaled_mw(order.quantity, factor))
    if isinstance(order, Block):
        sizes = {mw: scaled_mw(mw, factor) for mw in set(order.quantities)}
        return replace(order, quantities=[sizes[mw] for mw in order.quantities])
    # Unrounded, or a minimum quantity could come to exceed its steps.
    return replace(
        order,
        steps=[replace(step, quantity=step.quantity * factor) for step in order.steps],
        fixed_term=round(order.fixed_term * factor, 2),
        min_quantities=order.min_quantities and [mw * factor for mw in order.min_quantities],
        max_increase=order.max_increase and order.max_increase * factor,
        max_decrease=order.max_decrease and order.max_decrease * factor,
    )


def offers(order: Order) -> Iterator[Step]:
    """What an order offers, period by period, without its conditions."""
    if isinstance(order, ComplexOrder):
        yield from order.steps
    elif isinstance(order, MeritOrder):
        yield Step(order.period, order.price, order.quantity)
    else:
        yield from (Step(t, order.price, mw) for t, mw in enumerate(order.quantities, 1) if mw)


def _volume(order: Order) -> float:
    return sum(order.quantities) if isinstance(order, Block) else sum(step.quantity for step in offers(order))


def _factors_to_fit(day: MarketDay, orders: Iterable[Order]) -> dict[tuple[str, Side], float]:
    added: dict[tuple[str, Side], float] = defaultdict(float)
    for order in orders:
        added[order.zone, order.side] += _volume(order)
    offered: dict[tuple[str, Side], float] = defaultdict(float)
    for curve in day.curves:
        offered[curve.zone, curve.side] += sum(curve.quantities)
    # A side without curves is held to the size of the smallest side that has some.
    smallest = min(filter(None, offered.values()), default=float("inf"))
    return {
        place: min(1.0, _SHARE_OF_SIDE * (offered[place] or smallest) / volume) if volume else 1.0
        for place, volume in added.items()
    }


def _make_room(curves: list[Curve], orders: Iterable[Order]) -> list[Curve]:
    moved: dict[CurveKey, list[tuple[float, float]]] = defaultdict(list)
    for order in orders:
        sign = merit_sign(order.side)
        for step in offers(order):
            moved[order.zone, step.period, order.side].append((sign * step.price, step.quantity))
    offered: dict[CurveKey, float] = defaultdict(float)
    for curve in curves:
        offered[curve.zone, curve.period, curve.side] += sum(curve.quantities)
    return [
        _give_up(curve, moved[key], sum(curve.quantities) / offered[key])
        if (key := (curve.zone, curve.period, curve.side)) in moved and offered[key]
        else curve
        for curve in curves
    ]


def _give_up(curve: Curve, moved: list[tuple[float, float]], share: float) -> Curve:
    """Walk up the merit order, taking this curve's share of each new offer from the next steps."""
    sign = merit_sign(curve.side)
    waiting = sorted(moved, reverse=True)
    quantities = list(curve.quantities)
    owed = 0.0
    for rank, i in sorted((sign * price, i) for i, price in enumerate(curve.prices)):
        # An offer priced just past a large step was most likely part of that step.
        while waiting and waiting[-1][0] <= rank + 1 + 0.05 * abs(rank):
            owed += waiting.pop()[1] * share
        if owed > 0:
            taken = int(1000 * min(owed, _SHARE_OF_STEP * quantities[i])) / 1000
            quantities[i] = round(quantities[i] - taken, 9) if taken else quantities[i]
            owed -= taken
    return replace(curve, quantities=quantities)
