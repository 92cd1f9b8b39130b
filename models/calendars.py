"""Subscriptions to the calendar of deadlines."""

from sqlmodel import Field

from models.base import Record


class CalendarSubscription(Record, table=True):
    """A key that shows a token's deadlines and opens nothing else. A calendar program sends no token."""

    __tablename__ = "calendar_subscriptions"

    token_id: int = Field(foreign_key="tokens.id", unique=True)
    secret_hash: str = Field(unique=True)
