"""Which workers are alive, and how much work there is."""

import logging
import os
import socket
import time
from datetime import timedelta
from typing import NoReturn

from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import col, func, insert, select, update

from couplingdesk.core.desk import Desk
from models.base import utc_now
from models.database import database
from models.jobs import Job, JobStatus, Queue, WorkerProcess
from models.settings import get_settings

log = logging.getLogger(__name__)


def announce(queue: Queue) -> NoReturn:
    """Keep saying that this process serves this queue."""
    name = f"{socket.gethostname()}:{os.getpid()}"
    while True:
        try:
            _report(name, queue)
        except SQLAlchemyError as error:
            log.warning("The worker could not report to the database: %s", type(error).__name__)
        time.sleep(get_settings().job_stale_after_s / 3)


def _report(name: str, queue: Queue) -> None:
    """Store this process's sign of life. Nobody else writes its row, so it needs no writer's turn."""
    seen = {"queue": queue, "seen_at": utc_now()}
    with database().direct.connect() as connection:
        if not connection.execute(update(WorkerProcess).filter_by(name=name).values(seen)).rowcount:
            connection.execute(insert(WorkerProcess).values(name=name, **seen))


def live_workers(desk: Desk, *, this_host: bool = False) -> dict[Queue, int]:
    """Count, for each queue, the worker processes that have lately given a sign of life."""
    cutoff = desk.now - timedelta(seconds=get_settings().job_stale_after_s)
    seen = select(WorkerProcess.queue).where(WorkerProcess.seen_at >= cutoff)
    if this_host:
        seen = seen.where(col(WorkerProcess.name).startswith(f"{socket.gethostname()}:", autoescape=True))
    alive = desk.session.exec(seen).all()
    return {queue: alive.count(queue) for queue in Queue}


def job_counts(desk: Desk) -> dict[tuple[Queue, JobStatus], int]:
    counts = select(col(Job.queue), col(Job.status), func.count()).group_by(col(Job.queue), col(Job.status))
    return {(queue, status): count for queue, status, count in desk.session.exec(counts)}
