"""The Celery worker."""

import logging
import os
import threading
import warnings

from celery import signals
from celery.exceptions import SecurityWarning
from sqlalchemy.exc import SQLAlchemyError

from couplingdesk.core import broker, logs
from models.database import disconnect
from models.jobs import Queue
from models.outages import describe, outage_of
from models.settings import check_environment
from workers import runner, status
from workers.claim import stopping
from workers.registry import all_tasks

log = logging.getLogger(__name__)


def start_worker(queue: Queue, *, concurrency: int) -> None:
    """Serve one queue with a pool of processes, until the worker is told to stop."""
    # Celery warns root about pickled messages, which this app does not accept.
    warnings.simplefilter("ignore", SecurityWarning)
    app = broker.celery_app()
    app.task(name=broker.WAKE_TASK)(_work)

    def announce(**_: object) -> None:
        threading.Thread(target=status.announce, args=[queue], daemon=True).start()

    signals.setup_logging.connect(lambda **_: logs.configure(), weak=False)
    signals.worker_shutting_down.connect(lambda **_: stopping.set(), weak=False)
    signals.worker_process_init.connect(announce, weak=False)

    # The pool's processes inherit the imports, but must not inherit a database connection.
    all_tasks()
    check_environment()
    disconnect()
    app.worker_main(
        [
            *("--quiet", "worker", "--pool=prefork", f"--concurrency={concurrency}"),
            *(f"--queues={queue}", f"--hostname={os.getpid()}@%h"),
            *("--without-gossip", "--without-mingle", "--without-heartbeat"),
        ]
    )


def _work(queue: str) -> None:
    """Run the queue's jobs. An outage is only logged, since the scheduler wakes the queue again."""
    try:
        runner.work(Queue(queue))
    except SQLAlchemyError as error:
        if outage_of(error) is None:
            raise
        log.warning("The %s queue waits for the database: %s", queue, describe(error))
