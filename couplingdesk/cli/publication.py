"""`couplingdesk publication`: drafts of reports on a running service."""

from typing import Annotated

import typer

from couplingdesk.cli import remote
from couplingdesk.cli.common import command_app

app = command_app("Compare the draft of a report with a running service's records, or draft it again.")

CHANGED = 1

_PublicationId = Annotated[int, typer.Argument(help="The id of the publication.")]


@app.command()
def changes(
    publication: _PublicationId,
    url: remote.Url = None,
    token: remote.Token = None,
    as_json: remote.AsJson = False,
) -> None:
    """List what has changed in the records since the draft. The exit code is 1 if that stops approval."""
    with remote.connect(url, token, as_json=as_json) as client:
        found = client.read_publication_changes(publication)
    if as_json:
        remote.print_json(found)
    elif found["differences"]:
        remote.print_records(found["differences"], ("place", "before", "after"), as_json=False)
        remote.say(f"Differences in all: {found['total']:,}. {found['note'] or ''}".strip())
    else:
        remote.say("The draft says what the records say.")
    raise typer.Exit(CHANGED if found["records_changed"] else 0)


@app.command()
def redraft(
    publication: _PublicationId,
    url: remote.Url = None,
    token: remote.Token = None,
    as_json: remote.AsJson = False,
) -> None:
    """Discard a version that is not published, and draft it again as the records stand."""
    with remote.connect(url, token, as_json=as_json) as client:
        draft = client.redraft_publication(publication)
    if as_json:
        remote.print_json(draft)
    else:
        remote.say(f"Publication {draft['id']} takes its place, and is being rendered.")
