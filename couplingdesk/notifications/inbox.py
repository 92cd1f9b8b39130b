"""A user's notifications, and which of them are unread."""

from collections.abc import Sequence
from datetime import datetime

from pydantic import Field
from sqlalchemy import ColumnElement
from sqlmodel import and_, col, delete, exists, false, func, or_, select

from couplingdesk.access import tokens
from couplingdesk.core.desk import Actor, Desk
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import Input, Output, RecordId, RecordRead, example
from couplingdesk.errors import NotFound
from couplingdesk.notifications.deliveries import KEPT_FOR
from models.access import User
from models.notifications import Notification, NotificationAudience, NotificationKind, NotificationReceipt

# Where a record's page is not named like its table.
_PAGES = {"parameter_proposals": "parameters/proposals", "alteration_sets": "alterations"}


class NotificationFilter(Paging):
    unread: bool | None = None
    kind: NotificationKind | None = None


class NotificationRead(RecordRead):
    """Something that a user is told of, or asked to do."""

    kind: str = Field(description="Later releases may add kinds.")
    title: str
    text: str | None
    record_type: str | None
    record_id: int | None
    path: str = Field(description="The page that it is about.")
    unread: bool
    settled_at: datetime | None = Field(description="When the step that it asks for ceased to be needed.")


class Reading(Input):
    """Which notifications to mark as read."""

    model_config = example(ids=[41, 42])

    ids: list[RecordId] | None = Field(default=None, max_length=1000, description="All, if left out.")
    up_to: RecordId | None = Field(default=None, description="Leaves later notifications unread.")


class UnreadCount(Output):
    unread: int


def list_notifications(desk: Desk, query: NotificationFilter) -> Page[NotificationRead]:
    unread = is_unread(desk.actor.user_id)
    mine = select(Notification, unread).where(is_meant_for(desk.actor)).order_by(col(Notification.id))
    if query.unread is not None:
        mine = mine.where(unread if query.unread else ~unread)
    if query.kind:
        mine = mine.where(Notification.kind == query.kind)
    return page_of(
        desk, mine, query, lambda row: NotificationRead.of(row[0], unread=row[1], path=path_of(row[0]))
    )


def load_notification(desk: Desk, notification_id: int) -> Notification:
    mine = select(Notification).where(Notification.id == notification_id, is_meant_for(desk.actor))
    if (notification := desk.session.exec(mine).first()) is None:
        raise NotFound(f"You have no notification with id {notification_id}")
    return notification


def find_unread(desk: Desk, user_id: int, condition: ColumnElement[bool]) -> Sequence[Notification]:
    """The user's unread notifications that meet the condition, and that a valid token of theirs may read."""
    grants = {(token.role, token.party_id): token for token in tokens.valid_tokens(desk, user_id)}
    readable = or_(false(), *(is_meant_for(tokens.actor_of(desk, token)) for token in grants.values()))
    unread = select(Notification).where(condition, readable, is_unread(user_id))
    return desk.session.exec(unread.order_by(col(Notification.id))).all()


def count_unread(desk: Desk) -> int:
    unread = (is_meant_for(desk.actor), is_unread(desk.actor.user_id))
    return desk.session.exec(select(func.count()).select_from(Notification).where(*unread)).one()


def mark_read(desk: Desk, reading: Reading) -> UnreadCount:
    """Mark the caller's notifications as read, and count those that are left.

    Ids that are not the caller's are passed over, so that the answer tells nothing about them.
    """
    unread = select(Notification.id).where(is_meant_for(desk.actor), is_unread(desk.actor.user_id))
    if reading.ids is not None:
        unread = unread.where(col(Notification.id).in_(reading.ids))
    if reading.up_to:
        unread = unread.where(Notification.id <= reading.up_to)
    user_id = desk.actor.user_id or 0
    for notification_id in desk.session.exec(unread).all():
        desk.session.add(NotificationReceipt(notification_id=notification_id, user_id=user_id))
    return UnreadCount(unread=count_unread(desk))


def is_meant_for(actor: Actor) -> ColumnElement[bool]:
    """The SQL condition that a notification is for this actor. The list, the counter and e-mail share it."""
    audience = NotificationAudience
    role = col(audience.role)
    party = col(audience.party)
    user_name = col(audience.user_name)
    of_it = exists().where(col(audience.notification_id) == Notification.id)
    named = of_it.where(
        role.is_not(None),
        role == actor.role,
        or_(party.is_(None), party == actor.party_code),
        or_(user_name.is_(None), user_name == actor.name),
    )
    # A row without a role leaves its user out.
    left_out = of_it.where(role.is_(None), user_name == actor.name)
    return and_(named, ~left_out)


def is_unread(user_id: int | None) -> ColumnElement[bool]:
    """The SQL condition that this user has not read a notification, and that it is not settled.

    Of what happened before the user came, only the steps that are still awaited count.
    """
    receipt = exists().where(
        col(NotificationReceipt.notification_id) == Notification.id,
        col(NotificationReceipt.user_id) == user_id,
    )
    came_at = select(User.created_at).where(User.id == user_id).scalar_subquery()
    is_news = or_(col(Notification.awaits).is_not(None), col(Notification.created_at) >= came_at)
    return and_(~receipt, col(Notification.settled_at).is_(None), is_news)


def path_of(notification: Notification) -> str:
    """The page that a notification leads to. Only the deadline of a period is about no record."""
    if notification.record_type is None:
        return "/deadlines"
    pages = _PAGES.get(notification.record_type, notification.record_type.replace("_", "-"))
    place = "#comments" if notification.kind is NotificationKind.COMMENT else ""
    return f"/{pages}/{notification.record_id}{place}"


def forget_old(desk: Desk) -> None:
    """Delete the notifications that are older than `KEPT_FOR`, unless their step is still awaited."""
    done = or_(col(Notification.awaits).is_(None), col(Notification.settled_at).is_not(None))
    is_old = and_(col(Notification.created_at) < desk.now - KEPT_FOR, done)
    old = select(Notification.id).where(is_old)
    desk.session.exec(delete(NotificationAudience).where(col(NotificationAudience.notification_id).in_(old)))
    desk.session.exec(delete(NotificationReceipt).where(col(NotificationReceipt.notification_id).in_(old)))
    desk.session.exec(delete(Notification).where(is_old))
