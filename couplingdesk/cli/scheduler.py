"""`couplingdesk scheduler`."""

from couplingdesk.cli.common import command_app
from couplingdesk.cli.starting import wait_for_schema
from couplingdesk.core import logs
from workers import scheduler
from workers.supervisor import end_with_supervisor, exit_on_signals

app = command_app()


@app.command()
def run_scheduler() -> None:
    """Recover the jobs of dead workers, and queue the periodic tasks."""
    end_with_supervisor()
    exit_on_signals()
    logs.configure()
    wait_for_schema()
    scheduler.run()
