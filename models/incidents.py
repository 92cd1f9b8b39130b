"""What went wrong in operation: incidents (AMP 6.1) and deteriorations (AM 6(5))."""

from datetime import date
from enum import StrEnum

from sqlalchemy import UniqueConstraint
from sqlmodel import Field

from models.base import enum_type
from models.rfcs import Algorithm, Referenced


class AffectedProcess(StrEnum):
    """AMP 6.1. Its list is open-ended, hence `other`."""

    LATE_ORDER_BOOK = "late_order_book"
    NETWORK_DATA = "network_data"
    CALCULATION = "calculation"
    ALGORITHM_NOT_TERMINATING = "algorithm_not_terminating"
    RECEIVING_RESULTS_AND_CONFIRMATION_ISSUES = "receiving_results_and_confirmation_issues"
    SECOND_AUCTION = "second_auction"
    PRELIMINARY_CONFIRMATION = "preliminary_confirmation"
    WRONG_PUBLICATION = "wrong_publication"
    FINAL_CONFIRMATION = "final_confirmation"
    OTHER = "other"


class IncidentCause(StrEnum):
    OTHER = "other"
    HUMAN_ERROR = "human_error"
    UNUSUAL_PROCESS = "unusual_process"
    INTERFACE_ISSUE = "interface_issue"
    SYSTEM_BUG = "system_bug"
    CONFIGURATION = "configuration"


class DeteriorationKind(StrEnum):
    PERFORMANCE = "performance"
    NON_COMPLIANCE = "non_compliance"


class Incident(Referenced, table=True):
    """An operational incident, with AMP 6.1's columns."""

    __tablename__ = "incidents"
    __table_args__ = (UniqueConstraint("reference_year", "reference_number"),)

    algorithm: Algorithm = Field(default=Algorithm.SDAC, sa_type=enum_type(Algorithm))
    region: str | None = None
    trading_date: date = Field(index=True)
    affected_process: AffectedProcess = Field(sa_type=enum_type(AffectedProcess))
    summary: str
    cause: IncidentCause = Field(sa_type=enum_type(IncidentCause))
    severity: int
    description: str | None = None
    mitigating_measures: str | None = None
    backup_used: bool | None = None
    fallback_used: bool | None = None
    investigation_url: str | None = None
    investigation_summary: str | None = None
    # Recorded by mistake. It keeps its reference and its trail, and counts nowhere.
    retracted: bool = False


class Deterioration(Referenced, table=True):
    """A fall in performance or a non-compliance, and who was told of it when (AM 6(5))."""

    __tablename__ = "deteriorations"
    __table_args__ = (UniqueConstraint("reference_year", "reference_number"),)

    algorithm: Algorithm = Field(default=Algorithm.SDAC, sa_type=enum_type(Algorithm))
    kind: DeteriorationKind = Field(sa_type=enum_type(DeteriorationKind))
    detected_on: date
    summary: str
    cause: str | None = None
    remedy: str | None = None
    assessment_id: int | None = None
    rfc_id: int | None = Field(default=None, foreign_key="rfcs.id")
    tsos_informed_on: date | None = None
    regulators_informed_on: date | None = None
    stakeholders_informed_on: date | None = None
    solution_communicated_on: date | None = None
    closed_on: date | None = None
