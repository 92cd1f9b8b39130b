"""Browser sessions, and sign-in links that work once. Both end with the token they stand for."""

import hashlib
import secrets
from datetime import timedelta
from typing import TypeVar

from sqlmodel import col, delete, select

from couplingdesk.access.tokens import holder_of
from couplingdesk.core.desk import Actor, Desk, reading
from couplingdesk.errors import Unauthenticated
from models.sessions import BrowserSession, Pass, SignInLink

P = TypeVar("P", bound=Pass)

SESSION_LIFE = timedelta(hours=12)
LINK_LIFE = timedelta(hours=12)


def open_session(desk: Desk, *, token_id: int) -> str:
    """Gives the secret for the browser's cookie."""
    return _issue(desk, BrowserSession, token_id, SESSION_LIFE)


def close_session(desk: Desk, *, secret: str) -> None:
    if session := _find(desk, BrowserSession, secret):
        desk.session.delete(session)


def holder_of_session(secret: str) -> Actor:
    with reading() as desk:
        session = _find(desk, BrowserSession, secret)
    if session is None:
        raise Unauthenticated("You are not signed in, or your session has ended")
    return holder_of(session.token_id)


def issue_sign_in_link(desk: Desk, *, token_id: int) -> str:
    """Gives the path that signs a browser in as the token's holder."""
    return f"/sign-in/{_issue(desk, SignInLink, token_id, LINK_LIFE)}"


def redeem_sign_in_link(desk: Desk, *, code: str) -> str:
    """Use the link up, and open a session in its place."""
    link = _find(desk, SignInLink, code)
    if link is None:
        raise Unauthenticated("This link has been used or has expired", remedy="Sign in with a token.")
    holder_of(link.token_id)
    desk.session.delete(link)
    return open_session(desk, token_id=link.token_id)


def _issue(desk: Desk, table: type[Pass], token_id: int, life: timedelta) -> str:
    desk.session.exec(delete(table).where(col(table.expires_at) <= desk.now))
    secret = secrets.token_urlsafe(32)
    desk.add(table(token_id=token_id, secret_hash=_hash(secret), expires_at=desk.now + life))
    return secret


def _find(desk: Desk, table: type[P], secret: str) -> P | None:
    query = select(table).where(table.secret_hash == _hash(secret), table.expires_at > desk.now)
    return desk.session.exec(query).first()


def _hash(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
