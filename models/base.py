"""What all tables share."""

from datetime import UTC, datetime, timedelta
from enum import StrEnum
from typing import Any, ClassVar

import sqlalchemy as sa
from sqlalchemy import event, orm
from sqlmodel import Field, SQLModel

# Migrations can only alter a constraint that has a name.
SQLModel.metadata.naming_convention = {
    "pk": "pk_%(table_name)s",
    "fk": "fk_%(table_name)s_%(column_0_N_name)s",
    "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    "ix": "ix_%(table_name)s_%(column_0_N_name)s",
}

# For `Field(sa_type=JSON)`. Assign a new value to change one: edits in place are not noticed.
JSON: Any = sa.JSON(none_as_null=True)


def enum_type(values: type[StrEnum]) -> Any:
    """Return the `sa_type` that stores an enum as plain text, so that a new member needs no migration."""
    return sa.Enum(values, native_enum=False, length=64, values_callable=lambda e: [m.value for m in e])


def utc_now() -> datetime:
    return datetime.now(UTC)


class Record(SQLModel):
    """A row with an id, and the moments of its making and its last change."""

    # Columns that stay out of the audit trail, besides those whose names start with `secret`.
    unaudited: ClassVar[frozenset[str]] = frozenset()

    id: int = Field(default=None, primary_key=True)
    created_at: datetime = Field(default_factory=utc_now)
    updated_at: datetime = Field(default_factory=utc_now)

    def touch(self) -> None:
        """Advance `updated_at`, even if the clock has not, since the ETag is made from it."""
        self.updated_at = max(utc_now(), self.updated_at + timedelta(microseconds=1))


@event.listens_for(orm.Session, "before_flush")
def _touch_changed_records(session: orm.Session, *_: object) -> None:
    for record in session.dirty:
        if isinstance(record, Record) and session.is_modified(record):
            touched = orm.attributes.get_history(record, "updated_at").has_changes()
            if not touched:
                record.touch()
