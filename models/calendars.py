"""Subscriptions to the calendar of deadlines."""

from sqlmodel import Field

from models.base import Record


class CalendarSubscription(Record, table=True):
    """A calendar program cannot send a token. This key shows a token's deadlines, and opens nothing else."""

    __tablename__ = "calendar_subscriptions"

    token_id: int = Field(foreign_key="tokens.id", unique=True)
    secret_hash: str = Field(unique=True)
