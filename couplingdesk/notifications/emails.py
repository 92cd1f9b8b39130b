"""Which e-mails are due, and what each says when it is sent."""

import textwrap
from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import ColumnElement
from sqlmodel import col, delete, false, or_, select

from couplingdesk.access import invitations, mailboxes, sessions, tokens
from couplingdesk.access.invitations import InvitationStatus
from couplingdesk.core.desk import Desk
from couplingdesk.market.calendar import MARKET_TIME
from couplingdesk.notifications.deliveries import KEPT_FOR
from couplingdesk.notifications.inbox import is_meant_for, is_unread, path_of
from couplingdesk.notifications.smtp import Letter
from couplingdesk.wording import counted
from models.access import User
from models.notifications import Email, EmailFrequency, EmailPurpose, Mailbox, Notification
from models.people import Invitation
from models.settings import get_settings
from models.settings.mail import MailSettings, sends_email
from models.webhooks import DeliveryStatus

# A server that is configured later must not send all that happened before.
_OLDEST_NEWS = timedelta(days=7)
_MOST_IN_A_DIGEST = 100


def gather(desk: Desk) -> None:
    """Queue an e-mail for what each user has not been mailed. Safe to repeat."""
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
    """Word the e-mail as things stand. One that has lost its reason, or its server, is dropped."""
    email = desk.session.get(Email, email_id)
    if email is None or email.status is not DeliveryStatus.PENDING:
        return None
    writers = {
        EmailPurpose.NOTIFICATIONS: _write_notifications,
        EmailPurpose.INVITATION: _write_invitation,
        EmailPurpose.SIGN_IN: _write_sign_in_link,
    }
    letter = writers[email.purpose](desk, email) if sends_email() else None
    if letter is None:
        desk.session.delete(email)
    return letter


def record_attempt(desk: Desk, email_id: int, failure: str | None) -> None:
    if email := desk.session.get(Email, email_id):
        email.failure = failure
        email.status = email.status if failure else DeliveryStatus.DELIVERED


def give_up(desk: Desk, email_id: int, reason: str) -> None:
    if email := desk.session.get(Email, email_id):
        email.status, email.failure = DeliveryStatus.FAILED, reason


def forget_old(desk: Desk) -> None:
    desk.session.exec(delete(Email).where(col(Email.created_at) < desk.now - KEPT_FOR))


def _take_news(desk: Desk, mailbox: Mailbox, latest: int) -> list[int]:
    after, mailbox.last_notification_id = mailbox.last_notification_id, latest
    if after >= latest:
        return []
    is_new = col(Notification.id).between(after + 1, latest)
    is_recent = col(Notification.created_at) > desk.now - _OLDEST_NEWS
    return [each.id for each in _unread(desk, mailbox.user_id, is_new & is_recent)]


def _unread(desk: Desk, user_id: int, condition: ColumnElement[bool]) -> Sequence[Notification]:
    """Those that the user could read now, with any token that is still valid."""
    grants = {(token.role, token.party_id): token for token in tokens.valid_tokens(desk, user_id)}
    readable = or_(false(), *(is_meant_for(tokens.actor_of(desk, token)) for token in grants.values()))
    unread = select(Notification).where(condition, readable, is_unread(user_id))
    return desk.session.exec(unread.order_by(col(Notification.id))).all()


def _write_notifications(desk: Desk, email: Email) -> Letter | None:
    mailbox = mailboxes.mailbox_of(desk, email.user_id)
    if mailbox is None or mailbox.address is None or mailbox.frequency is EmailFrequency.OFF:
        return None
    news = _unread(desk, mailbox.user_id, col(Notification.id).in_(email.notification_ids))
    if not news:
        return None
    paragraphs = [_describe(each) for each in news[:_MOST_IN_A_DIGEST]]
    if left_out := len(news[_MOST_IN_A_DIGEST:]):
        paragraphs.append(f"And {left_out:,} more.")
    choice = get_settings().link_to("/account") or "Your account"
    paragraphs.append(f"-- \nChoose how often couplingdesk writes to you: {choice}")
    subject = news[0].title if len(news) == 1 else counted(len(news), "notification")
    return Letter(email.message_id, mailbox.address, subject, "\n\n".join(paragraphs))


def _describe(notification: Notification) -> str:
    """What people wrote is quoted line by line, so that it cannot pass for the service's own words."""
    title = " ".join(notification.title.split())
    quoted = textwrap.indent("\n".join((notification.text or "").splitlines()), "> ", lambda _: True)
    return "\n".join(filter(None, [title, quoted, get_settings().link_to(path_of(notification))]))


def _write_invitation(desk: Desk, email: Email) -> Letter | None:
    invitation = desk.load(Invitation, email.invitation_id or 0)
    is_open = invitations.status_of(desk, invitation) is InvitationStatus.OPEN
    if not (is_open and invitation.email and mailboxes.can_mail_links()):
        return None
    role = f"{invitation.role} for {invitation.party}" if invitation.party else invitation.role
    body = (
        f"You are invited to couplingdesk as {invitation.name}, with the role {role}.\n\n"
        f"{get_settings().link_to(invitations.issue_mailed_link(invitation))}\n\n"
        f"The link works once, until {invitation.expires_at:%Y-%m-%d %H:%M} UTC."
    )
    return Letter(email.message_id, invitation.email, "Your invitation", body)


def _write_sign_in_link(desk: Desk, email: Email) -> Letter | None:
    mailbox, token = mailboxes.mailbox_of(desk, email.user_id), mailboxes.token_for_link(desk, email.user_id)
    is_late = desk.now - email.created_at > sessions.MAILED_LINK_LIFE
    if is_late or not (mailbox and mailbox.address and token and mailboxes.can_mail_links()):
        return None
    path = sessions.issue_sign_in_link(desk, token_id=token.id, life=sessions.MAILED_LINK_LIFE)
    body = (
        f"This link signs you in to couplingdesk as {desk.load(User, token.user_id).name}.\n\n"
        # Mail scanners open links, so this one asks before it is used up.
        f"{get_settings().link_to(path)}?ask=1\n\n"
        "It works once, for an hour. If you did not ask for it, you need do nothing."
    )
    return Letter(email.message_id, mailbox.address, "Your sign-in link", body)
