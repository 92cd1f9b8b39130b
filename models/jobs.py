"""Background work. The database owns its state; the broker only wakes workers."""

from datetime import datetime
from enum import StrEnum

from sqlalchemy import Index
from sqlmodel import Field, SQLModel

from models.base import Record, enum_type


class Queue(StrEnum):
    SOLVER = "solver"
    SHORT = "short"


class JobStatus(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    FAILED = "failed"


class Job(Record, table=True):
    """A task to run on one record. It is deleted once done."""

    __tablename__ = "jobs"
    __table_args__ = (Index(None, "queue", "status", "priority", "id"), Index(None, "task", "record_id"))

    task: str
    record_id: int
    queue: Queue = Field(sa_type=enum_type(Queue))
    status: JobStatus = Field(default=JobStatus.QUEUED, sa_type=enum_type(JobStatus))
    priority: int = 0
    run_after: datetime
    attempts: int = 0
    claim: str | None = None
    heartbeat_at: datetime | None = None
    error: str | None = None


class Schedule(SQLModel, table=True):
    """When a periodic task was last queued."""

    __tablename__ = "schedules"

    task: str = Field(primary_key=True)
    last_queued_at: datetime


class WorkerProcess(SQLModel, table=True):
    """A worker, and its last sign of life."""

    __tablename__ = "worker_processes"

    name: str = Field(primary_key=True)
    queue: Queue = Field(sa_type=enum_type(Queue))
    seen_at: datetime
