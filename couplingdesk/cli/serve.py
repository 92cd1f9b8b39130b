"""`couplingdesk serve`."""

import socket
import sys
from typing import Annotated

import typer
import uvicorn

from api.app import create_app
from couplingdesk.cli.common import command_app
from couplingdesk.cli.first_link import show_first_link
from couplingdesk.cli.starting import wait_for_database
from couplingdesk.core import broker, logs
from couplingdesk.errors import Unavailable
from migrations import migrate
from models.jobs import Queue
from workers.supervisor import exit_on_signals, supervised

PARTS = [["scheduler"], *(["worker", "--queue", queue] for queue in Queue)]

app = command_app()


@app.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port to listen on. 0 takes any free one.")
    ] = 8000,
    api_only: Annotated[bool, typer.Option("--api-only", help="Start no worker and no scheduler.")] = False,
) -> None:
    """Migrate the database, then run the API, the workers and the scheduler until Ctrl-C."""
    logs.configure()
    exit_on_signals()
    with listen(host, port) as listener:
        wait_for_database(migrate)
        if fault := broker.find_fault():
            print(f"The broker does not answer ({fault}). Jobs are stored, and wait for it.", file=sys.stderr)
        server = api_server()
        with supervised([] if api_only else PARTS):
            shown = f"[{host}]" if ":" in host else host
            url = f"http://{shown}:{listener.getsockname()[1]}"
            print(f"couplingdesk is at {url}", flush=True)
            wait_for_database(lambda: show_first_link(url))
            server.run([listener])


def api_server() -> uvicorn.Server:
    """Return a server for the API and the pages, not yet started."""
    # A short request gives up Python's lock at every query. While another thread reads a large file,
    # it would wait the default 5 ms each time to get it back.
    sys.setswitchinterval(0.0005)
    config = uvicorn.Config(create_app(), log_config=None, access_log=False, timeout_graceful_shutdown=5)
    return uvicorn.Server(config)


def listen(host: str, port: int) -> socket.socket:
    """Open the listening socket. Do so first, so that a port in use is the first and only error."""
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        remedy = "Choose another with --host or --port."
        raise Unavailable(f"Cannot listen on {host}:{port}: {error.strerror}", remedy=remedy) from None
    # Connections inherit this. Without it each answer waits 40 ms for the client's delayed ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
