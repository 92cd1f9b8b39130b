"""`couplingdesk convert`: an exchange's own files to a market day."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from couplingdesk import intraday
from couplingdesk.cli.common import command_app
from couplingdesk.cli.result_files import write_whole
from couplingdesk.cli.table_options import DateOrderOption, DecimalOption, EncodingOption
from couplingdesk.errors import InvalidInput
from couplingdesk.market.files import encode_day
from couplingdesk.market.validation import validate_day
from couplingdesk.readers.archives import unpack
from couplingdesk.readers.intraday import read_intraday_files
from couplingdesk.readers.omie import read_omie_folder
from couplingdesk.readers.options import ReadOptions
from couplingdesk.wording import counted

app = command_app()


@app.callback(no_args_is_help=True)
def convert() -> None:
    """Make a market day from an exchange's files."""


@app.command()
def omie(
    folder: Annotated[
        Path, typer.Argument(help="A folder or zip with the files `CAB`, `DET` and `capacidad_inter_pbc`.")
    ],
    out: Annotated[Path, typer.Option(help="The market day to write. It is gzipped if it ends in `.gz`.")],
    france_prices: Annotated[
        Path | None,
        typer.Option(help="French day-ahead prices from ENTSO-E, at which to trade with France."),
    ] = None,
    day: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The delivery day, if there are several."
        ),
    ] = None,
) -> None:
    """Convert the order book that OMIE publishes for Spain and Portugal, in either layout."""
    market_day = read_omie_folder(
        folder, france_prices=france_prices, delivery_day=day.date() if day else None
    )
    validate_day(market_day)
    out.parent.mkdir(parents=True, exist_ok=True)
    write_whole(out, [encode_day(market_day)])
    steps = sum(len(curve.prices) for curve in market_day.curves)
    typer.echo(
        f"{out}: {market_day.delivery_day}, {steps:,} curve steps, {len(market_day.blocks):,} blocks, "
        f"{len(market_day.complex_orders):,} complex orders"
    )
    for note in market_day.notes:
        typer.echo(f"note: {note}", err=True)


_Out = Annotated[
    Path,
    typer.Option(
        help="The intraday day to write, as JSON. The ending `.gz` gzips it, "
        "and `.stored` gives the compact form that the service stores."
    ),
]
_Files = Annotated[list[Path], typer.Argument(help="Tables, workbooks or archives of them.")]
_Day = Annotated[
    datetime | None,
    typer.Option(
        formats=["%Y-%m-%d"],
        metavar="YYYY-MM-DD",
        help="The delivery day, if the files name several or none.",
    ),
]
_Network = Annotated[
    Path | None, typer.Option(help="A table of borders, or an `intraday-day/1` file with no events.")
]


@app.command("epex", help="Convert the log of continuous intraday orders of the exchange EPEX SPOT.")
@app.command("events", help="Convert a plain table of intraday events.")
def convert_intraday_tables(
    files: _Files,
    out: _Out,
    day: _Day = None,
    network: _Network = None,
    zone: Annotated[
        str | None, typer.Option(help="The bidding zone, for a table that has no such column.")
    ] = None,
    decimal: DecimalOption = None,
    date_order: DateOrderOption = None,
    encoding: EncodingOption = None,
) -> None:
    """Write an intraday day from tables. Their form is recognised by content, so both commands do this."""
    paths = [*files, *([network] if network else [])]
    if missing := [path for path in paths if not path.is_file()]:
        raise InvalidInput(f"There is no file {missing[0]}")
    converted = read_intraday_files(
        [file for path in paths for file in unpack(path.read_bytes(), path.name)],
        delivery_day=day.date() if day else None,
        options=ReadOptions(decimal=decimal, date_order=date_order, encoding=encoding, zone=zone),
    )
    pieces = (
        [intraday.encode_day(converted)] if out.suffix == ".stored" else intraday.write_json_day(converted)
    )
    out.parent.mkdir(parents=True, exist_ok=True)
    write_whole(out, pieces)
    orders = round(intraday.count_usage(converted).total["intraday_orders"])
    typer.echo(
        f"{out}: {converted.delivery_day}, {counted(converted.event_count, 'event')}, "
        f"{counted(orders, 'order')}, {counted(len(converted.market.zones), 'zone')}"
    )
    for note in converted.market.notes:
        typer.echo(f"note: {note}", err=True)
