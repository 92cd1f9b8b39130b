"""Subscriptions to events, and what became of each message."""

from datetime import date
from enum import StrEnum
from typing import Any

from sqlalchemy import UniqueConstraint
from sqlmodel import Field

from models.access import Role
from models.base import JSON, Record, enum_type


class DeliveryStatus(StrEnum):
    PENDING = "pending"
    DELIVERED = "delivered"
    FAILED = "failed"


class Webhook(Record, table=True):
    """An address that is sent signed messages about events."""

    __tablename__ = "webhooks"
    # The audit trail names deleted webhooks by id, so SQLite must not give one out again.
    __table_args__ = ({"sqlite_autoincrement": True},)

    url: str
    name: str | None = None
    # It hears what a token with this role and party may read.
    role: Role = Field(sa_type=enum_type(Role))
    party_id: int | None = Field(default=None, foreign_key="parties.id")
    # Empty means every type.
    event_types: list[str] = Field(sa_type=JSON)
    active: bool = True
    # Signing needs the secret itself, so it is kept encrypted and not as a hash.
    secret: str


class WebhookDelivery(Record, table=True):
    """One event's message to one webhook, with each attempt to send it."""

    __tablename__ = "webhook_deliveries"
    __table_args__ = ({"sqlite_autoincrement": True},)

    webhook_id: int = Field(foreign_key="webhooks.id", index=True)
    event_id: int = Field(foreign_key="events.id")
    # The `webhook-id` header. It is the same in every attempt, so that a receiver can drop repeats.
    message_id: str
    status: DeliveryStatus = Field(default=DeliveryStatus.PENDING, sa_type=enum_type(DeliveryStatus))
    attempts: list[dict[str, Any]] = Field(default_factory=list, sa_type=JSON)
    failure: str | None = None


class DeadlineNotice(Record, table=True):
    """An event that has been emitted for a deadline, kept so that it is emitted once."""

    __tablename__ = "deadline_notices"
    __table_args__ = (UniqueConstraint("deadline", "due_on", "event_type"),)

    deadline: str
    due_on: date
    event_type: str
