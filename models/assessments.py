"""Assessments, the scenarios that they plan, and the run of each scenario on each day."""

from datetime import date, datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import BigInteger, Index, UniqueConstraint
from sqlmodel import Field

from models.base import JSON, Record, enum_type
from models.rfcs import Algorithm


class AssessmentKind(StrEnum):
    IMPACT = "impact"
    SCALABILITY = "scalability"
    MONITORING = "monitoring"
    OPTIMALITY = "optimality"
    REPEATABILITY = "repeatability"
    PRODUCT_IMPACT = "product_impact"
    SENSITIVITY = "sensitivity"
    STRESS = "stress"
    REPLAY = "replay"
    RESEARCH = "research"
    CONVERSION = "conversion"
    REMEDY = "remedy"


class AssessmentStatus(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    COMPLETED = "completed"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Verdict(StrEnum):
    """A study without thresholds is informative; one without the data to answer is inconclusive."""

    PASS = "pass"
    FAIL = "fail"
    INFORMATIVE = "informative"
    INCONCLUSIVE = "inconclusive"


class RunStatus(StrEnum):
    """A waiting run has its day ready for download, and waits for a result from elsewhere."""

    PENDING = "pending"
    WAITING = "waiting"
    FINISHED = "finished"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Assessment(Record, table=True):
    """A study that was asked for, with its progress and its verdict.

    The frozen inputs and the report are blobs, so neither can change and a list reads neither.
    """

    __tablename__ = "assessments"

    kind: AssessmentKind = Field(sa_type=enum_type(AssessmentKind), index=True)
    status: AssessmentStatus = Field(
        default=AssessmentStatus.QUEUED, sa_type=enum_type(AssessmentStatus), index=True
    )
    dataset: str = Field(index=True)
    algorithm: Algorithm = Field(default=Algorithm.SDAC, sa_type=enum_type(Algorithm))
    engine: str
    engine_version: str
    rfcs: list[int] = Field(default_factory=list, sa_type=JSON)
    go_live_window: str | None = None
    as_of: date
    first_day: date | None = None
    last_day: date | None = None
    requested_by: str
    preliminary: bool = False
    what_if: bool = False
    inputs_hash: str

    stage: int = 0
    runs_planned: int = 0
    runs_finished: int = 0
    runs_reused: int = 0
    runs_waiting: int = 0
    started_at: datetime | None = None
    finished_at: datetime | None = None

    verdict: Verdict | None = Field(default=None, sa_type=enum_type(Verdict))
    marginal: bool | None = None
    reason: str | None = None
    error: str | None = None
    report_hash: str | None = None

    @property
    def is_open(self) -> bool:
        return self.status in (AssessmentStatus.QUEUED, AssessmentStatus.RUNNING)

    @property
    def progress(self) -> float:
        if self.status is AssessmentStatus.COMPLETED:
            return 1.0
        # Only a report completes it: a kind may plan another stage when this one is over.
        return min(self.runs_finished / self.runs_planned, 0.99) if self.runs_planned else 0.0


class AssessedRfc(Record, table=True):
    """Links an assessment to one of its RfCs, so that an RfC's assessments can be found."""

    __tablename__ = "assessed_rfcs"

    assessment_id: int = Field(foreign_key="assessments.id")
    rfc_id: int = Field(foreign_key="rfcs.id", index=True)


class PlannedScenario(Record, table=True):
    """A scenario that an assessment has planned, under the name that its runs give."""

    __tablename__ = "planned_scenarios"
    __table_args__ = (UniqueConstraint("assessment_id", "name"),)

    assessment_id: int = Field(foreign_key="assessments.id")
    name: str
    definition: dict[str, Any] = Field(sa_type=JSON)


class Run(Record, table=True):
    """One scenario on one day. `batch` is the id of the first of the runs that one job works through."""

    __tablename__ = "runs"
    __table_args__ = (
        UniqueConstraint("assessment_id", "scenario", "delivery_day"),
        Index("ix_runs_left", "assessment_id", "status", "batch"),
    )

    assessment_id: int = Field(foreign_key="assessments.id")
    stage: int
    scenario: str
    delivery_day: date
    day_hash: str
    time_limit_s: float
    first_solution: bool
    node_limit: int | None = Field(default=None, sa_type=BigInteger)
    status: RunStatus = Field(default=RunStatus.PENDING, sa_type=enum_type(RunStatus))
    batch: int | None = None
    attempts: int = 0

    input_hash: str | None = None
    usage: dict[str, float] = Field(default_factory=dict, sa_type=JSON)
    reuse_key: str | None = Field(default=None, index=True)
    reused: bool = False
    machine: str | None = None
    reported_by: str | None = None
    result_status: str | None = None
    time_to_first_solution_s: float | None = None
    welfare: float | None = None
    result_hash: str | None = None
    output: str = ""
    error: str | None = None

    engine_release: str | None = None
    # Shared by the runs of one day that one worker timed one after the other.
    sitting: str | None = None
    work_limit: int | None = Field(default=None, sa_type=BigInteger)
    work_to_first_solution: int | None = Field(default=None, sa_type=BigInteger)
    work_by_phase: dict[str, int] | None = Field(default=None, sa_type=JSON)
    stopped_at_s: float | None = None
    market: dict[str, Any] | None = Field(default=None, sa_type=JSON)
    implausible_volumes: list[dict[str, Any]] | None = Field(default=None, sa_type=JSON)
