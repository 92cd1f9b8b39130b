"""One product turned into another: SCO's conversion rule, and the replacements of AMP 4.3.4."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from itertools import groupby

from msgspec.structs import replace

from couplingdesk.market.day import Block, ComplexOrder, Curve, MarketDay, Minutes, Side, Step
from couplingdesk.market.usage import exclusive_groups, linked_families, merit_product
from couplingdesk.scenarios.common import allowed_price, fresh_ids, merit_sign, seen_from
from couplingdesk.scenarios.kinds import OptionalProduct
from couplingdesk.scenarios.orders import Order, offers
from couplingdesk.scenarios.removals import without_blocks


def to_scalable(order: ComplexOrder, period_hours: float) -> ComplexOrder:
    """SCO appendix: keep the steps, drop the variable term, and shift the difference into the fixed term.

    The difference is taken over the steps that are in the money at the break-even price.
    """
    if order.kind == "scalable":
        return order
    fixed_term = 0.0
    if order.fixed_term or order.variable_term:
        _, running = break_even(order, period_hours)
        difference = sum((order.variable_term - s.price) * s.quantity * period_hours for s in running)
        fixed_term = max(0.0, order.fixed_term + merit_sign(order.side) * difference)
    return replace(order, kind="scalable", fixed_term=fixed_term, variable_term=0.0, scheduled_stop_periods=0)


def break_even(order: ComplexOrder, period_hours: float) -> tuple[float, list[Step]]:
    """The first flat price, along the merit order, at which the steps in the money meet the condition.

    Returns that price and those steps. A buy order is the mirror image of a sell order.
    """
    sign = merit_sign(order.side)
    steps = sorted((step for step in order.steps if step.quantity), key=lambda step: sign * step.price)
    running: list[Step] = []
    energy = cost = 0.0
    needed = float("inf")
    for rank, level in groupby(steps, key=lambda step: sign * step.price):
        if needed < rank:
            break
        for step in level:
            running.append(step)
            energy += step.quantity * period_hours
            unit_cost = order.variable_term if order.kind == "classic" else step.price
            cost += sign * unit_cost * step.quantity * period_hours
        needed = max(rank, (order.fixed_term + cost) / energy)
    return sign * needed, running


def convert_complex_orders(day: MarketDay, zone: str | None) -> MarketDay:
    """Make the classic complex orders of the zone, or of all zones, scalable."""
    hours = day.period_hours
    orders = [
        to_scalable(o, hours * day.span(o)) if zone in (None, o.zone) else o for o in day.complex_orders
    ]
    return replace(day, complex_orders=orders)


def replace_product(day: MarketDay, zone: str | None, product: OptionalProduct) -> MarketDay:
    """AMP 4.3.4: turn the product's orders in the zone, or in all zones, into their nearest alternative."""
    return _REPLACEMENTS[product](day, zone)


def _blocks_to_steps(day: MarketDay, zone: str | None) -> MarketDay:
    day = _groups_to_one_block(day, zone)
    blocks = [block for block in day.blocks if zone in (None, block.zone)]
    return _with_steps(without_blocks(day, {block.id for block in blocks}), blocks)


def _groups_to_one_block(day: MarketDay, zone: str | None) -> MarketDay:
    """Keep the most competitive block of each group, as a plain block. Only one could have run."""
    groups = [group for group in exclusive_groups(day.blocks) if zone in (None, group[0].zone)]
    best = {min(group, key=lambda block: merit_sign(block.side) * block.price).id for group in groups}
    day = without_blocks(day, {block.id for group in groups for block in group} - best)
    return replace(day, blocks=[replace(b, exclusive_group=None) if b.id in best else b for b in day.blocks])


def _families_to_plain_blocks(day: MarketDay, zone: str | None) -> MarketDay:
    families = [family for family in linked_families(day.blocks) if zone in (None, family[0].zone)]
    freed = {block.id for family in families for block in family}
    return replace(day, blocks=[replace(b, parents=[]) if b.id in freed else b for b in day.blocks])


def _complex_to_blocks(day: MarketDay, zone: str | None) -> MarketDay:
    """The steps that run at the break-even price become one block at that price; the rest, curve steps."""
    ids = fresh_ids("converted", (block.id for block in day.blocks))
    blocks = list(day.blocks)
    loose = []
    for order in (order for order in day.complex_orders if zone in (None, order.zone)):
        span = day.span(order)
        price, running = break_even(order, day.period_hours * span)
        tied = set() if order.always_active else set(running)
        loose.append(replace(order, steps=[step for step in order.steps if step not in tied]))
        if tied:
            quantities = [0.0] * day.periods
            for step in running:
                for t in range((step.period - 1) * span, step.period * span):
                    quantities[t] += step.quantity
            price = allowed_price(seen_from(day, order.zone), price)
            blocks.append(Block(next(ids), order.zone, order.side, price, quantities, hub=order.hub))
    others = [order for order in day.complex_orders if zone not in (None, order.zone)]
    return _with_steps(replace(day, blocks=blocks, complex_orders=others), loose)


def _merit_orders_to_steps(product: str, day: MarketDay, zone: str | None) -> MarketDay:
    chosen = {o.id: o for o in day.merit_orders if merit_product(o) == product and zone in (None, o.zone)}
    others = [order for order in day.merit_orders if order.id not in chosen]
    return _with_steps(replace(day, merit_orders=others), chosen.values())


def _pun_to_merit_orders(day: MarketDay, zone: str | None) -> MarketDay:
    orders = [replace(o, pun=False) if zone in (None, o.zone) else o for o in day.merit_orders]
    return replace(day, merit_orders=orders)


def _with_steps(day: MarketDay, orders: Iterable[Order]) -> MarketDay:
    """Add what the orders offer as curve steps, each in its order's time unit. A block has its zone's."""
    steps: dict[tuple[str, int, Side, str | None, Minutes | None], list[Step]] = defaultdict(list)
    zones = {zone.id: zone for zone in day.zones}
    for order in orders:
        timed = zones[order.zone] if isinstance(order, Block) else order
        if isinstance(order, Block):
            order = replace(order, quantities=order.quantities[:: day.span(timed)])
        for step in offers(order):
            steps[order.zone, step.period, order.side, order.hub, timed.mtu_minutes].append(step)
    curves = [
        Curve(zone, period, side, [s.price for s in own], [s.quantity for s in own], None, hub, minutes)
        for (zone, period, side, hub, minutes), own in steps.items()
    ]
    return replace(day, curves=day.curves + curves)


_REPLACEMENTS: dict[OptionalProduct, Callable[[MarketDay, str | None], MarketDay]] = {
    "block_orders": _blocks_to_steps,
    "exclusive_groups": _groups_to_one_block,
    "linked_families": _families_to_plain_blocks,
    "complex_orders": _complex_to_blocks,
    "demand_merit_orders": partial(_merit_orders_to_steps, "demand_merit_orders"),
    "supply_merit_orders": partial(_merit_orders_to_steps, "supply_merit_orders"),
    "pun_orders": _pun_to_merit_orders,
}
