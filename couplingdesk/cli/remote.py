"""What the commands that talk to a running service share."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from couplingdesk.client import DEFAULT_URL, ApiError, Client, ClientError, Unreachable
from couplingdesk.client.errors import Untrusted
from couplingdesk.errors import Fault

ERROR = 2

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")

Url = Annotated[
    str | None,
    typer.Option(
        "--url", envvar="COUPLINGDESK_URL", show_default=DEFAULT_URL, help="The address of the service."
    ),
]
Token = Annotated[
    str | None,
    typer.Option(
        "--token",
        envvar="COUPLINGDESK_TOKEN",
        help="Your token. Prefer the variable: other users of this machine can see an option.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print only the answer, or the error, as JSON.")]


@contextmanager
def connect(url: str | None, token: str | None, *, as_json: bool = False) -> Iterator[Client]:
    """Yield a client whose errors end the command with a message and exit code 2."""
    try:
        with Client(url, token) as client:
            yield client
    except ClientError as error:
        if as_json and isinstance(error, ApiError):
            print_json(error.problem)
        say(f"error: {explain(error, token=token)}", err=True)
        raise typer.Exit(ERROR) from None


def explain(error: ClientError, *, token: str | None = "") -> str:
    """Return the message for a client's error. A `token` of None means that the user gave none."""
    if isinstance(error, Unreachable) and not isinstance(error, Untrusted):
        return f"{error}. Start it with `couplingdesk serve`, or name another with --url."
    if not isinstance(error, ApiError):
        return str(error)
    if error.status == 401 and token is None:
        return "This needs a token. Set COUPLINGDESK_TOKEN, or give --token."
    faults = (str(Fault(each["message"], each.get("field"), each.get("row"))) for each in error.errors)
    return "\n  ".join([error.detail, *(fault for fault in faults if fault not in error.detail)])


def print_json(answer: Any) -> None:
    typer.echo(json.dumps(answer, indent=2))


def say(text: str, *, err: bool = False) -> None:
    """Print text without control characters, so that what others wrote cannot steer the terminal."""
    typer.echo(_CONTROL_CHARACTERS.sub("", text), err=err)


def print_table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table with one line a row and nothing cut off, so that `grep` and `cut` can read it too."""
    lines = [
        [" ".join(str("-" if cell is None else cell).split()) for cell in row] for row in [titles, *rows]
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        say("  ".join(map(str.ljust, line, widths)).rstrip())


def print_records(records: Sequence[dict[str, Any]], columns: Sequence[str], *, as_json: bool) -> None:
    """Print these fields of each record as a table, or the whole records as JSON."""

    def format_cell(value: object) -> object:
        return (",".join(value) or None) if isinstance(value, list) else value

    if as_json:
        print_json(records)
    else:
        print_table(columns, ([format_cell(record[name]) for name in columns] for record in records))
