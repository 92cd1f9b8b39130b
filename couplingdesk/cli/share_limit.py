"""`couplingdesk share-limit`: share a usage limit on a running service."""

from typing import Annotated

import typer

from couplingdesk.cli import remote
from couplingdesk.cli.common import command_app
from couplingdesk.errors import InvalidInput

app = command_app()


@app.command()
def share_limit(
    measure: Annotated[int, typer.Argument(help="The id of the corrective measure.")],
    dataset: Annotated[str, typer.Option(help="The dataset that holds each party's daily usage.")],
    method: Annotated[
        str | None,
        typer.Option(
            help="Share by recent usage (`pro_rata`, the default), by earlier usage (`before_growth`), "
            "or equally (`equal`)."
        ),
    ] = None,
    usage_from: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The first day of the earlier usage.")
    ] = None,
    usage_to: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The last day of the earlier usage.")
    ] = None,
    party: Annotated[
        list[str] | None, typer.Option(help="A party that gets an equal share. Repeat it for each.")
    ] = None,
    share: Annotated[
        list[str] | None,
        typer.Option(help="An agreed share, such as `NEMO-A=600`. Repeat it for each party."),
    ] = None,
    agreement: Annotated[str | None, typer.Option(help="Where and when the shares were agreed.")] = None,
    preview: Annotated[bool, typer.Option("--preview", help="Print the shares, and store nothing.")] = False,
    despite_warnings: Annotated[
        bool, typer.Option("--despite-warnings", help="Share even if a party could work out another's usage.")
    ] = False,
    url: remote.Url = None,
    token: remote.Token = None,
    as_json: remote.AsJson = False,
) -> None:
    """Share a corrective measure's usage limit among the parties, and print the shares."""
    with remote.connect(url, token, as_json=as_json) as client:
        sharing = client.share_limit(
            measure,
            dataset,
            preview=preview,
            method=method,
            usage_from=usage_from,
            usage_to=usage_to,
            parties=party or None,
            shares=_parse_shares(share) if share else None,
            agreement=agreement,
            stop_on_warning=not despite_warnings,
        )
    if as_json:
        remote.print_json(sharing)
        return
    remote.print_table(["party", "share"], sharing["shares"].items())
    for warning in sharing["warnings"]:
        remote.say(f"warning: {warning}", err=True)


def _parse_shares(pairs: list[str]) -> dict[str, int]:
    shares: dict[str, int] = {}
    for pair in pairs:
        party, _, number = pair.partition("=")
        if not number.isdecimal() or party in shares:
            raise InvalidInput.at(
                "--share", f"{pair}: give each party once, with a whole number, as NEMO-A=600"
            )
        shares[party] = int(number)
    return shares
