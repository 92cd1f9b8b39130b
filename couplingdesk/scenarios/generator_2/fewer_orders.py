"""Taking orders out of a day, from one drawn queue, so that a higher limit keeps what a lower one does."""

from collections.abc import Hashable
from random import Random

from msgspec.structs import replace

from couplingdesk.market.day import MarketDay, MeritOrder
from couplingdesk.market.usage import exclusive_groups, linked_families, merit_product
from couplingdesk.scenarios.generator_2.draws import shuffle_evenly
from couplingdesk.scenarios.generator_2.units import BLOCK_SETS, block_units, sets_of, shuffle_units
from couplingdesk.scenarios.removals import without_blocks


def drop_orders(
    day: MarketDay, product: str, zone: str | None, number: int, rng: Random, *, takes: frozenset[str]
) -> MarketDay:
    """Drop `number`, or all if there are fewer. Blocks in sets that `takes` leaves out go last."""
    if product == "block_orders":
        return _drop_blocks(day, zone, number, rng, takes)
    if product in BLOCK_SETS:
        find = exclusive_groups if product == "exclusive_groups" else linked_families
        sets = shuffle_units(rng, (blocks for blocks in find(day.blocks) if zone in (None, blocks[0].zone)))
        return without_blocks(day, {block.id for blocks in sets[:number] for block in blocks})
    if product == "complex_orders":
        queue = shuffle_units(rng, ([order] for order in day.complex_orders if zone in (None, order.zone)))
        ids = {order.id for [order] in queue[:number]}
        return replace(day, complex_orders=[order for order in day.complex_orders if order.id not in ids])
    if product == "ptdf_constraints":
        return _drop_constraints(day, zone, number, rng)
    return _drop_merit_orders(day, product, zone, number, rng)


def _drop_blocks(
    day: MarketDay, zone: str | None, number: int, rng: Random, takes: frozenset[str]
) -> MarketDay:
    """Drop blocks by units, children first. A group or family is as likely to go as a plain block is."""
    units = shuffle_units(rng, block_units(day.blocks))
    units.sort(key=lambda unit: not sets_of(unit) <= takes)
    queue = [block.id for unit in units for block in reversed(unit) if zone in (None, block.zone)]
    return without_blocks(day, set(queue[:number]))


def _drop_merit_orders(day: MarketDay, product: str, zone: str | None, number: int, rng: Random) -> MarketDay:
    def counted_as(order: MeritOrder) -> Hashable:
        """PUN orders at one price count as one, and so go together."""
        return (order.zone, day.span(order), order.period, order.price) if order.pun else order.id

    orders = {
        counted_as(o): o for o in day.merit_orders if merit_product(o) == product and zone in (None, o.zone)
    }
    dropped = set(shuffle_evenly(rng, orders, lambda key: orders[key].zone)[:number])
    return replace(
        day, merit_orders=[order for order in day.merit_orders if counted_as(order) not in dropped]
    )


def _drop_constraints(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    periods = {
        (i, k): row.period
        for i, region in enumerate(day.flow_based)
        if zone in (None, *region.zones)
        for k, row in enumerate(region.constraints)
    }
    dropped = set(shuffle_evenly(rng, periods, periods.__getitem__)[:number])
    regions = [
        replace(
            region, constraints=[row for k, row in enumerate(region.constraints) if (i, k) not in dropped]
        )
        for i, region in enumerate(day.flow_based)
    ]
    return replace(day, flow_based=regions)
