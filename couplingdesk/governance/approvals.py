"""Counting the approvers of a step that needs several: a decision, new parameters or a publication."""

from collections.abc import Iterable

from couplingdesk.core.desk import Desk
from couplingdesk.core.events import EventType, emit
from couplingdesk.errors import Conflict
from couplingdesk.governance.parameters.approvals import Approvals
from couplingdesk.governance.parameters.versions import in_force
from models.access import Role
from models.base import Record


def approvals_needed(desk: Desk) -> Approvals:
    """How many people each step needs, by the parameters in force today."""
    return in_force(desk).values.approvals


def add_approver(desk: Desk, approvers: list[str], *, needed: int, article: str) -> list[str]:
    """Return the approvers with the caller among them. Nobody counts twice."""
    if desk.actor.name not in approvers:
        return [*approvers, desk.actor.name]
    # Enough have approved if the number needed was lowered since. Any of them may then complete the step.
    if len(approvers) < needed:
        raise Conflict(
            f"Your approval is already recorded. It has {len(approvers)} of the {needed} that it needs.",
            article=article,
            remedy="Ask another member of the committee.",
        )
    return approvers


def emit_approval(
    desk: Desk, record: Record, approvers: list[str], *, needed: int, roles: Iterable[Role] = tuple(Role)
) -> None:
    """Announce an approval that leaves the step waiting for more."""
    emit(desk, EventType.APPROVAL_RECORDED, record, {"approvers": approvers, "needed": needed}, roles=roles)
