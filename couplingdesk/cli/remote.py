"""What the commands that talk to a running service share."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from couplingdesk.client import DEFAULT_URL, ApiError, Client, ClientError, Unreachable
from couplingdesk.errors import Fault

ERROR = 2

Url = Annotated[
    str | None,
    typer.Option("--url", envvar="COUPLINGDESK_URL", show_default=DEFAULT_URL, help="The service."),
]
Token = Annotated[
    str | None,
    typer.Option(
        "--token",
        envvar="COUPLINGDESK_TOKEN",
        help="Your token. Prefer the variable: other users of this machine can see an option.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the answer, or the problem document, as JSON.")]


@contextmanager
def connect(url: str | None, token: str | None, *, as_json: bool = False) -> Iterator[Client]:
    """A client whose errors end the command with a message and exit code 2."""
    try:
        with Client(url, token) as client:
            yield client
    except ClientError as error:
        if as_json and isinstance(error, ApiError):
            print_json(error.problem)
        typer.echo(f"error: {explain(error, token=token)}", err=True)
        raise typer.Exit(ERROR) from None


def explain(error: ClientError, *, token: str | None = "") -> str:
    if isinstance(error, Unreachable):
        return f"{error}. Start it with `couplingdesk serve`, or name another with --url."
    if not isinstance(error, ApiError):
        return str(error)
    if error.status == 401 and token is None:
        return "This needs a token. Set COUPLINGDESK_TOKEN, or give --token."
    faults = (str(Fault(each["message"], each.get("field"), each.get("row"))) for each in error.errors)
    return "\n  ".join([error.detail, *(fault for fault in faults if fault not in error.detail)])


def print_json(answer: Any) -> None:
    typer.echo(json.dumps(answer, indent=2))
