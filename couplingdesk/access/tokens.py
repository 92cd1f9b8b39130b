"""Users and their bearer tokens: random, stored hashed, expiring and revocable."""

import hashlib
import secrets
import unicodedata
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Annotated, Any

from pydantic import Field, StringConstraints
from sqlalchemy import Row, bindparam
from sqlalchemy import select as select_columns
from sqlmodel import col, func, select

from couplingdesk.access.parties import find_party
from couplingdesk.core import audit
from couplingdesk.core.desk import Actor, Desk
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import Code, Input, RecordRead, example
from couplingdesk.errors import InvalidInput, Unauthenticated
from models.access import Party, Role, Token, User
from models.base import utc_now
from models.database import database

# Lets secret scanners, and our own logs, recognise a token.
PREFIX = "cdk_"
DEFAULT_DAYS = 90

UserName = Annotated[
    str, StringConstraints(strip_whitespace=True, pattern=r"^\w[\w .@+'-]*$", max_length=100)
]


class TokenCreate(Input):
    model_config = example(name="assessor-1", role="assessor", days=30)

    name: UserName = Field(description="The user, who is made on first use.")
    role: Role
    party: Code | None = Field(default=None, description="The party that a member acts for.")
    days: int = Field(default=DEFAULT_DAYS, ge=1, le=3660, description="How long the token is valid.")


class TokenFilter(Paging):
    name: UserName | None = None
    active: bool | None = None


class TokenRead(RecordRead):
    name: str
    role: Role
    party: str | None
    expires_at: datetime
    revoked_at: datetime | None


class IssuedToken(TokenRead):
    token: str | None = Field(description="Shown once and never stored, so null in the answer to a retry.")


def party_of(desk: Desk, request: TokenCreate) -> Party | None:
    """Return the party that the request names, if any. A member's request must name one."""
    if request.role is Role.MEMBER and request.party is None:
        raise InvalidInput.at(
            "party", "a member acts for one NEMO or TSO, so its token needs that party's code"
        )
    return find_party(desk, request.party) if request.party else None


def issue_token(desk: Desk, *, request: TokenCreate) -> IssuedToken:
    """Make a token, and its user if the name is new. Only the answer ever holds the secret."""
    party = party_of(desk, request)
    user = user_named(desk, request.name)
    secret = PREFIX + secrets.token_urlsafe(32)
    token = Token(
        user_id=user.id,
        role=request.role,
        party_id=party.id if party else None,
        secret_hash=hash_secret(secret),
        expires_at=desk.now + timedelta(days=request.days),
    )
    audit.created(desk, token, "issued")
    return IssuedToken.of(read_token(desk, token=token), token=secret)


def revoke_token(desk: Desk, *, token: Token) -> Token:
    if token.revoked_at is None:
        with audit.change(desk, token, "revoked"):
            token.revoked_at = desk.now
    return token


def read_token(desk: Desk, *, token: Token) -> TokenRead:
    party = desk.load(Party, token.party_id).code if token.party_id else None
    return TokenRead.of(token, name=desk.load(User, token.user_id).name, party=party)


def list_tokens(desk: Desk, *, query: TokenFilter) -> Page[TokenRead]:
    tokens = select(Token, User.name, Party.code).join(User).outerjoin(Party).order_by(col(Token.id))
    if query.name:
        tokens = tokens.where(func.lower(User.name) == query.name.lower())
    if query.active is not None:
        active = col(Token.revoked_at).is_(None) & (col(Token.expires_at) > desk.now)
        tokens = tokens.where(active if query.active else ~active)
    return page_of(desk, tokens, query, lambda row: TokenRead.of(row[0], name=row[1], party=row[2]))


# Every request runs one of these, so they are built once and go round the ORM.
_TOKENS = Token.metadata.tables["tokens"]
_HOLDERS = (
    select_columns(*_TOKENS.c["id", "user_id", "role", "party_id", "expires_at", "revoked_at"])
    .add_columns(col(User.name), col(Party.code))
    .join_from(_TOKENS, User)
    .outerjoin_from(_TOKENS, Party)
)
_BY_HASH = _HOLDERS.where(col(Token.secret_hash) == bindparam("key"))
_BY_ID = _HOLDERS.where(col(Token.id) == bindparam("key"))


def authenticate(secret: str) -> Actor:
    """Return the holder of a valid token, or raise.

    It asks the database every time, so a revocation holds at once on every server.
    """
    with database().direct.connect() as connection:
        return _admit_holder(connection.execute(_BY_HASH, {"key": hash_secret(secret)}).first())


def holder_of(token_id: int) -> Actor:
    """Return the holder of a valid token by its id, or raise. A browser session lives by this."""
    with database().direct.connect() as connection:
        return _admit_holder(connection.execute(_BY_ID, {"key": token_id}).first())


def _admit_holder(token: Row[Any] | None) -> Actor:
    remedy = "An admin makes one with `couplingdesk token create`."
    if token is None:
        raise Unauthenticated("The token is not known", remedy=remedy)
    if token.revoked_at is not None:
        raise Unauthenticated("The token has been revoked", remedy=remedy)
    if token.expires_at <= utc_now():
        raise Unauthenticated(f"The token expired on {token.expires_at:%Y-%m-%d}", remedy=remedy)
    return Actor(token.name, token.role, token.user_id, token.id, token.party_id, token.code)


def actor_of(desk: Desk, token: Token) -> Actor:
    """Return the token's holder as this transaction sees them, without checking that it is valid."""
    held = read_token(desk, token=token)
    return Actor(held.name, token.role, token.user_id, token.id, token.party_id, held.party)


def valid_tokens(desk: Desk, user_id: int) -> Sequence[Token]:
    """Return the user's tokens that are neither revoked nor expired."""
    unrevoked = select(Token).filter_by(user_id=user_id, revoked_at=None)
    return desk.session.exec(unrevoked.where(Token.expires_at > desk.now)).all()


def user_named(desk: Desk, name: str) -> User:
    """Return the user with this name, who is made if there is none."""
    return find_user(desk, name) or audit.created(desk, User(name=name))


def find_user(desk: Desk, name: str) -> User | None:
    """Return the user with this name, whatever its case and spacing.

    Names are compared here and not in the database, since SQLite knows the case of ASCII letters only.
    """
    if exact := desk.session.exec(select(User).filter_by(name=name)).first():
        return exact
    users = desk.session.exec(select(User).order_by(col(User.id))).all()
    return next((user for user in users if is_same_name(user.name, name)), None)


def is_same_name(one: str, other: str) -> bool:
    """Whether two names differ in case and spacing at most.

    Otherwise a change of spelling would make a second pair of eyes.
    """
    return _fold(one) == _fold(other)


def _fold(name: str) -> list[str]:
    return unicodedata.normalize("NFKC", name).casefold().split()


def hash_secret(secret: str) -> str:
    """Return the SHA-256 under which a secret is stored.

    256 random bits cannot be guessed, so neither salt nor a slow hash would add anything.
    """
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
