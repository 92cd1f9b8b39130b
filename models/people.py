"""How people get in without handling a token: by an invitation, or by single sign-on."""

from datetime import datetime

from sqlalchemy import UniqueConstraint
from sqlmodel import Field

from models.access import Role
from models.base import Record, enum_type


class Invitation(Record, table=True):
    """A link that works once, and gives a user a role. Only the hashes of its codes are kept."""

    __tablename__ = "invitations"

    # Null in the link for the first admin, who chooses a name.
    name: str | None = None
    role: Role = Field(sa_type=enum_type(Role))
    party: str | None = Field(default=None, foreign_key="parties.code")
    email: str | None = None
    days: int
    invited_by: str
    secret_hash: str = Field(unique=True)
    # The e-mail has a code of its own, made when it is sent. Using either code ends both.
    secret_mailed_hash: str | None = None
    expires_at: datetime
    accepted_at: datetime | None = None
    revoked_at: datetime | None = None


class Identity(Record, table=True):
    """A person as an OpenID provider knows them, and the one user that they are here."""

    __tablename__ = "identities"
    __table_args__ = (UniqueConstraint("issuer", "subject"),)

    issuer: str
    subject: str
    user_id: int = Field(foreign_key="users.id", index=True)
    # Holds the role that their groups gave at the last sign-in.
    token_id: int | None = Field(default=None, foreign_key="tokens.id")
