"""The record of each import of prices or indicators, and files that wait for their sender's confirmation."""

from datetime import date, datetime
from enum import StrEnum
from typing import Any, ClassVar

from sqlmodel import Field, SQLModel

from models.base import JSON, Record, enum_type


class ImportedKind(StrEnum):
    PRICES = "prices"
    INDICATORS = "indicators"


class Import(Record, table=True):
    """A file that was imported. Its values are two blobs: those it gave, and what stood there before."""

    __tablename__ = "imports"
    unaudited: ClassVar[frozenset[str]] = frozenset({"notes"})

    dataset_id: int = Field(foreign_key="datasets.id", index=True)
    kind: ImportedKind = Field(sa_type=enum_type(ImportedKind))
    author: str
    # Set if a member sent it, whose colleagues may then see and undo it.
    party: str | None = None
    file_name: str | None = None
    file_sha256: str
    first_day: date
    last_day: date
    understood: dict[str, Any] = Field(sa_type=JSON)
    notes: list[str] = Field(sa_type=JSON)
    added: int
    changed: int
    unchanged: int
    given_sha256: str = Field(foreign_key="blobs.sha256")
    replaced_sha256: str = Field(foreign_key="blobs.sha256")
    undone_at: datetime | None = None
    undone_by: str | None = None
    undo_reason: str | None = None


class PreviewedFile(SQLModel, table=True):
    """A file that is kept while its preview is read, since a browser cannot send it again by itself."""

    __tablename__ = "previewed_files"

    key: str = Field(primary_key=True)
    author: str
    dataset: str
    kind: ImportedKind = Field(sa_type=enum_type(ImportedKind))
    options: dict[str, Any] = Field(sa_type=JSON)
    gzipped: bytes
    expires_at: datetime
