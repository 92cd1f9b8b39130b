"""Each user's e-mail address and choice of how often, and the queue of e-mails."""

import secrets
from collections.abc import Sequence
from datetime import timedelta
from typing import Any, ClassVar

from pydantic import Field
from sqlmodel import col, func, select

from couplingdesk.access.tokens import valid_tokens
from couplingdesk.core import audit, jobs
from couplingdesk.core.desk import Desk
from couplingdesk.core.notifying import EMAIL_PRIORITY
from couplingdesk.core.schemas import Input, Output, example
from models.access import Token, User
from models.notifications import Email, EmailFrequency, EmailPurpose, Mailbox, Notification
from models.people import Identity
from models.settings import get_settings
from models.settings.mail import EmailAddress, sends_email
from models.webhooks import DeliveryStatus

SEND_TASK = "emails.send"

# The sign-in form is open to everyone, who must not be able to flood a mailbox with it.
_PAUSE_BETWEEN_LINKS = timedelta(minutes=5)


class MailboxUpdate(Input):
    model_config = example(address="assessor-1@example.org", frequency="daily")
    clearable: ClassVar[frozenset[str]] = frozenset({"address"})

    address: EmailAddress | None = Field(default=None, description="Null removes it.")
    frequency: EmailFrequency | None = None


class MailboxRead(Output):
    address: str | None
    frequency: EmailFrequency
    server_configured: bool = Field(description="Without an SMTP server nothing is sent.")
    last_failure: str | None = Field(description="Why the latest e-mail has not gone out, if it has not.")


def read_mailbox(desk: Desk) -> MailboxRead:
    """Return the actor's own e-mail settings, and why the latest e-mail failed if it did."""
    user_id = desk.actor.user_id or 0
    latest = select(Email.failure).filter_by(user_id=user_id).order_by(col(Email.id).desc())
    return MailboxRead.of(
        mailbox_of(desk, user_id) or Mailbox(user_id=user_id),
        server_configured=sends_email(),
        last_failure=desk.session.exec(latest.limit(1)).first(),
    )


def update_mailbox(desk: Desk, changes: MailboxUpdate) -> None:
    """Change the actor's own address or frequency.

    A mailed sign-in link opens the token that set the address.
    """
    user_id = desk.actor.user_id or 0
    mailbox = mailbox_of(desk, user_id) or desk.add(Mailbox(user_id=user_id))
    was_silent = not mailbox.address or mailbox.frequency is EmailFrequency.OFF
    with audit.change(desk, mailbox, "updated"):
        if "address" in changes.model_fields_set:
            mailbox.address, mailbox.token_id = changes.address, desk.actor.token_id
        mailbox.frequency = changes.frequency or mailbox.frequency
    if was_silent:
        # Turning e-mail on must not send everything that happened while it was off.
        mailbox.last_notification_id = latest_notification_id(desk)


def mailbox_of(desk: Desk, user_id: int | None) -> Mailbox | None:
    return desk.session.exec(select(Mailbox).filter_by(user_id=user_id)).first()


def users_at(desk: Desk, address: str) -> Sequence[User]:
    """Return the users with this e-mail address, whatever its case."""
    owners = select(User).join(Mailbox, col(Mailbox.user_id) == User.id).order_by(col(User.id))
    return desk.session.exec(owners.where(func.lower(Mailbox.address) == address.lower())).all()


def latest_notification_id(desk: Desk) -> int:
    return desk.session.exec(select(func.max(Notification.id))).one() or 0


def queue_email(desk: Desk, purpose: EmailPurpose, **about: Any) -> None:
    """Store an e-mail and the job that sends it. `about` names its user or invitation."""
    email = desk.add(Email(purpose=purpose, message_id=secrets.token_hex(16), **about))
    jobs.enqueue(desk, SEND_TASK, email.id, priority=EMAIL_PRIORITY)


def can_mail_links() -> bool:
    """Whether there is a mail server and a public URL.

    A link is built from that URL, never from a request's `Host`, which anybody can set.
    """
    return sends_email() and get_settings().public_url is not None


def request_sign_in_link(desk: Desk, *, address: str) -> None:
    """Mail a link to each user with this address. The caller is not told whether there is one."""
    if not can_mail_links():
        return
    for user in users_at(desk, address):
        links = select(Email.id).filter_by(user_id=user.id, purpose=EmailPurpose.SIGN_IN)
        recent = (Email.created_at > desk.now - _PAUSE_BETWEEN_LINKS, Email.status != DeliveryStatus.FAILED)
        if token_for_link(desk, user.id) and not desk.session.exec(links.where(*recent)).first():
            queue_email(desk, EmailPurpose.SIGN_IN, user_id=user.id)


def token_for_link(desk: Desk, user_id: int | None) -> Token | None:
    """Return the token that a mailed link would open, if there is one.

    A role from single sign-on is only had through the provider.
    """
    mailbox = mailbox_of(desk, user_id)
    if mailbox is None or desk.session.exec(select(Identity).filter_by(token_id=mailbox.token_id)).first():
        return None
    return next(
        (token for token in valid_tokens(desk, mailbox.user_id) if token.id == mailbox.token_id), None
    )
