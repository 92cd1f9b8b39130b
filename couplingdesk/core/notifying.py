"""Telling people, in the transaction of the change. `couplingdesk.notifications` reads and mails it."""

from collections.abc import Iterable
from typing import NamedTuple

from sqlmodel import col, update

from couplingdesk.core import jobs
from couplingdesk.core.desk import Desk
from models.access import Role
from models.base import Record
from models.notifications import Notification, NotificationAudience, NotificationKind
from models.settings.mail import sends_email

GATHER_TASK = "emails.gather"
# A slow mail server must not hold up the other short jobs.
EMAIL_PRIORITY = 100

_LONGEST_TEXT = 1000


class Audience(NamedTuple):
    """The holders of a role, or only those of one party, or one user.

    The role is always named, so a user who loses it no longer sees what was meant for it.
    """

    role: Role
    party: str | None = None
    user_name: str | None = None


class Subject(NamedTuple):
    """The record that a notification is about, by its table and id."""

    record_type: str | None
    record_id: int | None


def holders_of(*roles: Role) -> list[Audience]:
    """Address the holders of these roles, and the admins, who may do all that they may."""
    return [Audience(role) for role in (*roles, Role.ADMIN)]


def person(name: str) -> list[Audience]:
    """Address one user in whichever role. Use it only for what every role may read."""
    return [Audience(role, user_name=name) for role in Role]


def notify(
    desk: Desk,
    kind: NotificationKind,
    title: str,
    *,
    about: Record | Subject,
    to: Iterable[Audience],
    text: str | None = None,
    awaits: str | None = None,
    but: Iterable[str] = (),
) -> None:
    """Tell an audience that may read the title and the text. The actor and the users in `but` are left out.

    `awaits` names the step that is asked for, and settles earlier notifications that asked for it.
    """
    if awaits:
        settle(desk, awaits)
    if not (audiences := dict.fromkeys(to)):
        return
    if text and len(text) > _LONGEST_TEXT:
        text = f"{text[:_LONGEST_TEXT]}\N{HORIZONTAL ELLIPSIS}"
    subject = Subject(str(about.__tablename__), about.id) if isinstance(about, Record) else about
    notification = desk.add(
        Notification(kind=kind, title=title, text=text, awaits=awaits, **subject._asdict())
    )
    rows = [each._asdict() for each in audiences]
    # A row with a user and no role leaves that user out.
    rows += [{"user_name": name} for name in dict.fromkeys([desk.actor.name, *but])]
    desk.session.add_all(NotificationAudience(notification_id=notification.id, **row) for row in rows)
    if sends_email():
        jobs.enqueue(desk, GATHER_TASK, notification.id, priority=EMAIL_PRIORITY)


def settle(desk: Desk, *awaited: str) -> None:
    """Settle the notifications that asked for these steps, so that they stop counting as unread."""
    waiting = col(Notification.awaits).in_(awaited) & col(Notification.settled_at).is_(None)
    desk.session.exec(update(Notification).where(waiting).values(settled_at=desk.now))
