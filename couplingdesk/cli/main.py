"""The `couplingdesk` command."""

import io
import os
import sys
from importlib import import_module

import typer

from couplingdesk import __version__
from couplingdesk.cli.common import command_app
from couplingdesk.cli.wildcards import expand_file_arguments
from couplingdesk.errors import DeskError, Unavailable

# Command: its module in this package, which holds a one-command or a grouping Typer `app`, and its summary.
COMMANDS = {
    "serve": ("serve", "Run the API, the workers and the scheduler."),
    "demo": ("demo", "Show the service at work on a synthetic market."),
    "worker": ("worker", "Run queued jobs."),
    "scheduler": ("scheduler", "Recover stale jobs, and queue the periodic tasks."),
    "migrate": ("migrate", "Bring the database up to this release."),
    "token": ("token", "Invite people, and create, list and revoke tokens."),
    "audit": ("audit", "Read or check the audit trail."),
    "backup": ("backup", "Write everything stored to one file."),
    "restore": ("restore", "Fill an empty database from a backup."),
    "examples": ("examples", "Write synthetic files to try the other commands on."),
    "clear": ("clear", "Clear day-ahead market days with the built-in engine."),
    "match": ("match", "Match intraday days with the built-in engine."),
    "convert": ("convert", "Make a market day from an exchange's files."),
    "import": ("import_files", "Send files or folders to a running service."),
    "imports": ("imports", "List imports on a running service, or undo one."),
    "rfc": ("rfc", "Work with Requests for Change on a running service."),
    "assess": ("assess", "Start an assessment on a running service."),
    "report": ("report", "Fetch a report from a running service."),
    "publication": ("publication", "Compare a report's draft with the records, or draft it again."),
    "dataset": ("dataset", "List datasets, and name the one that holds production."),
    "usage-range": ("usage_range", "Show usage ranges, and assign them to datasets."),
    "search": ("search", "Find records on a running service."),
    "notifications": ("notifications", "List what a running service has told you."),
    "share-limit": ("share_limit", "Share a corrective measure's usage limit among the parties."),
}
SERVER_COMMANDS = {
    "serve",
    "demo",
    "worker",
    "scheduler",
    "migrate",
    "token",
    "audit verify",
    "backup",
    "restore",
}


def overview() -> typer.Typer:
    """Return an app that only lists the commands, without importing any."""
    app = command_app(f"couplingdesk {__version__}")
    app.info.no_args_is_help = True
    for name, (_, summary) in COMMANDS.items():
        app.command(name, help=summary)(lambda: None)
    return app


def load_command(name: str) -> typer.Typer:
    """Import a command's module, and return its app."""
    module, _ = COMMANDS[name]
    app: typer.Typer = import_module(f"couplingdesk.cli.{module}").app
    return app


def main() -> None:
    """Run the chosen command. It alone is imported, so that `clear` does not wait for the server to load."""
    _escape_what_cannot_be_printed()
    name, *arguments = sys.argv[1:] or ["--help"]
    if name == "--version":
        print(__version__)
    elif name not in COMMANDS:
        overview()(prog_name="couplingdesk")
    else:
        try:
            _check_system(name, " ".join([name, *arguments[:1]]))
            app = load_command(name)
            app(expand_file_arguments(app, arguments), prog_name=f"couplingdesk {name}")
        except Exception as error:
            if (message := _explain(error)) is None:
                raise
            print(f"error: {message}", file=sys.stderr)
            sys.exit(2)


def _escape_what_cannot_be_printed() -> None:
    """Print an escape for a letter that the output's code page lacks, as those of Windows lack many."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _check_system(*spellings: str) -> None:
    """Refuse a command of the server on a system that cannot fork."""
    if not hasattr(os, "fork") and (commands := SERVER_COMMANDS.intersection(spellings)):
        raise Unavailable(
            f"`couplingdesk {min(commands)}` is part of the server, which needs Linux",
            remedy="Run it there. From this system, use the client commands with --url.",
        )


def _explain(error: Exception) -> str | None:
    """Return the message for an error that the user can mend, or None for one that keeps its traceback."""
    if isinstance(error, DeskError):
        return "\n  ".join(map(str, [error, *(error.faults if len(error.faults) > 3 else ())]))

    from pydantic import ValidationError
    from pydantic_settings import SettingsError
    from sqlalchemy.exc import DatabaseError

    if isinstance(error, ValidationError) and error.title.endswith("Settings"):
        return "; ".join(_describe_setting(fault["loc"], fault["msg"]) for fault in error.errors())
    if isinstance(error, DatabaseError):
        return f"the database failed: {error.orig}"
    return str(error) if isinstance(error, OSError | SettingsError) else None


def _describe_setting(place: tuple[int | str, ...], message: str) -> str:
    """Say what is wrong with a setting. A fault that lies between several settings has no place."""
    message = message.removeprefix("Value error, ")
    return f"COUPLINGDESK_{'_'.join(map(str, place)).upper()}: {message}" if place else message
