"""`couplingdesk worker`."""

import os
import threading
from typing import Annotated

import typer

from couplingdesk.cli.common import command_app
from couplingdesk.cli.starting import wait_for_schema
from couplingdesk.core import logs
from couplingdesk.core.desk import reading
from migrations import require_current
from models.jobs import Queue
from models.settings import get_settings
from workers import status
from workers.supervisor import end_with_supervisor, exit_on_signals, supervised

_SHORT_JOBS_AT_ONCE = 2

app = command_app()


@app.command()
def worker(
    queue: Annotated[
        Queue | None,
        typer.Option(
            help="Serve one queue alone. `solver` runs the engines, and `short` plans assessments, "
            "renders reports and sends messages."
        ),
    ] = None,
    concurrency: Annotated[
        int | None, typer.Option(min=1, help="How many jobs of each queue run at once.")
    ] = None,
    check: Annotated[
        bool,
        typer.Option(
            "--check",
            help="Only check this host's workers. The exit code is 1 unless they have reported lately.",
        ),
    ] = False,
) -> None:
    """Run queued jobs. Without `--queue`, this runs a worker for each queue, and the scheduler."""
    end_with_supervisor()
    if check:
        _check([queue] if queue else list(Queue))
        return
    logs.configure()
    wait_for_schema()
    if queue is None:
        _run_all_parts(["--concurrency", str(concurrency)] if concurrency else [])
    else:
        _run(queue, concurrency)


def _check(queues: list[Queue]) -> None:
    require_current()
    with reading() as desk:
        live = status.live_workers(desk, this_host=True)
    if silent := [queue for queue in queues if not live[queue]]:
        print(f"No worker on this host has reported lately for: {', '.join(silent)}")
        raise typer.Exit(1)


def _run(queue: Queue, concurrency: int | None) -> None:
    # Read as numpy loads: one thread each, so that runs do not slow each other.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", C_FORCE_ROOT="1")
    from workers.app import start_worker

    default = get_settings().solver_workers if queue is Queue.SOLVER else _SHORT_JOBS_AT_ONCE
    start_worker(queue, concurrency=concurrency or default)


def _run_all_parts(options: list[str]) -> None:
    exit_on_signals()
    with supervised([*(["worker", "--queue", queue, *options] for queue in Queue), ["scheduler"]]):
        threading.Event().wait()
