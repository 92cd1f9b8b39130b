"""`couplingdesk dataset`: the datasets of a running service."""

from couplingdesk.cli import remote
from couplingdesk.cli.common import command_app

app = command_app()


@app.command("list")
def list_datasets(url: remote.Url = None, token: remote.Token = None, as_json: remote.AsJson = False) -> None:
    """List the datasets."""
    with remote.connect(url, token, as_json=as_json) as client:
        datasets = list(client.items("/datasets"))
    columns = ("name", "algorithm", "production", "synthetic", "days", "first_day", "last_day")
    remote.print_records(datasets, columns, as_json=as_json)


@app.command()
def name_production(
    name: str, url: remote.Url = None, token: remote.Token = None, as_json: remote.AsJson = False
) -> None:
    """Name the dataset that holds its algorithm's production, for the annual report."""
    with remote.connect(url, token, as_json=as_json) as client:
        dataset = client.name_production_dataset(name)
    if as_json:
        remote.print_json(dataset)
    else:
        remote.say(f"{dataset['name']} is the production dataset of {dataset['algorithm'].upper()}.")
