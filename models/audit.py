"""The audit trail, and the events that tools subscribe to."""

from datetime import datetime
from typing import Any

from sqlalchemy import Index
from sqlmodel import Field, SQLModel

from models.base import JSON, Record


class AuditEntry(SQLModel, table=True):
    """One change. Its hash covers its content and the hash before it. Triggers refuse to alter it."""

    __tablename__ = "audit_entries"
    __table_args__ = (Index(None, "record_type", "record_id"),)

    id: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    at: datetime
    actor: str
    role: str | None
    party: str | None
    action: str
    record_type: str
    record_id: int
    before: dict[str, Any] = Field(sa_type=JSON)
    after: dict[str, Any] = Field(sa_type=JSON)
    hash: str


class Event(Record, table=True):
    """Something happened. Ids rise in the order of commit, so a poller never skips one."""

    __tablename__ = "events"

    type: str
    record_type: str
    record_id: int
    data: dict[str, Any] = Field(sa_type=JSON)
    # Who may hear of it: these roles, and the members of these parties.
    roles: list[str] = Field(sa_type=JSON)
    party_ids: list[int] = Field(sa_type=JSON)
