"""Takes jobs back from dead workers, queues the periodic tasks, and wakes queues that have work waiting.

All its state is in the database, so it can be killed at any time, and two of them do no harm.
"""

import logging
import time
from datetime import timedelta
from typing import NoReturn

from sqlmodel import col, select

from couplingdesk.core import broker, jobs
from couplingdesk.core.desk import Desk, reading, writing
from models.jobs import Job, JobStatus, Queue, Schedule
from models.outages import describe, outage_of
from models.settings import get_settings
from workers import status
from workers.claim import due_jobs
from workers.registry import all_tasks
from workers.runner import retry_or_fail

log = logging.getLogger(__name__)


def run() -> NoReturn:
    """Do the three duties in turn, for good. An error is logged, and stops none of them."""
    while True:
        for duty in (sweep, queue_periodic_tasks, wake_idle_workers):
            try:
                duty()
            except Exception as error:
                passing = outage_of(error) is not None
                log.error(
                    "The scheduler could not %s: %s", duty.__name__, describe(error), exc_info=not passing
                )
        time.sleep(get_settings().sweep_interval_s)


def sweep() -> None:
    """Take back the running jobs whose heartbeat has stopped. Each has lost an attempt."""
    with reading() as desk:
        cutoff = desk.now - timedelta(seconds=get_settings().job_stale_after_s)
        stale = select(Job).where(Job.status == JobStatus.RUNNING, col(Job.heartbeat_at) < cutoff)
        suspects = [job.id for job in desk.session.exec(stale)]
    for job_id in suspects:
        with writing() as desk:
            if job := desk.session.exec(stale.where(Job.id == job_id)).first():
                log.warning("The worker running %s of record %s has gone silent", job.task, job.record_id)
                retry_or_fail(desk, job, "The worker died or stopped answering, for example out of memory")


def queue_periodic_tasks() -> None:
    """Queue each periodic task whose interval has passed, unless a job of it is still pending."""
    with reading() as desk:
        if not _due_tasks(desk):
            return
    with writing() as desk:
        for name in _due_tasks(desk):
            desk.session.merge(Schedule(task=name, last_queued_at=desk.now))
            pending = select(Job.id).where(Job.task == name, Job.status != JobStatus.FAILED)
            if desk.session.exec(pending).first() is None:
                jobs.enqueue(desk, name, 0)


def _due_tasks(desk: Desk) -> list[str]:
    last = {schedule.task: schedule.last_queued_at for schedule in desk.session.exec(select(Schedule))}
    # The distance counts in either direction, so that a clock that was set back stops no task.
    return [
        name
        for name, task in all_tasks().items()
        if task.interval and (name not in last or abs(desk.now - last[name]) >= task.interval)
    ]


def wake_idle_workers() -> None:
    """Wake each queue that has a due job and an idle worker.

    This makes up for every message that was lost, without piling messages up behind busy workers.
    """
    with reading() as desk:
        live = status.live_workers(desk)
        counts = status.job_counts(desk)
        waiting = [queue for queue in Queue if desk.session.exec(due_jobs(desk, queue).limit(1)).first()]
    for queue in waiting:
        if live[queue] > counts.get((queue, JobStatus.RUNNING), 0):
            broker.wake(queue)
