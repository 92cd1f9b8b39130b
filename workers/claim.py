"""A worker's hold on one job."""

import logging
import mmap
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Self

from sqlalchemy import false
from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import col, select, update
from sqlmodel.sql.expression import SelectOfScalar

from couplingdesk.core.desk import Desk, writing
from models.base import utc_now
from models.database import database
from models.jobs import Job, JobStatus, Queue
from models.outages import Outage, describe, outage_of
from models.settings import get_settings

_MAX_HEARTBEAT_S = 1
_PAUSE_S = 1

log = logging.getLogger(__name__)


class _SharedFlag:
    """A flag in memory that a worker's main process shares with the pool that it forks."""

    def __init__(self) -> None:
        self._byte = mmap.mmap(-1, 1)

    def set(self) -> None:
        self._byte[0] = 1

    def is_set(self) -> bool:
        return bool(self._byte[0])


# Once set, no job is taken, and those that still run at their next heartbeat are handed back.
stopping = _SharedFlag()


class ClaimLost(BaseException):
    """The job was withdrawn, or given to another worker. No handler should catch this."""


def due_jobs(desk: Desk, queue: Queue) -> SelectOfScalar[Job]:
    """The query for the queue's jobs that may run now, in the order in which they are taken."""
    due = select(Job).where(Job.queue == queue, Job.status == JobStatus.QUEUED, Job.run_after <= desk.now)
    return due.order_by(col(Job.priority), col(Job.id))


@dataclass
class Claim:
    """A running job, and the key that shows it to be this worker's."""

    job_id: int
    task: str
    record_id: int
    attempt: int
    key: str
    # True within a heartbeat of the job being withdrawn or given away. Long work should stop then.
    lost: bool = field(default=False, init=False)

    @classmethod
    def take_next(cls, queue: Queue) -> Self | None:
        """Claim the queue's first due job, if it has one."""
        with writing() as desk:
            job = desk.session.exec(due_jobs(desk, queue).limit(1)).first()
            if job is None:
                return None
            job.status = JobStatus.RUNNING
            job.claim = secrets.token_hex(16)
            job.heartbeat_at = utc_now()
            job.attempts += 1
            return cls(job.id, job.task, job.record_id, job.attempts, job.claim)

    @contextmanager
    def writing(self) -> Iterator[Desk]:
        """Open a writer's desk, or raise `ClaimLost` if the job is no longer ours, so no result counts twice.

        It waits for as long as the lock is held or the database is read-only: neither is the job's fault.
        """
        while True:
            with writing() as desk:
                if self._open(desk):
                    yield desk
                    return

    def _open(self, desk: Desk) -> bool:
        """Take the writer's turn and check the key. Return False, after a pause, to be tried again."""
        try:
            # Changes no row. A read-only database refuses it here, before the job's own work is under way.
            desk.session.connection().execute(update(Job).where(false()).values(claim=None))
            holder = desk.session.exec(select(Job.claim).where(Job.id == self.job_id)).first()
        except SQLAlchemyError as error:
            if outage_of(error) not in (Outage.BUSY, Outage.READ_ONLY):
                raise
            if self.lost or stopping.is_set():
                raise ClaimLost from None
            log.warning("Job %s waits for its turn to write: %s", self.job_id, describe(error))
            desk.discard()
            time.sleep(_PAUSE_S)
            return False
        if holder != self.key:
            raise ClaimLost
        return True

    @contextmanager
    def kept_alive(self) -> Iterator[None]:
        """Send the job's heartbeats from a thread for the length of the block."""
        done = threading.Event()
        threading.Thread(target=self._beat, args=[done], daemon=True).start()
        try:
            yield
        finally:
            done.set()

    def _beat(self, done: threading.Event) -> None:
        interval = min(_MAX_HEARTBEAT_S, get_settings().job_stale_after_s / 5)
        while not self.lost and not done.wait(interval):
            try:
                if stopping.is_set():
                    # An orderly stop is not the job's fault, so it costs no attempt.
                    self._update(status=JobStatus.QUEUED, claim=None, attempts=self.attempt - 1)
                    self.lost = True
                else:
                    self.lost = not self._update(heartbeat_at=utc_now())
            except SQLAlchemyError as error:
                log.warning("Job %s missed a heartbeat: %s", self.job_id, type(error).__name__)

    def _update(self, **values: object) -> bool:
        """Change the job's row without waiting for a turn. Return False if it is no longer ours."""
        ours = update(Job).where(col(Job.id) == self.job_id, col(Job.claim) == self.key)
        with database().direct.connect() as connection:
            return connection.execute(ours.values(values)).rowcount == 1
