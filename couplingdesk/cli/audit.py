"""`couplingdesk audit`."""

from typing import Annotated

import typer

from couplingdesk.cli import remote
from couplingdesk.cli.common import command_app

app = command_app()


@app.callback()
def audit_trail() -> None:
    """Read or check the audit trail, which records who changed what."""


@app.command("list")
def list_entries(
    record_type: Annotated[
        str | None, typer.Option(help="Only entries about records of this table, such as `rfcs`.")
    ] = None,
    record_id: Annotated[int | None, typer.Option(help="Only entries about the record with this id.")] = None,
    actor: Annotated[str | None, typer.Option(help="Only what this user did.")] = None,
    action: Annotated[str | None, typer.Option(help="Only entries of this action.")] = None,
    url: remote.Url = None,
    token: remote.Token = None,
    as_json: remote.AsJson = False,
) -> None:
    """List a running service's entries, as a regulator or an admin. `--json` adds the changed values."""
    filters = {"record_type": record_type, "record_id": record_id, "actor": actor, "action": action}
    with remote.connect(url, token, as_json=as_json) as client:
        entries = list(client.list_audit_entries(**filters))
    remote.print_records(
        entries, ("id", "at", "actor", "action", "record_type", "record_id"), as_json=as_json
    )


@app.command()
def verify(
    head: Annotated[
        str | None,
        typer.Option(help="The head that an earlier check printed. It must still be in the trail."),
    ] = None,
) -> None:
    """Check the trail's chain of hashes on the server, and print its head. Exit with 1 if it is broken."""
    # Not at the top, since `list` must also run where the server's modules do not.
    from couplingdesk.core import audit
    from couplingdesk.core.desk import reading
    from migrations import require_current

    require_current()
    with reading() as desk:
        found = audit.verify(desk, known_head=head)
    if not found.intact:
        print(f"The audit trail is broken. {found.fault}.")
        raise typer.Exit(1)
    print(f"The audit trail is intact: {found.entries} entries, head {found.head or 'none'}")
