"""`couplingdesk assess`: start an assessment on a running service, and print its verdict."""

import json
from typing import Annotated, Any

import typer

from couplingdesk.cli import remote
from couplingdesk.cli.common import command_app
from couplingdesk.cli.verdicts import print_verdict, wait_with_progress
from couplingdesk.client import Assessment, Client, StillRunning
from couplingdesk.errors import InvalidInput

# 2 is every command's code for an error.
_EXIT_CODES = {"pass": 0, "informative": 0, "fail": 1, "inconclusive": 3}
_NO_VERDICT = 4
_STILL_RUNNING = 5

app = command_app()

_DAY = "YYYY-MM-DD"


@app.command()
def assess(
    dataset: Annotated[str | None, typer.Option(help="The dataset whose days are run.")] = None,
    kind: Annotated[
        str, typer.Option(help="The kind of assessment, such as impact, remedy, scalability or monitoring.")
    ] = "impact",
    rfc: Annotated[
        list[str] | None, typer.Option(help="The id or reference of an RfC to assess. Repeat it for more.")
    ] = None,
    window: Annotated[str | None, typer.Option(help="Assess the RfCs of this go-live window.")] = None,
    engine: Annotated[str | None, typer.Option(help="The engine to run, if not the built-in one.")] = None,
    first_day: Annotated[
        str | None, typer.Option("--from", metavar=_DAY, help="The first day to run.")
    ] = None,
    to: Annotated[str | None, typer.Option(metavar=_DAY, help="The last day to run.")] = None,
    as_of: Annotated[
        str | None,
        typer.Option(
            metavar=_DAY,
            help="The day of drafting, from which the sets of days count back. By default today.",
        ),
    ] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Reuse no earlier run.")] = False,
    more: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="FIELD=VALUE",
            help="Set any other field of `POST /assessments`, such as `seed=3`.",
        ),
    ] = None,
    assessment_id: Annotated[
        int | None, typer.Option("--id", min=1, help="Show this assessment, and start none.")
    ] = None,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for the verdict.")] = False,
    timeout: Annotated[float | None, typer.Option(min=0, help="Wait at most this many seconds.")] = None,
    url: remote.Url = None,
    token: remote.Token = None,
    as_json: remote.AsJson = False,
) -> None:
    """Start an assessment on a running service, or show one that was started before.

    With `--wait`, the exit code tells the verdict:

    - 0: pass, or informative for a study without thresholds
    - 1: fail
    - 2: the request was refused, or the service did not answer
    - 3: inconclusive
    - 4: no verdict, since the assessment broke or was cancelled
    - 5: the timeout came first
    """
    named = {"go_live_window": window, "engine": engine, "from": first_day, "to": to, "as_of": as_of}
    fields = {name: value for name, value in named.items() if value is not None}
    fields |= ({"fresh": True} if fresh else {}) | dict(map(_parse_field, more or []))
    if assessment_id and (dataset or rfc or fields):
        raise InvalidInput("--id starts no assessment, so it cannot go with the options that describe one")
    if not assessment_id and not dataset:
        raise InvalidInput("Give --dataset to start an assessment, or --id to look at one")
    wait = wait or timeout is not None

    with remote.connect(url, token, as_json=as_json) as client:
        if assessment_id:
            assessment = client.read_assessment(assessment_id)
        else:
            rfcs = {"rfcs": [client.rfc_id(each) for each in rfc]} if rfc else {}
            assessment = client.post("/assessments", {"kind": kind, "dataset": dataset} | rfcs | fields)
        if wait:
            assessment = _wait(client, assessment["id"], timeout)
        if as_json:
            remote.print_json(assessment)
        else:
            print_verdict(client, assessment)
    raise typer.Exit(_exit_code(assessment) if wait else 0)


def _parse_field(setting: str) -> tuple[str, Any]:
    """Split FIELD=VALUE. The value is JSON where it can be read as JSON, and text otherwise."""
    name, equals, value = setting.partition("=")
    if not (name and equals):
        raise InvalidInput.at("--set", f"takes FIELD=VALUE, not {setting}")
    try:
        return name, json.loads(value)
    except ValueError:
        return name, value


def _wait(client: Client, assessment_id: int, timeout: float | None) -> Assessment:
    typer.echo(f"Waiting for assessment {assessment_id}. Ctrl-C ends the wait only.", err=True)
    try:
        return wait_with_progress(client, assessment_id, timeout=timeout)
    except StillRunning:
        return client.read_assessment(assessment_id)


def _exit_code(assessment: Assessment) -> int:
    if assessment["status"] in ("queued", "running"):
        return _STILL_RUNNING
    return _EXIT_CODES.get(assessment["verdict"] or "", _NO_VERDICT)
