"""A rule's objection, as a value, so that it can be listed ahead of time as well as raised."""

from collections.abc import Iterable
from dataclasses import dataclass

from couplingdesk.errors import Conflict, Fault


@dataclass(frozen=True)
class Obstacle:
    detail: str
    article: str
    remedy: str


def refuse(obstacles: Iterable[Obstacle]) -> None:
    """Raise the first obstacle, if there is one. The others are listed too, to save round trips."""
    found = list(obstacles)
    if not found:
        return
    first = found[0]
    faults = [Fault(f"{each.article}: {each.detail} {each.remedy}") for each in found] if found[1:] else []
    raise Conflict(first.detail, article=first.article, remedy=first.remedy, faults=faults)
