"""Deletes delivered messages, and old idempotent answers, workers' signs of life and failed jobs."""

from datetime import timedelta

from sqlmodel import col, delete

from couplingdesk.core import broker
from models.access import IdempotentAnswer
from models.jobs import Job, JobStatus, WorkerProcess
from workers.claim import Claim
from workers.registry import every

KEPT_FOR = timedelta(days=7)


@every(timedelta(hours=1), "housekeeping")
def forget_old_bookkeeping(claim: Claim) -> None:
    broker.prune()
    with claim.writing() as desk:
        cutoff = desk.now - KEPT_FOR
        desk.session.exec(delete(IdempotentAnswer).where(col(IdempotentAnswer.created_at) < cutoff))
        desk.session.exec(delete(WorkerProcess).where(col(WorkerProcess.seen_at) < cutoff))
        desk.session.exec(
            delete(Job).where(col(Job.status) == JobStatus.FAILED, col(Job.updated_at) < cutoff)
        )
