"""`couplingdesk convert`: an exchange's own files to a market day."""

import gzip
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from couplingdesk.cli.common import command_app
from couplingdesk.market.files import encode_day
from couplingdesk.market.validation import validate_day
from couplingdesk.readers.omie import read_omie_folder

app = command_app()


@app.callback(no_args_is_help=True)
def convert() -> None:
    """Make a market day from an exchange's files."""


@app.command()
def omie(
    folder: Annotated[Path, typer.Argument(help="A folder or zip with CAB, DET and capacidad_inter_pbc.")],
    out: Annotated[Path, typer.Option(help="The market day to write; gzipped if it ends in .gz.")],
    france_prices: Annotated[
        Path | None,
        typer.Option(help="ENTSO-E's export of French day-ahead prices, to trade with France at."),
    ] = None,
    day: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], help="The delivery day, if there are several.")
    ] = None,
) -> None:
    """Convert the order book that OMIE publishes for Spain and Portugal, in either layout."""
    market_day = read_omie_folder(
        folder, france_prices=france_prices, delivery_day=day.date() if day else None
    )
    validate_day(market_day)
    data = encode_day(market_day)
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_bytes(gzip.compress(data, compresslevel=3, mtime=0) if out.suffix == ".gz" else data)
    steps = sum(len(curve.prices) for curve in market_day.curves)
    typer.echo(
        f"{out}: {market_day.delivery_day}, {steps:,} curve steps, {len(market_day.blocks):,} blocks, "
        f"{len(market_day.complex_orders):,} complex orders"
    )
    for note in market_day.notes:
        typer.echo(f"note: {note}", err=True)
