"""Days that the service cleared itself, to be looked at. They are kept apart from production's results."""

from datetime import date, datetime
from enum import StrEnum

from sqlalchemy import Index
from sqlmodel import Field

from models.base import Record, enum_type


class ClearingStatus(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    COMPLETED = "completed"
    FAILED = "failed"
    CANCELLED = "cancelled"


OPEN = (ClearingStatus.QUEUED, ClearingStatus.RUNNING)


class Clearing(Record, table=True):
    """The built-in engine on a dataset's stored day or, with `run_id`, on the day of an assessment's run."""

    __tablename__ = "clearings"
    __table_args__ = (Index(None, "dataset_id", "delivery_day"),)

    dataset_id: int | None = Field(default=None, foreign_key="datasets.id")
    run_id: int | None = Field(default=None, foreign_key="runs.id", index=True)
    delivery_day: date
    day_sha256: str
    time_limit_s: float
    requested_by: str
    status: ClearingStatus = Field(default=ClearingStatus.QUEUED, sa_type=enum_type(ClearingStatus))

    engine_version: str | None = None
    result_sha256: str | None = Field(default=None, foreign_key="blobs.sha256")
    result_status: str | None = None
    stopped_by: str | None = None
    welfare: float | None = None
    error: str | None = None
    finished_at: datetime | None = None

    @property
    def is_open(self) -> bool:
        return self.status in OPEN
