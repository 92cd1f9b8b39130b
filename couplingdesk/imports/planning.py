"""Works out a large change before the writer's turn, so that other writers wait only while it is written."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol, TypeVar

from couplingdesk.core.desk import Desk, reading

_ATTEMPTS = 3


class Plan(Protocol):
    def is_current(self, desk: Desk) -> bool:
        """Whether all that the plan was worked out from is still as it was."""


P = TypeVar("P", bound=Plan)


def plan_ahead(desk: Desk, make_plan: Callable[[Desk], P]) -> P:
    """Return a plan that holds in the desk's transaction, which has then begun.

    The plan is made from a snapshot, and made again if another writer has outdated it. If that keeps
    happening, it is made within the transaction, where nobody can.
    """
    for _ in range(0 if desk.session.in_transaction() else _ATTEMPTS):
        with reading(desk.actor) as reader:
            plan = make_plan(replace(reader, now=desk.now))
        if plan.is_current(desk):
            return plan
        desk.session.rollback()
    return make_plan(desk)
