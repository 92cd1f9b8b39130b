"""What callers send and get about publications."""

from datetime import datetime

from pydantic import Field, field_validator

from couplingdesk.core.paging import Paging
from couplingdesk.core.schemas import Code, Input, Name, Output, RecordRead, example
from couplingdesk.reports.completeness import ReportGap
from couplingdesk.reports.differences import ReportDifference
from couplingdesk.reports.render import Format
from models.reports import PublicationStatus, ReportKind


class PublicationCreate(Input):
    model_config = example(kind="quarterly", subject="2025-Q2")

    kind: ReportKind
    subject: Code = Field(description="A quarter, a year, or the id of an assessment, decision or measure.")
    dataset: Code | None = Field(
        default=None, description="For an annual report: its only source of figures."
    )
    change_note: Name | None = Field(
        default=None, description="What is different from the published version. Every later one needs it."
    )

    @field_validator("subject", mode="before")
    @classmethod
    def _number_as_text(cls, subject: object) -> object:
        return str(subject) if type(subject) is int else subject


class PublicReportFilter(Paging):
    kind: ReportKind | None = None
    subject: Code | None = None


class PublicationFilter(PublicReportFilter):
    status: PublicationStatus | None = None


class FrozenFile(Output):
    format: Format
    name: str
    media_type: str
    size: int
    sha256: str


class PublicReport(Output):
    id: int
    kind: ReportKind
    subject: str
    title: str | None
    version: int
    change_note: str | None
    notices: list[str]
    files: list[FrozenFile]
    published_at: datetime | None
    superseded_by: int | None = Field(description="The id of the version that replaced this one.")


class PublicationRead(RecordRead, PublicReport):
    status: PublicationStatus
    dataset: str | None
    error: str | None
    gaps: list[ReportGap] = Field(description="What the report lacked when it was rendered.")
    drafted_by: str
    approvers: list[str] = Field(description="Who has approved it. The parameters say how many must.")
    approved_by: str | None
    approved_at: datetime | None
    actions: list[str] = Field(description="The steps that its status and the caller's role allow.")


class PublicationChanges(Output):
    """How the report would differ if it were drafted now."""

    records_changed: bool = Field(description="If so, a draft cannot be approved.")
    total: int
    differences: list[ReportDifference] = Field(description="The first 200.")
    note: str | None = Field(description="What to know about files that an earlier release rendered.")
