"""`couplingdesk search`: find records on a running service."""

from typing import Annotated

import typer

from couplingdesk.cli import remote
from couplingdesk.cli.common import command_app

app = command_app()


@app.command()
def search(
    words: Annotated[list[str], typer.Argument(help="A reference, or words that must all be found.")],
    url: remote.Url = None,
    token: remote.Token = None,
    as_json: remote.AsJson = False,
) -> None:
    """Find records of any kind on a running service, among those that you may read."""
    with remote.connect(url, token, as_json=as_json) as client:
        hits = list(client.search(" ".join(words)))
    remote.print_records(hits, ("kind", "reference", "title", "path"), as_json=as_json)
