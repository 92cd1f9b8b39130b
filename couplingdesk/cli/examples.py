"""`couplingdesk examples`: write synthetic files to try the other commands on."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from couplingdesk.cli.common import command_app
from couplingdesk.cli.result_files import write_whole
from couplingdesk.demo.examples import make_examples
from couplingdesk.errors import InvalidInput

app = command_app()


@app.command()
def write_examples(
    folder: Annotated[Path, typer.Argument(file_okay=False, help="The folder, which is made if need be.")],
) -> None:
    """Write a synthetic day-ahead day and intraday day, and a Request for Change for each.

    The requests are those of a party with the code `NEMO-A`. No file that exists is overwritten.
    """
    files = {folder / name: content for name, content in make_examples(datetime.now(UTC).date()).items()}
    if taken := [file for file in files if file.exists()]:
        raise InvalidInput(
            f"{taken[0]} exists already, so nothing was written", remedy="Name another folder."
        )
    folder.mkdir(parents=True, exist_ok=True)
    for file, content in files.items():
        write_whole(file, [content])
        print(file)
