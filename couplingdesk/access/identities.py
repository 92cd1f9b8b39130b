"""Maps a person who comes by single sign-on to a user, and their groups to a role."""

import re
from dataclasses import replace
from datetime import timedelta
from itertools import count
from typing import Annotated

from pydantic import Field, StringConstraints
from sqlmodel import col, select

from couplingdesk.access import mailboxes, tokens
from couplingdesk.access.mailboxes import MailboxUpdate
from couplingdesk.access.openid import Person
from couplingdesk.access.parties import find_party
from couplingdesk.access.tokens import TokenCreate, UserName
from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import Input, RecordRead, example
from couplingdesk.errors import Conflict, Forbidden, InvalidInput
from models.access import Token, User
from models.people import Identity
from models.settings.sign_on import GroupRole, SignOnSettings

_LONGEST_NAME = 90


class IdentityLink(Input):
    model_config = example(name="assessor-1", subject="248289761001")

    name: UserName = Field(description="The user, who is made on first use.")
    subject: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=255)] = Field(
        description="The person's `sub` at the configured provider."
    )


class IdentityRead(RecordRead):
    name: str
    issuer: str
    subject: str


def sign_on(desk: Desk, person: Person, *, connect_to: int | None = None) -> Token | None:
    """Return the token for the person's role, or None if no group of theirs is mapped.

    `connect_to` is the id of a user who is signed in already, and says that they are this person.
    """
    identity = _find(desk, person.issuer, person.subject)
    granted = _role_of(person)
    if granted is None:
        if identity:
            _revoke_role(desk, identity)
        return None
    if identity is None:
        user = desk.load(User, connect_to) if connect_to else _make_user(desk, person)
        identity = _link(desk, person.issuer, person.subject, user)
    elif connect_to not in (None, identity.user_id):
        name = desk.load(User, identity.user_id).name
        raise Conflict(f"You already sign on as the user {name}", remedy="An admin can change that.")
    token = _grant_role(desk, identity, granted)
    if mailboxes.mailbox_of(desk, identity.user_id) is None:
        _take_address(replace(desk, actor=tokens.actor_of(desk, token)), person.verified_email)
    return token


def link_identity(desk: Desk, request: IdentityLink) -> IdentityRead:
    """Say which user a subject is. It replaces what either of them was linked to."""
    issuer = SignOnSettings().oidc_issuer
    if issuer is None:
        raise Conflict(
            "Single sign-on is not configured", remedy="The operator sets COUPLINGDESK_OIDC_ISSUER."
        )
    user = tokens.user_named(desk, request.name)
    for earlier in desk.session.exec(select(Identity).filter_by(issuer=issuer, user_id=user.id)).all():
        if earlier.subject != request.subject:
            _revoke_role(desk, earlier)
            audit.note(desk, earlier, "unlinked", before={"subject": earlier.subject, "user_id": user.id})
            desk.session.delete(earlier)
    identity = _find(desk, issuer, request.subject) or _link(desk, issuer, request.subject, user)
    if identity.user_id != user.id:
        _revoke_role(desk, identity)
        with audit.change(desk, identity, "linked"):
            identity.user_id = user.id
    return IdentityRead.of(identity, name=user.name)


def list_identities(desk: Desk, paging: Paging) -> Page[IdentityRead]:
    identities = select(Identity, User.name).join(User).order_by(col(Identity.id))
    return page_of(desk, identities, paging, lambda row: IdentityRead.of(row[0], name=row[1]))


def is_connected(desk: Desk, user_id: int | None) -> bool:
    """Whether somebody signs on as this user through the configured provider."""
    own = select(Identity.id).filter_by(issuer=SignOnSettings().oidc_issuer, user_id=user_id)
    return desk.session.exec(own).first() is not None


def _role_of(person: Person) -> GroupRole | None:
    """Return the role of the first group in the setting that the person is in."""
    mapped = SignOnSettings().oidc_groups
    return next((granted for group, granted in mapped.items() if group in person.groups), None)


def _find(desk: Desk, issuer: str, subject: str) -> Identity | None:
    return desk.session.exec(select(Identity).filter_by(issuer=issuer, subject=subject)).first()


def _link(desk: Desk, issuer: str, subject: str, user: User) -> Identity:
    if is_connected(desk, user.id):
        raise Conflict(f"Another person signs on as the user {user.name}", remedy="An admin can change that.")
    return audit.created(desk, Identity(issuer=issuer, subject=subject, user_id=user.id), "linked")


def _make_user(desk: Desk, person: Person) -> User:
    """Make a user for a new person, unless one exists who may be the same person.

    A name or an address proves nothing, so it never opens that user. A second user would count twice for
    four eyes. So the person or an admin has to say which it is.
    """
    name = _as_user_name(person.name or person.verified_email or person.subject)
    at_address = mailboxes.users_at(desk, person.verified_email) if person.verified_email else ()
    by_address = tokens.find_user(desk, person.verified_email) if person.verified_email else None
    for user in filter(None, [tokens.find_user(desk, name), by_address, *at_address]):
        if not is_connected(desk, user.id):
            raise Forbidden(
                f"There is already a user {user.name}, who may be you",
                remedy="Sign in as before, and connect single sign-on under Your account. "
                f"Or give your admin your subject, {person.subject}.",
            )
    names = (name if number == 1 else f"{name} {number}" for number in count(1))
    return tokens.user_named(desk, next(each for each in names if tokens.find_user(desk, each) is None))


def _as_user_name(claimed: str) -> str:
    words = re.sub(r"[^\w .@+'-]", " ", claimed).lstrip(" .@+'-").split()
    return " ".join(words)[:_LONGEST_NAME].strip() or "user"


def _grant_role(desk: Desk, identity: Identity, granted: GroupRole) -> Token:
    """Renew the token of the last sign-on, or replace it if the groups give another role."""
    try:
        party_id = find_party(desk, granted.party).id if granted.party else None
    except InvalidInput:
        raise Conflict(
            f"Your group acts for {granted.party}, and there is no such party",
            remedy="Ask your admin to add it.",
        ) from None
    days = SignOnSettings().oidc_access_days
    for token in tokens.valid_tokens(desk, identity.user_id):
        if (token.id, token.role, token.party_id) == (identity.token_id, granted.role, party_id):
            with audit.change(desk, token, "renewed"):
                token.expires_at = desk.now + timedelta(days=days)
            return token
    _revoke_role(desk, identity)
    name = desk.load(User, identity.user_id).name
    request = TokenCreate(name=name, role=granted.role, party=granted.party, days=days)
    identity.token_id = tokens.issue_token(desk, request=request).id
    return desk.load(Token, identity.token_id)


def _revoke_role(desk: Desk, identity: Identity) -> None:
    if identity.token_id:
        tokens.revoke_token(desk, token=desk.load(Token, identity.token_id))


def _take_address(desk: Desk, address: str | None) -> None:
    """Make the provider's verified address the actor's own, if mail can be sent to it."""
    try:
        changes = MailboxUpdate.parse({"address": address})
    except InvalidInput:
        # An address that we cannot send to must not keep its owner out.
        return
    if changes.address:
        mailboxes.update_mailbox(desk, changes)
