"""Runs jobs, and decides what becomes of one that breaks."""

import logging
from contextlib import suppress

from couplingdesk.core import broker, logs
from couplingdesk.core.desk import Desk, reading
from couplingdesk.errors import DeskError
from models.jobs import Job, JobStatus, Queue
from workers.claim import Claim, ClaimLost, due_jobs, stopping
from workers.registry import all_tasks

log = logging.getLogger(__name__)


def work(queue: Queue) -> int:
    """Run the queue's due jobs until none is left, and say how many there were."""
    count = 0
    while not stopping.is_set() and (claim := Claim.take_next(queue)):
        if count == 0:
            _call_for_help(queue)
        with suppress(ClaimLost), claim.kept_alive():
            _run(claim)
        count += 1
    return count


def _call_for_help(queue: Queue) -> None:
    """Wake another worker if more jobs are due. Each wakes the next, so one message sets all going."""
    with reading() as desk:
        more = desk.session.exec(due_jobs(desk, queue).limit(1)).first()
    if more:
        broker.wake(queue)


def _run(claim: Claim) -> None:
    """Run a claimed job. Delete it if it succeeds, and otherwise queue it again or fail it."""
    logs.request_id.set(f"job-{claim.job_id}")
    try:
        all_tasks()[claim.task].run(claim, claim.record_id)
    except Exception as error:
        refused = isinstance(error, DeskError)
        reason = logs.redact(str(error) if refused else f"{type(error).__name__}: {error}")
        log.error("%s of record %s failed: %s", claim.task, claim.record_id, reason, exc_info=not refused)
        with claim.writing() as desk:
            retry_or_fail(desk, desk.load(Job, claim.job_id), reason, final=refused)
    else:
        with claim.writing() as desk:
            desk.session.delete(desk.load(Job, claim.job_id))


def retry_or_fail(desk: Desk, job: Job, reason: str, *, final: bool = False) -> None:
    """Queue a broken job again after its backoff, or fail it if it is `final` or out of attempts."""
    task = all_tasks().get(job.task)
    job.claim = None
    # A reason may quote a file, whose bytes the database need not accept as text.
    job.error = reason.replace("\0", "").encode(errors="replace").decode()
    if task and not final and job.attempts < task.attempts:
        job.status = JobStatus.QUEUED
        job.run_after = desk.now + task.backoff(job.attempts)
        return
    job.status = JobStatus.FAILED
    if task and task.on_failure:
        task.on_failure(
            desk, job.record_id, job.error if final else f"{job.error} (tried {job.attempts} times)"
        )
