"""`couplingdesk report`: fetch a report, as the records stand, from a running service."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

import typer

from couplingdesk.cli import remote
from couplingdesk.cli.common import command_app
from couplingdesk.errors import InvalidInput
from couplingdesk.reports.render import Format

app = command_app()

INCOMPLETE = 1


class ReportChoice(StrEnum):
    QUARTERLY = "quarterly"
    ANNUAL = "annual"
    EVALUATION = "evaluation"
    DECISION = "decision"
    CORRECTIVE_MEASURE = "corrective-measure"


@app.command()
def report(
    kind: Annotated[ReportChoice, typer.Argument(help="The kind of report.")],
    subject: Annotated[
        str,
        typer.Argument(
            help="A quarter such as 2025-Q2, a year, or the id of an assessment, decision or measure."
        ),
    ],
    form: Annotated[
        Format | None,
        typer.Option(
            "--format", help="The format of the file.", show_default="by the ending of --out, else pdf"
        ),
    ] = None,
    out: Annotated[
        Path,
        typer.Option(help="A file, a folder to save it in under its own name, or `-` for standard output."),
    ] = Path(),
    chapter: Annotated[str | None, typer.Option(help="Only the chapter with this key.")] = None,
    table: Annotated[str | None, typer.Option(help="Only the table with this name.")] = None,
    dataset: Annotated[
        str | None, typer.Option(help="Take the figures of an annual report from this dataset alone.")
    ] = None,
    check: Annotated[
        bool,
        typer.Option(
            "--check",
            help="Only list what a quarter or year lacks. The exit code is 1 if that blocks publication.",
        ),
    ] = False,
    url: remote.Url = None,
    token: remote.Token = None,
    as_json: remote.AsJson = False,
) -> None:
    """Save a report on a running service's records as they stand now, and print the file's path."""
    path = f"/reports/{kind}/{quote(subject, safe='')}"
    if check and kind not in (ReportChoice.QUARTERLY, ReportChoice.ANNUAL):
        raise InvalidInput.at("--check", "is for quarterly and annual reports")
    if as_json and (form not in (None, Format.JSON) or out != Path()):
        raise InvalidInput.at("--json", "prints the report, so it goes with neither --format nor --out")
    with remote.connect(url, token, as_json=as_json) as client:
        if check:
            completeness = client.get(f"{path}/completeness", dataset=dataset)
            (remote.print_json if as_json else _print_gaps)(completeness)
            raise typer.Exit(0 if completeness["publishable"] else INCOMPLETE)
        if as_json:
            remote.print_json(client.get(path, chapter=chapter, table=table, dataset=dataset))
            return
        form = form or _format_of(out)
        file = client.download(path, format=form.value, chapter=chapter, table=table, dataset=dataset)
    _save(file.content, file.filename or f"{kind}-{subject}.{form}", out)


def _format_of(out: Path) -> Format:
    endings = {f".{form}": form for form in Format} | {".zip": Format.CSV}
    return Format.PDF if out.is_dir() else endings.get(out.suffix.lower(), Format.PDF)


def _save(content: bytes, name: str, out: Path) -> None:
    if out == Path("-"):
        sys.stdout.buffer.write(content)
        return
    if out.is_dir():
        out /= Path(name).name
    elif name.endswith(".zip") and out.suffix.lower() == ".csv":
        raise InvalidInput.at(
            "--out", "several tables come as a zip; end the name in .zip, or choose one --table"
        )
    out.write_bytes(content)
    typer.echo(out)


def _print_gaps(completeness: dict[str, Any]) -> None:
    for gap in completeness["gaps"]:
        typer.echo(f"{'blocks' if gap['blocking'] else 'note'}: {gap['message']} ({gap['article']})")
    typer.echo(f"The report {'can' if completeness['publishable'] else 'cannot'} be published.")
