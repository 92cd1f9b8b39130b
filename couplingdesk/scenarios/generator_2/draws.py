"""Random choices that stay the same in every release.

Python promises a fixed sequence only for `Random.random`, so everything here is made from that.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from random import Random
from typing import TypeVar

_T = TypeVar("_T")


def draw_between(rng: Random, low: float, high: float) -> float:
    return low + (high - low) * rng.random()


def draw_integer(rng: Random, low: int, high: int) -> int:
    """Draw a whole number from `low` to `high`, both included."""
    return low + int((high - low + 1) * rng.random())


def shuffle_evenly(rng: Random, items: Iterable[_T], *classes: Callable[[_T], Hashable]) -> list[_T]:
    """Shuffle so that any first part holds each class in its overall share, as nearly as it can.

    Each further function in `classes` divides the classes of the one before.
    """
    if not classes:
        return sorted(items, key=lambda _: rng.random())
    members: dict[Hashable, list[_T]] = defaultdict(list)
    for item in items:
        members[classes[0](item)].append(item)
    placed: list[tuple[float, _T]] = []
    for alike in members.values():
        offset = rng.random()
        shuffled = shuffle_evenly(rng, alike, *classes[1:])
        placed += [((rank + offset) / len(alike), item) for rank, item in enumerate(shuffled)]
    return [item for _, item in sorted(placed, key=lambda pair: pair[0])]
