"""What blocks, complex orders and merit orders have in common."""

from collections.abc import Iterator

from msgspec.structs import replace

from couplingdesk.market.day import Block, ComplexOrder, MarketDay, MeritOrder, Step
from couplingdesk.scenarios.common import scaled_mw

Order = Block | ComplexOrder | MeritOrder


def all_orders(day: MarketDay) -> list[Order]:
    return [*day.blocks, *day.complex_orders, *day.merit_orders]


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
