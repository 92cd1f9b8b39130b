"""Asking for background work. The tasks themselves are in `workers.tasks`."""

from datetime import timedelta

from sqlmodel import col, delete

from couplingdesk.core.desk import Desk
from models.jobs import Job, JobStatus, Queue


def enqueue(
    desk: Desk,
    task: str,
    record_id: int,
    *,
    queue: Queue = Queue.SHORT,
    priority: int = 0,
    delay: timedelta = timedelta(),
) -> None:
    """Add a job, which is stored with the change that needs it or not at all. Lower priorities run first."""
    job = Job(task=task, record_id=record_id, queue=queue, priority=priority, run_after=desk.now + delay)
    desk.session.add(job)
    if not delay:
        desk.queues_to_wake.add(queue)


def withdraw(desk: Desk, task: str, record_ids: list[int]) -> None:
    """Drop these jobs. A worker that is running one sees `claim.lost`, and can write nothing more."""
    desk.session.exec(
        delete(Job).where(
            col(Job.task) == task, col(Job.record_id).in_(record_ids), col(Job.status) != JobStatus.FAILED
        )
    )
