"""`couplingdesk backup`."""

from pathlib import Path
from typing import Annotated

import typer

from couplingdesk.cli.common import command_app
from couplingdesk.core.encryption import locate_key
from migrations import archive
from migrations.stored_secrets import holds_secrets
from models.database import database

app = command_app()


@app.command()
def backup(file: Annotated[Path, typer.Argument(dir_okay=False, help="The zip file to write.")]) -> None:
    """Write everything that is stored to one file, uploads included. The service can keep running."""
    print(f"Wrote {archive.backup(file):,} rows to {file}")
    with database().reader.connect() as connection:
        if holds_secrets(connection):
            print(f"Its secrets are encrypted under the key in {locate_key()}. Keep a copy elsewhere.")
