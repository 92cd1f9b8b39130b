"""`couplingdesk publication`: drafts of reports on a running service."""

import typer

from couplingdesk.cli import remote
from couplingdesk.cli.common import command_app

app = command_app()

CHANGED = 1


@app.command()
def changes(
    publication: int, url: remote.Url = None, token: remote.Token = None, as_json: remote.AsJson = False
) -> None:
    """List what has changed in a draft's records. Exits with 1 if that stops its approval."""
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
    publication: int, url: remote.Url = None, token: remote.Token = None, as_json: remote.AsJson = False
) -> None:
    """Discard a version that is not published, and draft it again as the records stand."""
    with remote.connect(url, token, as_json=as_json) as client:
        draft = client.redraft_publication(publication)
    if as_json:
        remote.print_json(draft)
    else:
        remote.say(f"Publication {draft['id']} takes its place, and is being rendered.")
