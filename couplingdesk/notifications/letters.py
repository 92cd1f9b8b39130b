"""What each e-mail says. It is worded when it is sent, so that it tells nothing that has ceased to hold."""

import textwrap

from sqlmodel import col

from couplingdesk.access import invitations, mailboxes, sessions
from couplingdesk.access.invitations import InvitationStatus
from couplingdesk.core.desk import Desk
from couplingdesk.notifications.inbox import find_unread, path_of
from couplingdesk.notifications.smtp import Letter
from couplingdesk.wording import counted
from models.access import User
from models.notifications import Email, EmailFrequency, EmailPurpose, Notification
from models.people import Invitation
from models.settings import get_settings

_MOST_IN_A_DIGEST = 100


def write(desk: Desk, email: Email) -> Letter | None:
    """Word the e-mail for its purpose, or return None if there is no longer a reason to send it."""
    writers = {
        EmailPurpose.NOTIFICATIONS: _write_notifications,
        EmailPurpose.INVITATION: _write_invitation,
        EmailPurpose.SIGN_IN: _write_sign_in_link,
    }
    return writers[email.purpose](desk, email)


def _write_notifications(desk: Desk, email: Email) -> Letter | None:
    mailbox = mailboxes.mailbox_of(desk, email.user_id)
    if mailbox is None or mailbox.address is None or mailbox.frequency is EmailFrequency.OFF:
        return None
    news = find_unread(desk, mailbox.user_id, col(Notification.id).in_(email.notification_ids))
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
    """A notification's title, text and link. People's text is quoted, so that it cannot pass for ours."""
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
    mailbox = mailboxes.mailbox_of(desk, email.user_id)
    token = mailboxes.token_for_link(desk, email.user_id)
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
