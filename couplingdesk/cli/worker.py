"""`couplingdesk worker`."""

import os
import threading
from typing import Annotated

import typer

from couplingdesk.cli.common import command_app
from migrations import require_current
from models.jobs import Queue
from models.settings import get_settings
from workers.supervisor import end_with_supervisor, exit_on_signals, supervised

# Read as the libraries load. Numerical work keeps to one thread, so that runs do not slow each other,
# and SIGTERM hands a running job back at once, where Celery would wait for the whole queue.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", REMAP_SIGTERM="SIGQUIT", C_FORCE_ROOT="1")

_SHORT_JOBS_AT_ONCE = 2

app = command_app()


@app.command()
def worker(
    queue: Annotated[Queue | None, typer.Option(help="Serve this queue alone.")] = None,
    concurrency: Annotated[int | None, typer.Option(min=1, help="Jobs at once, per queue.")] = None,
) -> None:
    """Run jobs. Without --queue: a worker for each queue, and a scheduler to recover their jobs."""
    from workers.app import start_worker

    end_with_supervisor()
    require_current()
    if queue is None:
        _run_both(["--concurrency", str(concurrency)] if concurrency else [])
        return
    default = get_settings().solver_workers if queue is Queue.SOLVER else _SHORT_JOBS_AT_ONCE
    start_worker(queue, concurrency=concurrency or default)


def _run_both(options: list[str]) -> None:
    exit_on_signals()
    with supervised([*(["worker", "--queue", queue, *options] for queue in Queue), ["scheduler"]]):
        threading.Event().wait()
