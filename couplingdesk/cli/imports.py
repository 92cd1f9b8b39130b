"""`couplingdesk imports`: the records of imported prices and indicators."""

from typing import Annotated

import typer

from couplingdesk.cli.common import command_app
from couplingdesk.cli.remote import AsJson, Token, Url, connect, print_json, print_table, say

app = command_app("List imports on a running service, or undo one.")


@app.command("list")
def list_imports(
    dataset: Annotated[str | None, typer.Option(help="Only the imports into this dataset.")] = None,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """List the imports of prices and indicators, oldest first."""
    with connect(url, token, as_json=as_json) as client:
        imports = list(client.list_imports(dataset=dataset))
    if as_json:
        print_json(imports)
    elif not imports:
        say("Nothing has been imported.", err=True)
    else:
        fields = ("id", "dataset", "kind", "file_name", "author", "added", "changed", "undone_by")
        rows = (["" if each[name] is None else str(each[name]) for name in fields] for each in imports)
        print_table(["Import", "Dataset", "Holds", "File", "Sent by", "Added", "Changed", "Undone by"], rows)


@app.command()
def undo(
    import_id: Annotated[
        int, typer.Argument(metavar="IMPORT", help="The id of the import, from `imports list`.")
    ],
    reason: Annotated[str, typer.Option(help="The reason, which the audit trail keeps.")],
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Make the dataset what it would be without this import."""
    with connect(url, token, as_json=as_json) as client:
        outcome = client.undo_import(import_id, reason=reason)
    if as_json:
        print_json(outcome)
        return
    say(f"Import {import_id} is undone.")
    if outcome["later_imports"]:
        say(f"Later imports keep the values that they gave: {', '.join(map(str, outcome['later_imports']))}.")
    for alert in outcome["alerts"]:
        say(alert)
