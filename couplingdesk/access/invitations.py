"""Links that work once and give a person a role, so that nobody handles a token to use the pages."""

import secrets
from dataclasses import replace
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Any

from pydantic import Field
from sqlmodel import col, or_, select

from couplingdesk.access import mailboxes, tokens
from couplingdesk.access.mailboxes import MailboxUpdate
from couplingdesk.access.tokens import DEFAULT_DAYS, TokenCreate, UserName, hash_secret
from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, slice_of
from couplingdesk.core.schemas import Input, RecordRead, example
from couplingdesk.errors import Conflict, InvalidInput, Unauthenticated
from models.access import Role, Token, User
from models.notifications import EmailPurpose
from models.people import Invitation
from models.settings import get_settings
from models.settings.mail import EmailAddress

LIFE = timedelta(days=7)
FIRST_LINK_LIFE = timedelta(hours=24)


class InvitationStatus(StrEnum):
    OPEN = "open"
    ACCEPTED = "accepted"
    REVOKED = "revoked"
    EXPIRED = "expired"


class InvitationCreate(TokenCreate):
    model_config = example(name="assessor-2", role="assessor", email="assessor-2@example.org")

    email: EmailAddress | None = Field(default=None, description="The link is also mailed there.")
    days: int = Field(default=DEFAULT_DAYS, ge=1, le=3660, description="How long the role lasts.")


class InvitationFilter(Paging):
    status: InvitationStatus | None = None


class InvitationRead(RecordRead):
    name: str | None = Field(description="Null in the link for the first admin, until it is used.")
    role: Role
    party: str | None
    email: str | None
    days: int
    invited_by: str
    status: InvitationStatus
    expires_at: datetime = Field(description="Of the link.")


class IssuedInvitation(InvitationRead):
    link: str | None = Field(
        description="Shown once, so null in a retry's answer. Without a public URL it is only a path."
    )
    mailed: bool = Field(description="Whether an e-mail is on its way.")


class Acceptance(Input):
    name: UserName | None = None
    email: EmailAddress | None = None


def invite(desk: Desk, request: InvitationCreate) -> IssuedInvitation:
    """Make an invitation, and mail its link if there is an address and a mail server.

    An earlier link for the same person and role ends, so that inviting again replaces a lost one.
    """
    party = tokens.party_of(desk, request)
    known = tokens.find_user(desk, request.name)
    name = known.name if known else request.name
    _require_one_name(desk, name, request.email)
    for earlier in _list_open(desk):
        if earlier.role is request.role and tokens.is_same_name(earlier.name or "", name):
            revoke(desk, earlier)
    terms = request.model_dump() | {"name": name, "party": party.code if party else None}
    invitation, path = _issue(desk, LIFE, terms)
    mailed = request.email is not None and mailboxes.can_mail_links()
    if mailed:
        mailboxes.queue_email(desk, EmailPurpose.INVITATION, invitation_id=invitation.id)
    link = get_settings().link_to(path) or path
    return IssuedInvitation.of(read_invitation(desk, invitation), link=link, mailed=mailed)


def invite_first_admin(desk: Desk) -> str | None:
    """Return the path of a new link for the first admin, or None if the service has a user."""
    if has_users(desk):
        return None
    for earlier in _list_open(desk):
        if earlier.name is None:
            revoke(desk, earlier)
    return _issue(desk, FIRST_LINK_LIFE, {"role": Role.ADMIN, "days": DEFAULT_DAYS})[1]


def has_users(desk: Desk) -> bool:
    return desk.session.exec(select(User.id).limit(1)).first() is not None


def issue_mailed_link(invitation: Invitation) -> str:
    """Return the path for the e-mail. It replaces that of an earlier attempt to send one."""
    code = secrets.token_urlsafe(32)
    invitation.secret_mailed_hash = hash_secret(code)
    return _path(code)


def find_open(desk: Desk, code: str) -> Invitation:
    """Return the open invitation that a link's code stands for, or raise."""
    digest = hash_secret(code)
    either = or_(Invitation.secret_hash == digest, Invitation.secret_mailed_hash == digest)
    invitation = desk.session.exec(select(Invitation).where(either)).first()
    if invitation is None or status_of(desk, invitation) is not InvitationStatus.OPEN:
        raise Unauthenticated(
            "This link has been used or has expired", remedy="Ask your admin for a new one."
        )
    return invitation


def accept(desk: Desk, code: str, answers: Acceptance) -> Token:
    """Use the link up, and return the token that holds the role. Nobody ever sees its secret."""
    invitation = find_open(desk, code)
    name = invitation.name or answers.name
    if name is None:
        raise InvalidInput.at("name", "is needed")
    _require_one_name(desk, name, answers.email)
    request = TokenCreate(name=name, role=invitation.role, party=invitation.party, days=invitation.days)
    token = desk.load(Token, tokens.issue_token(desk, request=request).id)
    invited = replace(desk, actor=tokens.actor_of(desk, token))
    with audit.change(invited, invitation, "accepted", token_id=token.id):
        invitation.name, invitation.accepted_at = invited.actor.name, desk.now
    if answers.email:
        mailboxes.update_mailbox(invited, MailboxUpdate(address=answers.email))
    return token


def revoke(desk: Desk, invitation: Invitation) -> Invitation:
    if invitation.accepted_at:
        raise Conflict("The invitation has been accepted", remedy="Revoke the person's token instead.")
    if invitation.revoked_at is None:
        with audit.change(desk, invitation, "revoked"):
            invitation.revoked_at = desk.now
    return invitation


def status_of(desk: Desk, invitation: Invitation) -> InvitationStatus:
    if invitation.accepted_at:
        return InvitationStatus.ACCEPTED
    if invitation.revoked_at:
        return InvitationStatus.REVOKED
    # The first link ends as soon as anybody has got in, by whatever way.
    overtaken = invitation.name is None and has_users(desk)
    return (
        InvitationStatus.EXPIRED if overtaken or invitation.expires_at <= desk.now else InvitationStatus.OPEN
    )


def read_invitation(desk: Desk, invitation: Invitation) -> InvitationRead:
    return InvitationRead.of(invitation, status=status_of(desk, invitation))


def list_invitations(desk: Desk, query: InvitationFilter) -> Page[InvitationRead]:
    stored = desk.session.exec(select(Invitation).order_by(col(Invitation.id))).all()
    invitations = (read_invitation(desk, each) for each in stored)
    return slice_of([each for each in invitations if query.status in (None, each.status)], query)


def _list_open(desk: Desk) -> list[Invitation]:
    unused = desk.session.exec(select(Invitation).filter_by(accepted_at=None, revoked_at=None)).all()
    return [each for each in unused if status_of(desk, each) is InvitationStatus.OPEN]


def _issue(desk: Desk, life: timedelta, terms: dict[str, Any]) -> tuple[Invitation, str]:
    """Store an invitation, and return it with the path of its link."""
    code = secrets.token_urlsafe(32)
    invitation = Invitation(
        **terms, invited_by=desk.actor.name, secret_hash=hash_secret(code), expires_at=desk.now + life
    )
    return audit.created(desk, invitation, "issued"), _path(code)


def _path(code: str) -> str:
    return f"/welcome/{code}"


def _require_one_name(desk: Desk, name: str, address: str | None) -> None:
    """Refuse an address that belongs to a user of another name.

    One person under two names would be two pairs of eyes.
    """
    owners = [user.name for user in mailboxes.users_at(desk, address)] if address else []
    if owners and not any(tokens.is_same_name(owner, name) for owner in owners):
        raise InvalidInput.at("email", f"belongs to the user {owners[0]}, and a person has one name here")
