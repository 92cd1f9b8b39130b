"""An event and a notification when a deadline comes near, and again if it passes."""

from datetime import date, timedelta

from sqlmodel import col, select

from couplingdesk.access.parties import find_party
from couplingdesk.core.desk import Desk
from couplingdesk.core.events import EventType, emit
from couplingdesk.core.notifying import Audience, Subject, holders_of, notify, settle
from couplingdesk.governance.deadlines.duties import Deadline
from couplingdesk.governance.deadlines.service import all_deadlines
from models.access import Role
from models.notifications import Notification, NotificationKind
from models.webhooks import DeadlineNotice

WARNED_AHEAD = timedelta(days=7)

_NON_MEMBERS = [role for role in Role if role is not Role.MEMBER]


def announce_deadlines(desk: Desk) -> None:
    """Tell of each deadline that is near or overdue, and settle the notifications of those that are met.

    Each event comes once for each due date, so a deadline that is moved is announced anew.
    """
    notices = select(col(DeadlineNotice.deadline), col(DeadlineNotice.due_on), col(DeadlineNotice.event_type))
    announced: set[tuple[str, date, str]] = set(desk.session.exec(notices))
    near = all_deadlines(desk, desk.today + WARNED_AHEAD)
    for deadline in near:
        event_type = EventType.DEADLINE_OVERDUE if deadline.overdue else EventType.DEADLINE_DUE_SOON
        if (deadline.key, deadline.due_on, event_type) not in announced:
            _emit_deadline(desk, deadline, event_type)
            _notify(desk, deadline)
    open_notifications = select(Notification).filter_by(kind=NotificationKind.DEADLINE, settled_at=None)
    awaited = {each.awaits for each in desk.session.exec(open_notifications) if each.awaits}
    settle(desk, *awaited - set(map(_duty_key, near)))


def _notify(desk: Desk, deadline: Deadline) -> None:
    """Tell those who must act. Of the members, that is only the party that it concerns."""
    others = [role for role in deadline.roles if role is not Role.MEMBER]
    audience = holders_of(*others) if others else []
    if Role.MEMBER in deadline.roles:
        audience.append(Audience(Role.MEMBER, deadline.party))
    notify(
        desk,
        NotificationKind.DEADLINE,
        f"{'Overdue since' if deadline.overdue else 'Due by'} {deadline.due_on}: {deadline.title}",
        about=Subject(deadline.record_type, deadline.record_id),
        to=audience,
        awaits=_duty_key(deadline),
    )


def _duty_key(deadline: Deadline) -> str:
    """What a deadline's notification awaits."""
    return f"deadline:{deadline.key}"


def _emit_deadline(desk: Desk, deadline: Deadline, event_type: EventType) -> None:
    """Emit the event, and record that it was sent. One party's deadline reaches no other member."""
    notice = desk.add(DeadlineNotice(deadline=deadline.key, due_on=deadline.due_on, event_type=event_type))
    if deadline.party is None:
        emit(desk, event_type, notice, deadline.model_dump())
    else:
        party_ids = [find_party(desk, deadline.party).id]
        emit(desk, event_type, notice, deadline.model_dump(), roles=_NON_MEMBERS, party_ids=party_ids)
