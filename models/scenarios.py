"""Alterations under the four-eyes principle (AMP 3.1.2), usage ranges and monitoring (AMP 5.2)."""

from datetime import date, datetime
from typing import Any

from sqlalchemy import UniqueConstraint
from sqlmodel import Field

from models.base import JSON, Record, enum_type
from models.rfcs import Algorithm


class AlterationSet(Record, table=True):
    """Alterations that one person wrote. A validation holds for every set and RfC with the same hash."""

    __tablename__ = "alteration_sets"

    name: str
    alterations: list[dict[str, Any]] = Field(sa_type=JSON)
    content_hash: str = Field(index=True)
    author: str
    rfc_id: int | None = None
    validated_by: str | None = None
    validated_at: datetime | None = None
    comment: str | None = None
    preview: dict[str, Any] | None = Field(default=None, sa_type=JSON)


class FlowBasedTable(Record, table=True):
    """An imported table of PTDFs and RAMs. Alterations name it by `sha256`, so it never changes or goes."""

    __tablename__ = "flow_based_tables"

    name: str
    sha256: str = Field(foreign_key="blobs.sha256", unique=True)
    zones: list[str] = Field(sa_type=JSON)
    first_day: date
    last_day: date
    days: int
    constraints: int
    author: str


class UsageRange(Record, table=True):
    """One version of an envelope. It never changes; a later version supersedes it."""

    __tablename__ = "usage_ranges"
    __table_args__ = (UniqueConstraint("name", "version"),)

    name: str
    version: int
    algorithm: Algorithm = Field(default=Algorithm.SDAC, sa_type=enum_type(Algorithm))
    tuples: list[dict[str, Any]] = Field(sa_type=JSON)
    author: str
    # Null for a range that was agreed elsewhere.
    assessment_id: int | None = None
    dataset: str | None = None
    synthetic: bool = False


class RangeAssignment(Record, table=True):
    """Somebody decided that a dataset's usage is held against a range that was not found on it."""

    __tablename__ = "range_assignments"

    usage_range_id: int = Field(foreign_key="usage_ranges.id")
    dataset: str
    author: str
    reason: str | None = None
    withdrawn_at: datetime | None = None


class MonitoringOutcome(Record, table=True):
    """What one monitoring assessment set in motion, so that a later one does not do it again."""

    __tablename__ = "monitoring_outcomes"

    assessment_id: int
    dataset: str = Field(index=True)
    first_day: date
    last_day: date
    usage_warning: bool
    deterioration_id: int | None = None
    corrective_measure_id: int | None = None
