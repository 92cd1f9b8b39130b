"""Who may act, in what role and for whom."""

from datetime import datetime
from enum import StrEnum

from sqlmodel import Field

from models.base import Record, enum_type


class Role(StrEnum):
    MEMBER = "member"
    ASSESSOR = "assessor"
    OPERATOR = "operator"
    COMMITTEE = "committee"
    REGULATOR = "regulator"
    ADMIN = "admin"


class PartyKind(StrEnum):
    NEMO = "nemo"
    TSO = "tso"


class Party(Record, table=True):
    __tablename__ = "parties"

    code: str = Field(unique=True)
    name: str
    kind: PartyKind = Field(sa_type=enum_type(PartyKind))


class User(Record, table=True):
    """A person or a tool. Four-eyes rules compare users, however many tokens each holds."""

    __tablename__ = "users"

    name: str = Field(unique=True)


class Token(Record, table=True):
    """Gives a user one role. Only the hash of its secret is kept."""

    __tablename__ = "tokens"

    user_id: int = Field(foreign_key="users.id", index=True)
    role: Role = Field(sa_type=enum_type(Role))
    party_id: int | None = Field(default=None, foreign_key="parties.id")
    secret_hash: str = Field(unique=True)
    expires_at: datetime
    revoked_at: datetime | None = None


class IdempotentAnswer(Record, table=True):
    """The answer given to a request with an `Idempotency-Key`, kept for its retries."""

    __tablename__ = "idempotent_answers"

    key_hash: str = Field(unique=True)
    request_hash: str
    status: int
    headers: str
    body: bytes
