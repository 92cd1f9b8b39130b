"""Keeps a market plausible while orders are added to it.

New orders stand for traders who move from curves to other products, not for new plants. So they
are sized to fit the zone, and their volume is taken out of the curves of their side at their price.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from couplingdesk.market.day import Block, ComplexOrder, Curve, MarketDay, MeritOrder, Side
from couplingdesk.market.usage import CurveKey, group_curves
from couplingdesk.scenarios.common import SMALLEST_MW, merit_sign
from couplingdesk.scenarios.orders import Order, offers, resized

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
        for step in offers(order):
            moved[order.zone, step.period, order.side].append((step.price, step.quantity))
    return [
        curve
        for key, group in group_curves(curves).items()
        for curve in (_give_up(group, moved[key]) if key in moved else group)
    ]


def _give_up(curves: list[Curve], moved: list[tuple[float, float]]) -> list[Curve]:
    """Walk up the aggregated curve's merit order, taking each new offer's volume from the next steps."""
    sign = merit_sign(curves[0].side)
    waiting = sorted(((sign * price, mw) for price, mw in moved), reverse=True)
    quantities = [list(curve.quantities) for curve in curves]
    steps = [(sign * price, k, i) for k, curve in enumerate(curves) for i, price in enumerate(curve.prices)]
    owed = 0.0
    for rank, k, i in sorted(steps):
        # An offer priced just past a large step was most likely part of that step.
        while waiting and waiting[-1][0] <= rank + 1 + 0.05 * abs(rank):
            owed += waiting.pop()[1]
        if owed >= SMALLEST_MW:
            taken = min(owed, _SHARE_OF_STEP * quantities[k][i])
            quantities[k][i] = round(quantities[k][i] - taken, 3) or quantities[k][i]
            owed -= taken
    return [replace(curve, quantities=own) for curve, own in zip(curves, quantities, strict=True)]
