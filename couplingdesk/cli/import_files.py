"""`couplingdesk import`: send files or folders to a running service, one file to a transaction."""

import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, TypeVar
from urllib.parse import quote

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from couplingdesk.cli import remote
from couplingdesk.cli.common import command_app
from couplingdesk.cli.day_uploads import DayUpload, day_uploads
from couplingdesk.cli.table_options import DateOrderOption, DecimalOption, EncodingOption
from couplingdesk.client import ApiError, Client
from couplingdesk.errors import DeskError, InvalidInput
from couplingdesk.readers.archives import is_clutter
from couplingdesk.readers.options import ReadOptions, TimeUnit

T = TypeVar("T")

app = command_app()


class ImportKind(StrEnum):
    DAYS = "days"
    INDICATORS = "indicators"
    PRICES = "prices"
    RESULTS = "results"
    INCIDENTS = "incidents"
    RFCS = "rfcs"
    MEASURES = "measures"
    FLOW_BASED = "flow-based"


_ROUTES = {
    ImportKind.DAYS: "/datasets/{dataset}/days",
    ImportKind.INDICATORS: "/datasets/{dataset}/indicators",
    ImportKind.PRICES: "/datasets/{dataset}/prices",
    ImportKind.RESULTS: "/assessments/{assessment}/results",
    ImportKind.INCIDENTS: "/incidents/import",
    ImportKind.RFCS: "/rfcs/import",
    ImportKind.MEASURES: "/corrective-measures/import",
    ImportKind.FLOW_BASED: "/flow-based-tables",
}
# The next file would get the same answer.
_FATAL_STATUSES = (401, 403, 404)


@app.command(no_args_is_help=True)
def import_files(
    kind: Annotated[ImportKind, typer.Argument(help="What the files hold.")],
    paths: Annotated[list[Path], typer.Argument(exists=True, help="Files, or folders to search.")],
    dataset: Annotated[
        str | None, typer.Option(help="The dataset that gets the days, indicators or prices.")
    ] = None,
    create: Annotated[bool, typer.Option("--create", help="Make the dataset if it is not there.")] = False,
    assessment: Annotated[
        int | None, typer.Option(help="The id of the assessment that gets the results.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check and count, but store nothing.")] = False,
    decimal: DecimalOption = None,
    date_order: DateOrderOption = None,
    time_unit: Annotated[
        TimeUnit | None, typer.Option(help="The unit of times whose header names none.")
    ] = None,
    encoding: EncodingOption = None,
    sheet: Annotated[str | None, typer.Option(help="Read only this sheet, or this file of a zip.")] = None,
    zone: Annotated[
        str | None, typer.Option(help="The bidding zone of prices or indicators that name none.")
    ] = None,
    algorithm: Annotated[
        str | None,
        typer.Option(
            help="The algorithm of a new dataset, or of records that name none: "
            "`sdac` for day-ahead, or `sidc` for intraday."
        ),
    ] = None,
    region: Annotated[
        str | None, typer.Option(help="The region of incidents, requests or measures that name none.")
    ] = None,
    machine: Annotated[
        str | None, typer.Option(help="The type of machine on which the results were computed.")
    ] = None,
    france_prices: Annotated[
        Path | None,
        typer.Option(
            exists=True, dir_okay=False, help="French day-ahead prices from ENTSO-E, for days of OMIE."
        ),
    ] = None,
    url: remote.Url = None,
    token: remote.Token = None,
    as_json: remote.AsJson = False,
    name: Annotated[str | None, typer.Option(help="What to call a flow-based table.")] = None,
    zones: Annotated[
        str | None, typer.Option(help="The titles of the price columns that are zones, separated by commas.")
    ] = None,
) -> None:
    """Send files or folders to a running service. Each file is stored whole or not at all.

    A refused file does not stop the others; the exit code is then 2. Running it again adds nothing twice.
    """
    route = _choose_route(kind, dataset=dataset, assessment=assessment)
    options = ReadOptions(decimal, date_order, time_unit, encoding, sheet, zone, zones)
    query = asdict(options) | {
        "dry_run": dry_run or None,
        "algorithm": None if dataset else algorithm,
        "region": region,
        "machine": machine,
        "name": name,
    }
    files = _find_files(paths)
    with remote.connect(url, token, as_json=as_json) as client:
        if create and dataset and not dry_run:
            _create_if_missing(client, dataset, algorithm)

        dataset_algorithm = _find_algorithm(client, dataset) if kind is ImportKind.DAYS else "sdac"

        def send_day(upload: DayUpload) -> Any:
            content = upload.content()
            return client.upload(
                f"{route}/{upload.delivery_day(content, options, dataset_algorithm)}",
                content,
                method="PUT",
                **query,
            )

        def send_file(path: Path) -> Any:
            is_recorded = kind in (ImportKind.PRICES, ImportKind.INDICATORS)
            file_name = os.fsencode(path.name).decode(errors="replace") if is_recorded else None
            return client.upload(route, path, file_name=file_name, **query)

        if kind is ImportKind.DAYS:
            outcomes = _send_all(
                {day.label: day for day in day_uploads(files, france_prices)}, send_day, as_json
            )
        else:
            uploads = {str(path): path for path in files}
            outcomes = _send_all(uploads, send_file, as_json)
    _conclude(outcomes, dry_run=dry_run, as_json=as_json)


@dataclass(frozen=True)
class _Outcome:
    """What the service answered to one upload, or why it was refused."""

    file: str
    answer: Any = None
    error: str | None = None

    def __str__(self) -> str:
        if self.error:
            return f"{self.file}: refused: {self.error}"
        if "added" in self.answer:
            summary = ", ".join(
                f"{self.answer[count]:,} {count}" for count in ("added", "changed", "unchanged")
            )
        else:
            summary = f"market day {self.answer['delivery_day']}"
        if "table" in self.answer:
            summary += f"; table {self.answer['table']}"
        if self.answer.get("import_id"):
            summary += f"; import {self.answer['import_id']}"
        remarks = [*self.answer.get("alerts", ()), *(f"note: {note}" for note in self.answer["notes"])]
        return "\n  ".join([f"{self.file}: {summary}", *remarks])


def _choose_route(kind: ImportKind, **targets: str | int | None) -> str:
    for name, target in targets.items():
        if (f"{{{name}}}" in _ROUTES[kind]) != (target is not None):
            raise typer.BadParameter(f"{kind} {'take no' if target else 'need'} --{name}")
    return _ROUTES[kind].format(**{name: quote(str(target), safe="") for name, target in targets.items()})


def _find_files(paths: Sequence[Path]) -> list[Path]:
    files = [path for path in paths if not path.is_dir()]
    for folder in filter(Path.is_dir, paths):
        inside = (path for path in sorted(folder.rglob("*")) if path.is_file())
        files += [path for path in inside if not any(map(is_clutter, path.relative_to(folder).parts))]
    if not files:
        raise InvalidInput(f"There are no files in {', '.join(map(str, paths))}")
    return list(dict.fromkeys(files))


def _find_algorithm(client: Client, dataset: str | None) -> str:
    """Return the algorithm of a dataset. An unknown dataset is left for the upload to report."""
    found = (each["algorithm"] for each in client.items("/datasets") if each["name"] == dataset)
    return str(next(found, "sdac"))


def _create_if_missing(client: Client, dataset: str, algorithm: str | None) -> None:
    if all(found["name"] != dataset for found in client.items("/datasets")):
        client.post("/datasets", {"name": dataset} | ({"algorithm": algorithm} if algorithm else {}))


def _send_all(uploads: dict[str, T], send: Callable[[T], Any], quiet: bool) -> list[_Outcome]:
    console = Console(stderr=True)
    columns = (TextColumn("Importing"), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    outcomes = []
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        for label in progress.track(uploads):
            outcomes.append(_send(label, uploads[label], send))
            if not quiet:
                print(outcomes[-1], file=sys.stderr if outcomes[-1].error else sys.stdout)
    return outcomes


def _send(label: str, upload: T, send: Callable[[T], Any]) -> _Outcome:
    try:
        return _Outcome(label, answer=send(upload))
    except ApiError as error:
        if error.status in _FATAL_STATUSES:
            raise
        return _Outcome(label, error.problem, remote.explain(error))
    except (DeskError, OSError) as error:
        return _Outcome(label, error=str(error))


def _conclude(outcomes: list[_Outcome], *, dry_run: bool, as_json: bool) -> None:
    refused = sum(outcome.error is not None for outcome in outcomes)
    if as_json:
        remote.print_json([asdict(outcome) for outcome in outcomes])
    else:
        done = "checked, and nothing stored" if dry_run else "imported"
        print(f"{len(outcomes) - refused:,} of {len(outcomes):,} {done}.")
    if refused:
        raise typer.Exit(remote.ERROR)
