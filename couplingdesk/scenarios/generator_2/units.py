"""Units: the orders that belong together, and so are copied and dropped together.

A unit is one order, or all the blocks that parent links and exclusive groups connect.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from random import Random
from typing import TypeVar

from msgspec.structs import replace

from couplingdesk.market.day import Block
from couplingdesk.market.usage import linked_families
from couplingdesk.scenarios.generator_2.draws import shuffle_evenly
from couplingdesk.scenarios.orders import Order

Unit = Sequence[Order]
BLOCK_SETS = frozenset({"exclusive_groups", "linked_families"})

_U = TypeVar("_U", bound=Unit)


class UnitSequence:
    """An endless sequence of units, each made once. Every iteration begins at the first."""

    def __init__(self, source: Iterator[Unit]) -> None:
        self._source = source
        self._made: list[Unit] = []

    def __iter__(self) -> Iterator[Unit]:
        for place in count():
            if place == len(self._made):
                self._made.append(next(self._source))
            yield self._made[place]


def block_units(blocks: Sequence[Block]) -> list[list[Block]]:
    """The units in the order of their first blocks, each with parents before their children."""
    by_id = {block.id: block for block in blocks}
    first_of_group: dict[str, str] = {}
    tied = [
        replace(block, parents=[*block.parents, first_of_group.setdefault(block.exclusive_group, block.id)])
        if block.exclusive_group is not None
        else block
        for block in blocks
    ]
    sets = {members[0].id: [by_id[block.id] for block in members] for members in linked_families(tied)}
    in_sets = {block.id for members in sets.values() for block in members}
    return [
        parents_first(sets[block.id]) if block.id in sets else [block]
        for block in blocks
        if block.id in sets or block.id not in in_sets
    ]


def parents_first(blocks: Sequence[Block]) -> list[Block]:
    """The blocks in an order in which any first part is a family too."""
    unseen = {block.id: block for block in blocks}
    ordered = []
    for block in blocks:
        path = [unseen.pop(block.id)] if block.id in unseen else []
        while path:
            parent = next((parent for parent in path[-1].parents if parent in unseen), None)
            if parent is None:
                ordered.append(path.pop())
            else:
                path.append(unseen.pop(parent))
    return ordered


def sets_of(unit: Unit) -> frozenset[str]:
    """Which of `BLOCK_SETS` the unit counts towards."""
    sets = set()
    for order in unit:
        if isinstance(order, Block):
            if order.exclusive_group is not None:
                sets.add("exclusive_groups")
            if order.parents:
                sets.add("linked_families")
    return frozenset(sets)


def shuffle_units(rng: Random, units: Iterable[_U]) -> list[_U]:
    """Shuffle so that any first part has the groups, families, zones and sides in their overall shares."""
    return shuffle_evenly(rng, units, sets_of, lambda unit: unit[0].zone, lambda unit: unit[0].side)
