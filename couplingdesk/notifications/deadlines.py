"""An event when a deadline comes near, and another if it passes."""

from datetime import date, timedelta

from sqlmodel import col, select

from couplingdesk.access.parties import find_party
from couplingdesk.core.desk import Desk
from couplingdesk.core.events import EventType, emit
from couplingdesk.governance.deadlines.duties import Deadline
from couplingdesk.governance.deadlines.service import all_deadlines
from models.access import Role
from models.webhooks import DeadlineNotice

WARNED_AHEAD = timedelta(days=7)

_NON_MEMBERS = [role for role in Role if role is not Role.MEMBER]


def announce_deadlines(desk: Desk) -> None:
    """Each event comes once for each due date, so a deadline that is moved is announced anew."""
    notices = select(col(DeadlineNotice.deadline), col(DeadlineNotice.due_on), col(DeadlineNotice.event_type))
    announced: set[tuple[str, date, str]] = set(desk.session.exec(notices))
    for deadline in all_deadlines(desk, desk.today + WARNED_AHEAD):
        event_type = EventType.DEADLINE_OVERDUE if deadline.overdue else EventType.DEADLINE_DUE_SOON
        if (deadline.key, deadline.due_on, event_type) not in announced:
            _announce(desk, deadline, event_type)


def _announce(desk: Desk, deadline: Deadline, event_type: EventType) -> None:
    notice = desk.add(DeadlineNotice(deadline=deadline.key, due_on=deadline.due_on, event_type=event_type))
    if deadline.party is None:
        emit(desk, event_type, notice, deadline.model_dump())
    else:
        party_ids = [find_party(desk, deadline.party).id]
        emit(desk, event_type, notice, deadline.model_dump(), roles=_NON_MEMBERS, party_ids=party_ids)
