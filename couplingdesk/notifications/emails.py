"""The queue of e-mails: which are due, and what became of each. `letters` words them."""

from datetime import timedelta

from sqlmodel import col, delete, select

from couplingdesk.access import mailboxes
from couplingdesk.core.desk import Desk
from couplingdesk.market.calendar import MARKET_TIME
from couplingdesk.notifications import letters
from couplingdesk.notifications.deliveries import KEPT_FOR
from couplingdesk.notifications.inbox import find_unread
from couplingdesk.notifications.smtp import Letter
from models.notifications import Email, EmailFrequency, EmailPurpose, Mailbox, Notification
from models.settings.mail import MailSettings, sends_email
from models.webhooks import DeliveryStatus

# A server that is configured later must not send all that happened before.
_OLDEST_NEWS = timedelta(days=7)


def gather(desk: Desk) -> None:
    """Queue e-mails for the notifications that users have not been sent, at once or as a daily digest.

    It is safe to repeat.
    """
    if not sends_email():
        return
    latest = mailboxes.latest_notification_id(desk)
    digests_are_due = desk.now.astimezone(MARKET_TIME).hour >= MailSettings().digest_hour
    wanting = select(Mailbox).where(
        col(Mailbox.address).is_not(None), Mailbox.frequency != EmailFrequency.OFF
    )
    for mailbox in desk.session.exec(wanting).all():
        if mailbox.frequency is EmailFrequency.AT_ONCE:
            batches = [[each] for each in _take_news(desk, mailbox, latest)]
        elif digests_are_due and mailbox.last_digest_on != desk.today:
            mailbox.last_digest_on = desk.today
            batches = [_take_news(desk, mailbox, latest)]
        else:
            continue
        for ids in filter(None, batches):
            mailboxes.queue_email(
                desk, EmailPurpose.NOTIFICATIONS, user_id=mailbox.user_id, notification_ids=ids
            )


def write_letter(desk: Desk, email_id: int) -> Letter | None:
    """Word a pending e-mail as things stand. One that has lost its reason, or its server, is dropped."""
    email = desk.session.get(Email, email_id)
    if email is None or email.status is not DeliveryStatus.PENDING:
        return None
    letter = letters.write(desk, email) if sends_email() else None
    if letter is None:
        desk.session.delete(email)
    return letter


def record_attempt(desk: Desk, email_id: int, failure: str | None) -> None:
    """Note why an attempt failed or, with no `failure`, that the e-mail is delivered."""
    if email := desk.session.get(Email, email_id):
        email.failure = failure
        if not failure:
            email.status = DeliveryStatus.DELIVERED


def give_up(desk: Desk, email_id: int, reason: str) -> None:
    """Mark an e-mail as failed for good."""
    if email := desk.session.get(Email, email_id):
        email.status = DeliveryStatus.FAILED
        email.failure = reason


def forget_old(desk: Desk) -> None:
    desk.session.exec(delete(Email).where(col(Email.created_at) < desk.now - KEPT_FOR))


def _take_news(desk: Desk, mailbox: Mailbox, latest: int) -> list[int]:
    """Move the mailbox's mark up to `latest`, and return the ids of the recent unread ones that it passed."""
    after = mailbox.last_notification_id
    mailbox.last_notification_id = latest
    if after >= latest:
        return []
    is_new = col(Notification.id).between(after + 1, latest)
    is_recent = col(Notification.created_at) > desk.now - _OLDEST_NEWS
    return [each.id for each in find_unread(desk, mailbox.user_id, is_new & is_recent)]
