"""`couplingdesk demo`: a throwaway service on which the demonstration is played."""

import os
import socket
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import httpx
import typer

from couplingdesk.access import sessions, tokens
from couplingdesk.cli import serve
from couplingdesk.cli.common import command_app
from couplingdesk.cli.remote import say
from couplingdesk.cli.verdicts import print_verdict, wait_with_progress
from couplingdesk.client import ClientError
from couplingdesk.core import logs
from couplingdesk.core.desk import writing
from couplingdesk.demo import main_job, story
from couplingdesk.demo.cast import PATIENCE_S, assemble
from couplingdesk.errors import Unavailable
from migrations import migrate
from models.access import Role
from models.database import disconnect
from models.settings import get_settings
from workers.supervisor import exit_on_signals, supervised

_HOST = "127.0.0.1"
_USUAL_PORT = 8000
_INTERRUPTED = 130

app = command_app()


@app.command()
def demo(
    then_exit: Annotated[bool, typer.Option("--exit", help="Stop once the pages are filled.")] = False,
    port: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=65535,
            help="The port to listen on.",
            show_default=f"{_USUAL_PORT}, or any if that is taken",
        ),
    ] = None,
) -> None:
    """Serve a synthetic market, assess a Request for Change on it, and print the verdict and a link.

    Then it fills the other pages with made-up records. It works in a temporary folder, and ignores your
    settings, data and database.
    """
    exit_on_signals()
    with _listen(port) as listener, _temporary_home(), _serving(listener) as url:
        say(f"A demonstration on synthetic data, at {url}. Nothing of it is kept.\n")
        try:
            _play(url, then_exit=then_exit)
        except ClientError as error:
            raise Unavailable(f"The demonstration broke off: {error}") from None
        except SystemExit:
            raise typer.Exit(_INTERRUPTED) from None
        if not then_exit:
            threading.Event().wait()


def _play(url: str, *, then_exit: bool) -> None:
    with writing() as desk:
        visitor = tokens.issue_token(desk, request=tokens.TokenCreate(name="visitor", role=Role.ADMIN))
        link = sessions.issue_sign_in_link(desk, token_id=visitor.id)
        today = desk.today
    assert visitor.token
    with httpx.Client(timeout=PATIENCE_S, trust_env=False) as http:
        cast = assemble(url, visitor.token, today=today, http=http)
        assessment = wait_with_progress(cast.assessor, main_job.start(cast, say)["id"], timeout=PATIENCE_S)
        say("")
        print_verdict(cast.assessor, assessment)
        if assessment["status"] != "completed":
            raise ClientError("the assessment did not complete")
        sign_in = f"Sign in (works once): {url}{link}?next=/assessments/{assessment['id']}"
        say(f"{sign_in}\n\nThe story goes on meanwhile.")
        try:
            story.fill_pages(cast, assessment, say)
        except ClientError as error:
            if then_exit:
                raise
            # The visitor may have got to a record first, and should not lose the service for that.
            say(f"The other pages are left as they are: {error}", err=True)
    if then_exit:
        say("\nDone. The links end with the demonstration; run it without --exit to open them.")
    else:
        say(f"\nReady. {sign_in}")
        say(f"The API is described at {url}/docs. To use it from another terminal:")
        say(f"  export COUPLINGDESK_URL={url} COUPLINGDESK_TOKEN={visitor.token}")
        say("Ctrl-C stops the demonstration and deletes its data.")


def _listen(port: int | None) -> socket.socket:
    try:
        return serve.listen(_HOST, _USUAL_PORT if port is None else port)
    except Unavailable:
        if port is not None:
            raise
        return serve.listen(_HOST, 0)


@contextmanager
def _temporary_home() -> Iterator[None]:
    """Replace the user's settings with those of a temporary folder, also for the workers to inherit."""
    with tempfile.TemporaryDirectory(prefix="couplingdesk-demo-") as folder:
        # Settings are read whatever the case of their names.
        for name in [name for name in os.environ if name.upper().startswith("COUPLINGDESK_")]:
            del os.environ[name]
        os.environ["COUPLINGDESK_HOME"] = os.environ["TMPDIR"] = folder
        os.environ["COUPLINGDESK_SYNTHETIC_RECORDS"] = "true"
        # The story starts the monitoring itself, once the indicators are all in.
        os.environ["COUPLINGDESK_MONITORED_DATASETS"] = "none"
        os.environ["COUPLINGDESK_LOG_LEVEL"] = "warning"
        os.environ["COUPLINGDESK_LOG_FORMAT"] = "text"
        get_settings.cache_clear()
        try:
            yield
        finally:
            disconnect()


@contextmanager
def _serving(listener: socket.socket) -> Iterator[str]:
    """Run what `serve` runs, with the API on a thread, and yield its URL. Early requests wait for it."""
    logs.configure()
    migrate()
    with supervised(serve.PARTS):
        server = serve.api_server()
        server.config.load()
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        try:
            yield f"http://{_HOST}:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()
