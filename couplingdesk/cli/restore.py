"""`couplingdesk restore`."""

from pathlib import Path
from typing import Annotated

import typer

from couplingdesk.cli.common import command_app
from migrations import archive

app = command_app()


@app.command()
def restore(file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A backup.")]) -> None:
    """Fill an empty SQLite or PostgreSQL database from a backup of either, and migrate it to this release."""
    print(f"Restored {archive.restore(file):,} rows from {file}")
