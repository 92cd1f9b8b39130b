"""How the parts of a day hang together: looped blocks, and zones that borders join."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from graphlib import CycleError, TopologicalSorter

from couplingdesk.market.day import Block


def loop_partners(blocks: Iterable[Block]) -> dict[str, str]:
    """Map each looped block's id to its partner's. Two blocks are looped if each is the other's parent."""
    links = dict.fromkeys((block.id, parent) for block in blocks for parent in block.parents)
    partners: dict[str, str] = {}
    for child, parent in links:
        if child != parent and (parent, child) in links and child not in partners and parent not in partners:
            partners[child], partners[parent] = parent, child
    return partners


def forbidden_cycle(blocks: Sequence[Block]) -> list[str]:
    """The ids along a cycle of parent links, or an empty list. A looped pair counts as one block."""
    partners = loop_partners(blocks)
    parents: dict[str, list[str]] = defaultdict(list)

    def merged(name: str) -> str:
        return min(name, partners.get(name, name))

    for block in blocks:
        for parent in block.parents:
            if parent != partners.get(block.id):
                parents[merged(block.id)].append(merged(parent))
    try:
        TopologicalSorter(parents).prepare()
    except CycleError as error:
        return list(error.args[1])
    return []


def reachable(start: str, pairs: Iterable[tuple[str, str]]) -> set[str]:
    """All the names that the pairs join to `start`, directly or not, and `start` itself."""
    neighbours: dict[str, list[str]] = defaultdict(list)
    for one, other in pairs:
        neighbours[one].append(other)
        neighbours[other].append(one)
    found = {start}
    waiting = [start]
    while waiting:
        new = set(neighbours[waiting.pop()]) - found
        found |= new
        waiting += new
    return found
