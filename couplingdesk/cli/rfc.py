"""`couplingdesk rfc`. The service holds the rules, so values are sent as they were typed."""

import json
from typing import Annotated, Any

import typer

from couplingdesk.cli.common import command_app
from couplingdesk.cli.remote import AsJson, Token, Url, connect, print_json, print_table, say
from couplingdesk.client import ApiError, Rfc
from couplingdesk.errors import InvalidInput
from couplingdesk.scenarios.descriptions import describe_usage

app = command_app("Work with Requests for Change on a running service.")

_Which = Annotated[str, typer.Argument(metavar="RFC", help="An id, or a reference such as RFC-2027-0001.")]
_File = Annotated[
    typer.FileBinaryRead, typer.Argument(help="A JSON file of fields, or - for standard input.")
]
_Reason = Annotated[str, typer.Option(help="Why, for the record.")]
_OptionalReason = Annotated[str | None, typer.Option(help="Why, for the record.")]


@app.command("list")
def list_rfcs(
    status: Annotated[str | None, typer.Option(help="Such as draft, submitted or approved.")] = None,
    window: Annotated[str | None, typer.Option(help="The name of a go-live window.")] = None,
    originator: Annotated[str | None, typer.Option(help="The code of a party.")] = None,
    search: Annotated[str | None, typer.Option(help="Words to look for.")] = None,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """List the RfCs that you may see."""
    with connect(url, token, as_json=as_json) as client:
        rfcs = list(client.list_rfcs(status=status, go_live_window=window, originator=originator, q=search))
    if as_json:
        print_json(rfcs)
    elif not rfcs:
        say("No RfC matches.", err=True)
    else:
        rows = (
            [
                rfc["reference"],
                rfc["status"],
                rfc["type"],
                rfc["originator"],
                rfc["go_live_date"],
                rfc["name"],
            ]
            for rfc in rfcs
        )
        print_table(["Reference", "Status", "Type", "Originator", "Go-live", "Name"], rows)


@app.command()
def show(rfc: _Which, url: Url = None, token: Token = None, as_json: AsJson = False) -> None:
    """Show one RfC, with the steps that are open to you."""
    with connect(url, token, as_json=as_json) as client:
        found = client.read_rfc(rfc)
    _print_status(found, as_json)
    if not as_json:
        say("")
        print_table(["Name", found["name"]], _facts(found))
        say(f"\n{found['description'] or ''}".rstrip())


@app.command()
def create(
    file: _File,
    submit: Annotated[bool, typer.Option("--submit", help="Submit the draft at once.")] = False,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Make a draft from the body of POST /rfcs."""
    fields = _read_fields(file)
    with connect(url, token, as_json=as_json) as client:
        rfc: Rfc = client.post("/rfcs", fields)
        try:
            rfc = client.submit_rfc(rfc["id"]) if submit else rfc
        except ApiError:
            say(f"{rfc['reference']} is stored as a draft, but was not submitted.", err=True)
            raise
    _print_status(rfc, as_json)


@app.command()
def update(rfc: _Which, file: _File, url: Url = None, token: Token = None, as_json: AsJson = False) -> None:
    """Change the fields in the file. A submitted RfC gets a new revision."""
    changes = _read_fields(file)
    with connect(url, token, as_json=as_json) as client:
        _print_status(client.update_rfc(rfc, **changes), as_json)


@app.command()
def submit(rfc: _Which, url: Url = None, token: Token = None, as_json: AsJson = False) -> None:
    """Submit a draft, which opens it to all parties."""
    _step(rfc, "submit", {}, url, token, as_json)


@app.command()
def join(rfc: _Which, url: Url = None, token: Token = None, as_json: AsJson = False) -> None:
    """Sign another party's RfC (AM 10(6))."""
    _step(rfc, "join", {}, url, token, as_json)


@app.command()
def withdraw(
    rfc: _Which, reason: _OptionalReason = None, url: Url = None, token: Token = None, as_json: AsJson = False
) -> None:
    """Withdraw your RfC for good."""
    _step(rfc, "withdraw", {"reason": reason}, url, token, as_json)


@app.command()
def classify(
    rfc: _Which,
    rfc_type: Annotated[str, typer.Argument(metavar="TYPE", help="I, II, III or IV.")],
    research: Annotated[bool | None, typer.Option(help="For type IV.")] = None,
    amends_methodology: Annotated[bool | None, typer.Option(help="For type IV.")] = None,
    reason: _OptionalReason = None,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Settle the type, as an assessor (AM 11(3))."""
    fields = {"type": rfc_type, "research": research, "amends_methodology": amends_methodology}
    _step(rfc, "classify", fields | {"reason": reason}, url, token, as_json)


@app.command()
def decide(
    rfc: _Which,
    outcome: Annotated[str, typer.Argument(help="approved, rejected or postponed.")],
    reason: _Reason,
    nemo_position: Annotated[str | None, typer.Option()] = None,
    tso_position: Annotated[str | None, typer.Option()] = None,
    waiver: Annotated[
        str | None, typer.Option(help="Why an evaluation that falls short of AMP 5.1 will do.")
    ] = None,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Record the committee's decision, which becomes public (AM 12)."""
    fields = {"outcome": outcome, "reason": reason, "waiver": waiver}
    positions = {"nemo_position": nemo_position, "tso_position": tso_position}
    _step(rfc, "decision", fields | positions, url, token, as_json)


@app.command()
def challenge(
    rfc: _Which, reason: _OptionalReason = None, url: Url = None, token: Token = None, as_json: AsJson = False
) -> None:
    """Take the decision to the tribunal (AM 12(4))."""
    _step(rfc, "challenge", {"reason": reason}, url, token, as_json)


@app.command()
def implement(
    rfc: _Which,
    on: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", show_default="today")] = None,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Record that an approved RfC has gone live."""
    _step(rfc, "implement", {"implemented_on": on}, url, token, as_json)


def _step(
    rfc: str, step: str, fields: dict[str, Any], url: str | None, token: str | None, as_json: bool
) -> None:
    given = {name: value for name, value in fields.items() if value is not None}
    with connect(url, token, as_json=as_json) as client:
        _print_status(client.take_step(rfc, step, **given), as_json)


def _read_fields(file: typer.FileBinaryRead) -> dict[str, Any]:
    """Given bytes, `json` also reads what Windows saves: UTF-16, and UTF-8 with a byte order mark."""
    try:
        fields = json.loads(file.read())
    except (ValueError, RecursionError) as error:
        raise InvalidInput(f"{file.name} is not JSON in UTF-8 or UTF-16: {error}") from None
    if not isinstance(fields, dict):
        raise InvalidInput(f"{file.name} must hold one JSON object")
    return fields


def _print_status(rfc: Rfc, as_json: bool) -> None:
    if as_json:
        print_json(rfc)
    else:
        say(f"{rfc['reference']} (id {rfc['id']}, revision {rfc['revision']}): {rfc['status']}")


def _facts(rfc: Rfc) -> list[tuple[str, str | None]]:
    usage = [describe_usage(each) for each in rfc["anticipated_usage"]]
    result = {True: ", passed", False: ", failed", None: ""}[rfc["evaluation_passed"]]
    return [
        ("Type", rfc["type"] and rfc["type"] + ("" if rfc["classified"] else " (proposed)")),
        ("Requirement", rfc["requirement"]),
        ("Originator", rfc["originator"]),
        ("Joined by", ", ".join(rfc["joined_by"]) or None),
        ("Go-live", rfc["go_live_date"]),
        ("Window", rfc["go_live_window"]),
        ("Usage a day", "; ".join(usage) or None),
        ("Evaluation", rfc["evaluation_state"] + result),
        ("Decision due", rfc["decision_due_on"]),
        ("Open to you", ", ".join(rfc["actions"]) or None),
    ]
