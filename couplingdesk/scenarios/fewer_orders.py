"""Taking orders, or some of their conditions, out of a day, as a corrective measure would (AM 8(6))."""

from collections.abc import Callable, Collection
from random import Random
from typing import Any

from msgspec.structs import replace

from couplingdesk.market.day import Block, Line, MarketDay
from couplingdesk.market.usage import exclusive_groups, linked_families, merit_product
from couplingdesk.scenarios.balance import Order
from couplingdesk.scenarios.kinds import Requirement

# The list that a requirement lives in, and the values that switch it off.
_WITHOUT: dict[Requirement, tuple[str, dict[str, Any]]] = {
    "line_losses": ("lines", {"loss": 0.0}),
    "line_tariffs": ("lines", {"tariff": 0.0}),
    "line_ramps": ("lines", {"max_ramp": None, "previous_flow": None}),
    "load_gradients": ("complex_orders", {"max_increase": None, "max_decrease": None}),
    "scheduled_stops": ("complex_orders", {"scheduled_stop_periods": 0}),
    "curtailable_blocks": ("blocks", {"min_acceptance_ratio": 1.0}),
}


def drop_blocks(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    """Plain blocks go first, so that groups and families last as long as they can."""
    linked = {block.id for family in linked_families(day.blocks) for block in family}
    blocks = [block for block in day.blocks if zone in (None, block.zone)]
    rng.shuffle(blocks)
    blocks.sort(key=lambda block: block.id in linked or block.exclusive_group is not None)
    return without_blocks(day, {block.id for block in blocks[:number]})


def drop_exclusive_groups(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    return _drop_sets(exclusive_groups, day, zone, number, rng)


def drop_linked_families(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    return _drop_sets(linked_families, day, zone, number, rng)


def drop_complex_orders(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    dropped = set(
        rng.sample([order.id for order in day.complex_orders if zone in (None, order.zone)], number)
    )
    return replace(day, complex_orders=[order for order in day.complex_orders if order.id not in dropped])


def drop_merit_orders(product: str, day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    # PUN orders at one price count as one, and so go together.
    units = [(o.zone, o.period, o.price) if o.pun else o.id for o in day.merit_orders]
    orders = list(zip(units, day.merit_orders, strict=True))
    of_product = [unit for unit, o in orders if merit_product(o) == product and zone in (None, o.zone)]
    dropped = set(rng.sample(list(dict.fromkeys(of_product)), number))
    return replace(day, merit_orders=[order for unit, order in orders if unit not in dropped])


def without_blocks(day: MarketDay, ids: Collection[str]) -> MarketDay:
    """A block whose parent is gone stands on its own."""
    kept = (block for block in day.blocks if block.id not in ids)
    return replace(day, blocks=[replace(b, parents=[p for p in b.parents if p not in ids]) for b in kept])


def without_requirement(day: MarketDay, zone: str | None, requirement: Requirement) -> MarketDay:
    name, values = _WITHOUT[requirement]
    parts = [replace(part, **values) if _touches(part, zone) else part for part in getattr(day, name)]
    return replace(day, **{name: parts})


def _touches(part: Line | Order, zone: str | None) -> bool:
    return zone in ((None, part.from_zone, part.to_zone) if isinstance(part, Line) else (None, part.zone))


def _drop_sets(
    find: Callable[[list[Block]], list[list[Block]]],
    day: MarketDay,
    zone: str | None,
    number: int,
    rng: Random,
) -> MarketDay:
    sets = [blocks for blocks in find(day.blocks) if zone in (None, blocks[0].zone)]
    return without_blocks(day, {block.id for blocks in rng.sample(sets, number) for block in blocks})
