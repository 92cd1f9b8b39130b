"""`couplingdesk audit`."""

from typing import Annotated

import typer

from couplingdesk.cli.common import command_app
from couplingdesk.core import audit
from couplingdesk.core.desk import reading
from migrations import require_current

app = command_app()


@app.callback()
def audit_trail() -> None:
    """Check the audit trail."""


@app.command()
def verify(
    head: Annotated[str | None, typer.Option(help="A head noted earlier, which must still be there.")] = None,
) -> None:
    """Recompute the hash chain. Exits with 1 if it is broken."""
    require_current()
    with reading() as desk:
        found = audit.verify(desk, known_head=head)
    if not found.intact:
        print(f"The audit trail is broken. {found.fault}.")
        raise typer.Exit(1)
    print(f"The audit trail is intact: {found.entries} entries, head {found.head or 'none'}")
