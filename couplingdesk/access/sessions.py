"""Browser sessions, and sign-in links that work once. Both end with the token they stand for."""

import secrets
from datetime import timedelta
from typing import TypeVar

from sqlmodel import col, delete, select

from couplingdesk.access.tokens import hash_secret, holder_of
from couplingdesk.core.desk import Actor, Desk, reading
from couplingdesk.errors import Unauthenticated
from models.sessions import BrowserSession, Pass, SignInLink

P = TypeVar("P", bound=Pass)

SESSION_LIFE = timedelta(hours=12)
# For a person who asks to stay signed in. Like any session, it ends with its token.
LONG_SESSION_LIFE = timedelta(days=90)
LINK_LIFE = timedelta(hours=12)
MAILED_LINK_LIFE = timedelta(hours=1)


def open_session(desk: Desk, *, token_id: int, life: timedelta = SESSION_LIFE) -> str:
    """Open a session for a token, and return the secret for the browser's cookie."""
    return _issue(desk, BrowserSession, token_id, life)


def close_session(desk: Desk, *, secret: str) -> None:
    if session := _find(desk, BrowserSession, secret):
        desk.session.delete(session)


def holder_of_session(secret: str) -> Actor:
    """Return who is signed in with this cookie, or raise if the session or its token has ended."""
    with reading() as desk:
        session = _find(desk, BrowserSession, secret)
    if session is None:
        raise Unauthenticated("You are not signed in, or your session has ended")
    return holder_of(session.token_id)


def issue_sign_in_link(desk: Desk, *, token_id: int, life: timedelta = LINK_LIFE) -> str:
    """Make a link that signs a browser in as the token's holder, and return its path."""
    return f"/sign-in/{_issue(desk, SignInLink, token_id, life)}"


def redeem_sign_in_link(desk: Desk, *, code: str, life: timedelta = SESSION_LIFE) -> str:
    """Use the link up, and open a session in its place."""
    link = _find(desk, SignInLink, code)
    if link is None:
        raise Unauthenticated("This link has been used or has expired", remedy="Ask for a new one.")
    # Raises if the token has ended meanwhile.
    holder_of(link.token_id)
    desk.session.delete(link)
    return open_session(desk, token_id=link.token_id, life=life)


def _issue(desk: Desk, table: type[Pass], token_id: int, life: timedelta) -> str:
    """Store a new session or link, and return its secret. Expired ones are deleted on the way."""
    desk.session.exec(delete(table).where(col(table.expires_at) <= desk.now))
    secret = secrets.token_urlsafe(32)
    desk.add(table(token_id=token_id, secret_hash=hash_secret(secret), expires_at=desk.now + life))
    return secret


def _find(desk: Desk, table: type[P], secret: str) -> P | None:
    query = select(table).where(table.secret_hash == hash_secret(secret), table.expires_at > desk.now)
    return desk.session.exec(query).first()
