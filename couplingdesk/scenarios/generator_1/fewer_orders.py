"""Taking orders out of a day, as a corrective measure would (AM 8(6))."""

from collections.abc import Callable
from random import Random

from msgspec.structs import replace

from couplingdesk.market.day import Block, MarketDay
from couplingdesk.market.usage import exclusive_groups, linked_families, merit_product
from couplingdesk.scenarios.removals import without_blocks


def drop_blocks(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    """Drop `number` blocks. Plain ones go first, so that groups and families last as long as they can."""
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


def _drop_sets(
    find: Callable[[list[Block]], list[list[Block]]],
    day: MarketDay,
    zone: str | None,
    number: int,
    rng: Random,
) -> MarketDay:
    sets = [blocks for blocks in find(day.blocks) if zone in (None, blocks[0].zone)]
    return without_blocks(day, {block.id for blocks in rng.sample(sets, number) for block in blocks})
