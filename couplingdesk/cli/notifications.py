"""`couplingdesk notifications`: what a running service has told you."""

from typing import Annotated

import typer

from couplingdesk.cli import remote
from couplingdesk.cli.common import command_app

app = command_app()


@app.command()
def notifications(
    everything: Annotated[bool, typer.Option("--all", help="Also list those that you have read.")] = False,
    mark_read: Annotated[bool, typer.Option("--mark-read", help="Mark the listed ones as read.")] = False,
    url: remote.Url = None,
    token: remote.Token = None,
    as_json: remote.AsJson = False,
) -> None:
    """List your unread notifications, oldest first."""
    with remote.connect(url, token, as_json=as_json) as client:
        listed = list(client.list_notifications(**({} if everything else {"unread": True})))
        remote.print_records(listed, ("id", "kind", "title", "path"), as_json=as_json)
        if mark_read and listed:
            client.mark_notifications_read(up_to=listed[-1]["id"])
