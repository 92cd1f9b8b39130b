"""Obstacles: a rule's objections to a step. They are values, so that they can be listed as well as raised."""

from collections.abc import Iterable
from dataclasses import dataclass

from couplingdesk.errors import Conflict, Fault


@dataclass(frozen=True)
class Obstacle:
    """What forbids a step, the article that says so, and what would allow it."""

    detail: str
    article: str
    remedy: str


def refuse(obstacles: Iterable[Obstacle]) -> None:
    """Raise the first obstacle as a `Conflict`, if there is one.

    The others are listed too, to save round trips.
    """
    found = list(obstacles)
    if not found:
        return
    first = found[0]
    faults = []
    if len(found) > 1:
        faults = [Fault(f"{each.article}: {each.detail} {each.remedy}") for each in found]
    raise Conflict(first.detail, article=first.article, remedy=first.remedy, faults=faults)
