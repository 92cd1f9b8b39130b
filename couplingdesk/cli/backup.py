"""`couplingdesk backup`."""

from pathlib import Path
from typing import Annotated

import typer

from couplingdesk.cli.common import command_app
from migrations import archive

app = command_app()


@app.command()
def backup(file: Annotated[Path, typer.Argument(dir_okay=False, help="The zip file to write.")]) -> None:
    """Write one snapshot of everything stored, files included. The service can keep running."""
    print(f"Wrote {archive.backup(file):,} rows to {file}")
