"""`couplingdesk dataset`: the datasets of a running service."""

from typing import Annotated

import typer

from couplingdesk.cli import remote
from couplingdesk.cli.common import command_app

app = command_app("List a running service's datasets, clear their days, and name the production dataset.")

_Name = Annotated[str, typer.Argument(help="The name of the dataset.")]


@app.command("list")
def list_datasets(url: remote.Url = None, token: remote.Token = None, as_json: remote.AsJson = False) -> None:
    """List the datasets."""
    with remote.connect(url, token, as_json=as_json) as client:
        datasets = list(client.items("/datasets"))
    columns = ("name", "algorithm", "production", "synthetic", "days", "first_day", "last_day")
    remote.print_records(datasets, columns, as_json=as_json)


@app.command()
def name_production(
    name: _Name, url: remote.Url = None, token: remote.Token = None, as_json: remote.AsJson = False
) -> None:
    """Name the dataset that holds its algorithm's real market days. The annual report uses it."""
    with remote.connect(url, token, as_json=as_json) as client:
        dataset = client.name_production_dataset(name)
    if as_json:
        remote.print_json(dataset)
    else:
        remote.say(f"{dataset['name']} is the production dataset of {dataset['algorithm'].upper()}.")


@app.command()
def clear(
    name: _Name,
    first: Annotated[
        str | None, typer.Option("--from", metavar="YYYY-MM-DD", help="The first day to clear.")
    ] = None,
    last: Annotated[
        str | None, typer.Option("--to", metavar="YYYY-MM-DD", help="The last day to clear.")
    ] = None,
    time_limit: Annotated[float, typer.Option(metavar="S", help="Stop a day after S seconds.")] = 60,
    url: remote.Url = None,
    token: remote.Token = None,
    as_json: remote.AsJson = False,
) -> None:
    """Have the service clear stored days, so that its pages can show them. Production's results stay."""
    with remote.connect(url, token, as_json=as_json) as client:
        progress = client.clear_days(name, from_=first, to=last, time_limit_s=time_limit)
    if as_json:
        remote.print_json(progress)
    else:
        counts = f"{progress['waiting']} waiting, {progress['completed']} cleared already"
        remote.say(f"Days: {counts}. Follow them with `couplingdesk dataset clearings {name}`.")


@app.command("clearings")
def list_clearings(
    name: _Name, url: remote.Url = None, token: remote.Token = None, as_json: remote.AsJson = False
) -> None:
    """List the days that the service was asked to clear, and what became of each."""
    with remote.connect(url, token, as_json=as_json) as client:
        clearings = list(client.list_clearings(name))
    columns = ("delivery_day", "status", "result_status", "welfare", "error")
    remote.print_records(clearings, columns, as_json=as_json)
