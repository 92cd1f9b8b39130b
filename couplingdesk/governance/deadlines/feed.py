"""The deadlines as an iCalendar feed (RFC 5545), and the keys by which calendar programs fetch it."""

import hashlib
import re
import secrets
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

from icalendar import Calendar, Event
from pydantic import Field
from sqlmodel import select

from couplingdesk.access.tokens import holder_of
from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Output
from couplingdesk.errors import NotFound, Unauthenticated
from couplingdesk.governance.calendar import ONE_DAY
from couplingdesk.governance.deadlines.duties import Deadline
from models.calendars import CalendarSubscription

MEDIA_TYPE = "text/calendar"


class Subscription(Output):
    """The key with which a calendar program fetches the caller's deadlines."""

    key: str | None = Field(
        description="For GET /public/deadlines.ics?key=. Shown once, so null in the answer to a retry."
    )


def as_calendar(deadlines: Iterable[Deadline], *, now: datetime) -> bytes:
    """Render the deadlines as an iCalendar file, with an event for each."""
    calendar = Calendar()
    calendar.add("prodid", "-//couplingdesk//deadlines//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", "couplingdesk deadlines")
    for deadline in deadlines:
        calendar.add_component(_build_event(deadline, now))
    return bytes(calendar.to_ical())


def subscribe(desk: Desk) -> Subscription:
    """Issue a calendar key for the caller's token.

    It replaces the token's last key, and ends with the token.
    """
    assert desk.actor.token_id is not None, "only a caller with a token can ask"
    key = secrets.token_urlsafe(32)
    known = desk.session.exec(select(CalendarSubscription).filter_by(token_id=desk.actor.token_id)).first()
    if known:
        with audit.change(desk, known, "renewed"):
            known.secret_hash = _hash(key)
    else:
        audit.created(desk, CalendarSubscription(token_id=desk.actor.token_id, secret_hash=_hash(key)))
    return Subscription(key=key)


def as_subscriber(desk: Desk, key: str) -> Desk:
    """Return a desk that acts as the key's holder. A key whose token has ended counts as unknown."""
    unknown = NotFound("No calendar has this key", remedy="Get a new one with POST /deadlines/subscription.")
    subscription = desk.session.exec(select(CalendarSubscription).filter_by(secret_hash=_hash(key))).first()
    if subscription is None:
        raise unknown
    try:
        return replace(desk, actor=holder_of(subscription.token_id))
    except Unauthenticated:
        raise unknown from None


def _build_event(deadline: Deadline, now: datetime) -> Event:
    # A window's name may hold control characters, which the format has no way to write.
    title = re.sub(r"[\x00-\x1f\x7f]", " ", deadline.title)
    event = Event()
    event.add("uid", f"{deadline.key}@couplingdesk")
    event.add("dtstamp", now)
    event.add("dtstart", deadline.due_at or deadline.due_on)
    if deadline.due_at is None:
        event.add("dtend", deadline.due_on + ONE_DAY)
    event.add("summary", f"Overdue: {title}" if deadline.overdue else title)
    event.add("description", f"{deadline.article}. To act: {', '.join(deadline.roles)}.")
    event.add("transp", "TRANSPARENT")
    return event


def _hash(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()
