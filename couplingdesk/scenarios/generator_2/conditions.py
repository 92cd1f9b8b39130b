"""Blocks and complex orders as plain steps, for the estimate of prices."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import groupby
from math import fsum, inf

from couplingdesk.market.day import Block, ComplexOrder, MarketDay, Series, Step
from couplingdesk.market.usage import exclusive_groups
from couplingdesk.scenarios.common import merit_sign
from couplingdesk.scenarios.orders import Order, offers

OrderSteps = Iterator[tuple[Order, list[Step]]]


def steps_without_conditions(day: MarketDay) -> OrderSteps:
    """Every order at its own prices. Only one block of a group can run, so they share its volume."""
    sizes = Counter(block.exclusive_group for block in day.blocks)
    for block in day.blocks:
        size = 1 if block.exclusive_group is None else sizes[block.exclusive_group]
        yield block, [Step(step.period, step.price, step.quantity / size) for step in offers(block)]
    for order in day.complex_orders:
        yield order, order.steps


def steps_at_break_even(day: MarketDay, prices: Mapping[str, Series]) -> OrderSteps:
    """Every order at `prices`, moved up or down by the one amount at which it would just break even.

    It then comes in or drops out in all its periods together, as its condition demands.
    """
    blocks = [block for block in day.blocks if any(block.quantities)]
    passed_over = set()
    for group in exclusive_groups(blocks):
        best = max(group, key=lambda block: _surplus(block, prices[block.zone]))
        passed_over |= {block.id for block in group} - {best.id}
    for block in (block for block in blocks if block.id not in passed_over):
        own = prices[block.zone]
        move = -merit_sign(block.side) * _surplus(block, own) / fsum(block.quantities)
        yield block, [Step(s.period, own[s.period - 1] + move, s.quantity) for s in offers(block)]
    for order in day.complex_orders:
        own, sign = prices[order.zone], merit_sign(order.side)
        rise = _rise_to_break_even(order, own, day.period_hours)
        ranks = [max(sign * step.price, sign * own[step.period - 1] + rise) for step in order.steps]
        yield order, [Step(s.period, sign * r, s.quantity) for s, r in zip(order.steps, ranks, strict=True)]


def _surplus(block: Block, prices: Series) -> float:
    gains = ((price - block.price) * mw for price, mw in zip(prices, block.quantities, strict=True))
    return merit_sign(block.side) * fsum(gains)


def _rise_to_break_even(order: ComplexOrder, prices: Series, period_hours: float) -> float:
    """How far all prices must move in the order's favour before its steps in the money meet its condition."""
    if not (order.fixed_term or order.variable_term):
        return -inf
    sign = merit_sign(order.side)

    def shortfall(step: Step) -> float:
        return sign * (step.price - prices[step.period - 1])

    energy, cost, needed = 0.0, order.fixed_term, inf
    for rise, level in groupby(sorted((s for s in order.steps if s.quantity), key=shortfall), shortfall):
        if needed < rise:
            break
        for step in level:
            unit_cost = order.variable_term if order.kind == "classic" else step.price
            energy += step.quantity * period_hours
            cost += sign * (unit_cost - prices[step.period - 1]) * step.quantity * period_hours
        needed = max(rise, cost / energy)
    return needed if energy else -inf
