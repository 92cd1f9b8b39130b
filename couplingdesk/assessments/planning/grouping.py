"""AM 11(6): which RfCs go ahead when they pass alone but not together."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

Group = frozenset[int]
Search = Generator[Group, bool, "Choice"]
"""Yields each group that it wants tried, and is sent whether that group passed."""


@dataclass(frozen=True)
class Choice:
    """The group that goes ahead. `exhaustive` if every group ranked above it was tried."""

    group: Group
    exhaustive: bool


def best_group(tiers: Sequence[Sequence[int]], *, max_groups: int) -> Search:
    """Search for the best group of RfCs that passes together.

    `tiers` holds the RfCs of each priority, highest first, each in order of submission. A priority is
    settled before the next is looked at, so that no RfC gives way to one of lower priority. Within it the
    larger group wins, then the earlier submission. There are 2^n groups, so after `max_groups` of them the
    rest is settled by adding RfCs one at a time.
    """
    chosen: Group = frozenset()
    tries_left = max_groups
    exhaustive = True
    for tier in tiers:
        for addition in _by_preference(tier):
            if tries_left == 0:
                chosen = yield from _add_one_at_a_time(chosen, tier)
                exhaustive = False
                break
            tries_left -= 1
            if (yield chosen | addition):
                chosen |= addition
                break
    return Choice(chosen, exhaustive)


def _by_preference(tier: Sequence[int]) -> Iterator[Group]:
    for size in range(len(tier), 0, -1):
        yield from map(frozenset, combinations(tier, size))


def _add_one_at_a_time(chosen: Group, tier: Sequence[int]) -> Generator[Group, bool, Group]:
    for rfc in tier:
        if (yield chosen | {rfc}):
            chosen |= {rfc}
    return chosen
