"""The caller's own notifications and e-mail settings."""

from typing import Annotated

from fastapi import Query

from api.operations import EVERYONE, Router
from couplingdesk.access import mailboxes
from couplingdesk.access.mailboxes import MailboxRead, MailboxUpdate
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page
from couplingdesk.notifications import inbox
from couplingdesk.notifications.inbox import NotificationFilter, NotificationRead, Reading, UnreadCount

router = Router("/me", tag="Notifications")


@router.get("/notifications", roles=EVERYONE)
def list_notifications(desk: Desk, query: Annotated[NotificationFilter, Query()]) -> Page[NotificationRead]:
    """The caller's notifications, oldest first. With `unread=true`, the total is the counter on the pages."""
    return inbox.list_notifications(desk, query)


@router.post("/notifications/read", roles=EVERYONE)
def mark_notifications_read(desk: Desk, body: Reading | None = None) -> UnreadCount:
    """Mark some or all of the caller's notifications as read. What is read is not mailed."""
    return inbox.mark_read(desk, body or Reading())


@router.get("/email", roles=EVERYONE)
def read_own_email(desk: Desk) -> MailboxRead:
    """Where and how often the caller gets notifications by e-mail."""
    return mailboxes.read_mailbox(desk)


@router.patch("/email", roles=EVERYONE)
def update_own_email(desk: Desk, body: MailboxUpdate) -> MailboxRead:
    """Set the caller's e-mail address, and whether notifications are mailed at once, daily or not at all."""
    mailboxes.update_mailbox(desk, body)
    return mailboxes.read_mailbox(desk)
