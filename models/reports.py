"""What reports add to the records: R&D topics, commentary, and the frozen files of each publication."""

from datetime import datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import UniqueConstraint
from sqlmodel import Field

from models.base import JSON, Record, enum_type


class ReportKind(StrEnum):
    QUARTERLY = "quarterly"
    ANNUAL = "annual"
    EVALUATION = "evaluation"
    DECISION = "decision"
    CORRECTIVE_MEASURE = "corrective_measure"


class AnnualChapter(StrEnum):
    """AMP 4, in its order, and then the chapter on SIDC."""

    EXECUTIVE_SUMMARY = "executive_summary"
    MARKET_DATA = "market_data"
    OPERATIONS = "operations"
    PERFORMANCE = "performance"
    SCALABILITY = "scalability"
    RESEARCH = "research"
    INTRADAY = "intraday"


class PublicationStatus(StrEnum):
    RENDERING = "rendering"
    DRAFT = "draft"
    APPROVED = "approved"
    PUBLISHED = "published"
    DISCARDED = "discarded"
    FAILED = "failed"


class ResearchTopic(Record, table=True):
    """A row of AMP 4.5's table, in the annual report of `year`."""

    __tablename__ = "research_topics"

    year: int = Field(index=True)
    topic: str
    description: str | None = None
    iteration: int | None = None
    iteration_share_percent: float | None = None
    year_share_percent: float | None = None
    cacm_compliance: str | None = None
    outcome: str | None = None
    implementation_forecast: str | None = None


class Commentary(Record, table=True):
    """The editors' text for one chapter of a year's report."""

    __tablename__ = "commentaries"
    __table_args__ = (UniqueConstraint("year", "chapter"),)

    year: int
    chapter: AnnualChapter = Field(sa_type=enum_type(AnnualChapter))
    text: str
    author: str


class Publication(Record, table=True):
    """One version of a report. Its files are rendered once, as a draft, and never again."""

    __tablename__ = "publications"

    kind: ReportKind = Field(sa_type=enum_type(ReportKind))
    subject: str = Field(index=True)
    dataset: str | None = None
    version: int
    change_note: str | None = None
    status: PublicationStatus = Field(
        default=PublicationStatus.RENDERING, sa_type=enum_type(PublicationStatus)
    )
    error: str | None = None

    title: str | None = None
    notices: list[str] = Field(default_factory=list, sa_type=JSON)
    gaps: list[dict[str, Any]] = Field(default_factory=list, sa_type=JSON)
    files: list[dict[str, Any]] = Field(default_factory=list, sa_type=JSON)
    # The release that rendered the files. 0.1.0 left it empty.
    rendered_by: str | None = None

    drafted_by: str
    approvers: list[str] = Field(default_factory=list, sa_type=JSON)
    approved_by: str | None = None
    approved_at: datetime | None = None
    published_at: datetime | None = None
    superseded_by: int | None = None
