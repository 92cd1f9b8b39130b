"""`couplingdesk usage-range`: the usage ranges of a running service."""

from typing import Annotated, Any

import typer

from couplingdesk.cli import remote
from couplingdesk.cli.common import command_app

app = command_app(
    "Show a running service's usage ranges, and assign them to datasets. "
    "A usage range is how much usage, such as block orders a day, the algorithm was shown to handle."
)

_RangeId = Annotated[int, typer.Argument(metavar="ID", help="The id of the range, from `usage-range list`.")]
_Dataset = Annotated[str, typer.Argument(help="The name of the dataset.")]
_Reason = Annotated[str | None, typer.Option(help="The reason, which the audit trail keeps.")]


@app.command("list")
def list_ranges(url: remote.Url = None, token: remote.Token = None, as_json: remote.AsJson = False) -> None:
    """List every version of every range, with the datasets that it is in force for."""
    with remote.connect(url, token, as_json=as_json) as client:
        ranges = list(client.items("/usage-ranges"))
    remote.print_records(ranges, ("id", "name", "version", "dataset", "in_force_for"), as_json=as_json)


@app.command()
def show(
    range_id: _RangeId, url: remote.Url = None, token: remote.Token = None, as_json: remote.AsJson = False
) -> None:
    """Print the levels of usage that a range holds, and how it differs from the one before."""
    with remote.connect(url, token, as_json=as_json) as client:
        usage_range = client.get(f"/usage-ranges/{range_id}")
    _print_standing(usage_range, as_json=as_json)
    if as_json:
        return
    if usage_range["withheld"]:
        remote.say("Its tuples would give away how another party's usage has grown.")
        return
    tuples = usage_range["tuples"]
    names = dict.fromkeys(name for each in tuples for name in each["usage"])
    rows = ([name, *(_format_figure(each["usage"].get(name)) for each in tuples)] for name in names)
    remote.print_table(["indicator", *(each["scenario"] for each in tuples)], rows)
    if usage_range["changes"]:
        remote.say(usage_range["changes"]["summary"])


@app.command()
def assign(
    range_id: _RangeId,
    dataset: _Dataset,
    reason: _Reason = None,
    url: remote.Url = None,
    token: remote.Token = None,
    as_json: remote.AsJson = False,
) -> None:
    """Put a range in force for a dataset of the same market."""
    with remote.connect(url, token, as_json=as_json) as client:
        _print_standing(client.assign_usage_range(range_id, dataset, reason=reason), as_json=as_json)


@app.command()
def unassign(
    range_id: _RangeId,
    dataset: _Dataset,
    reason: _Reason = None,
    url: remote.Url = None,
    token: remote.Token = None,
    as_json: remote.AsJson = False,
) -> None:
    """Take back the assignment of a range to a dataset."""
    with remote.connect(url, token, as_json=as_json) as client:
        _print_standing(client.unassign_usage_range(range_id, dataset, reason=reason), as_json=as_json)


def _print_standing(usage_range: dict[str, Any], *, as_json: bool) -> None:
    if as_json:
        remote.print_json(usage_range)
    else:
        datasets = ", ".join(usage_range["in_force_for"]) or "no dataset"
        remote.say(f"{usage_range['name']}, version {usage_range['version']}, is in force for {datasets}.")


def _format_figure(value: float | None) -> str | None:
    return None if value is None else f"{value:,.1f}"
