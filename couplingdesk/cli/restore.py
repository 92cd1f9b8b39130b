"""`couplingdesk restore`."""

from pathlib import Path
from typing import Annotated

import typer

from couplingdesk.cli.common import command_app
from migrations import archive
from migrations.stored_secrets import name_unreadable_secrets
from models.database import database

app = command_app()


@app.command()
def restore(
    file: Annotated[
        Path, typer.Argument(exists=True, dir_okay=False, help="The zip file that `backup` wrote.")
    ],
) -> None:
    """Fill an empty database from a backup, and bring it up to this release. Stop the service first.

    A backup of SQLite also restores into PostgreSQL, and the other way round.
    """
    print(f"Restored {archive.restore(file):,} rows from {file}")
    with database().reader.connect() as connection:
        unreadable = name_unreadable_secrets(connection)
    if unreadable:
        print("No key here opens the secrets of:", *unreadable, sep="\n  ")
        print(
            "Set COUPLINGDESK_SECRET_KEY to the key that the backup was made under, or replace each secret."
        )
