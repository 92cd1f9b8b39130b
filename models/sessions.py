"""How a browser holds a token's role without holding the token."""

from datetime import datetime

from sqlmodel import Field

from models.base import Record


class Pass(Record):
    """Stands for a token until it or the token expires. Only the hash of its secret is kept."""

    token_id: int = Field(foreign_key="tokens.id")
    secret_hash: str = Field(unique=True)
    expires_at: datetime


class BrowserSession(Pass, table=True):
    """The pass that a browser keeps in its cookie."""

    __tablename__ = "browser_sessions"


class SignInLink(Pass, table=True):
    """The pass in a link that signs a browser in."""

    __tablename__ = "sign_in_links"
