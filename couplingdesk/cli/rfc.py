"""`couplingdesk rfc`. The service holds the rules, so values are sent as they were typed."""

import json
from collections.abc import Iterator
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
def propose(rfc: _Which, file: _File, url: Url = None, token: Token = None, as_json: AsJson = False) -> None:
    """Propose the changes in the file to the other parties that signed an RfC (AM 10(6))."""
    changes = _read_fields(file)
    with connect(url, token, as_json=as_json) as client:
        _print_status(client.propose_revision(rfc, **changes), as_json)


@app.command()
def agree(rfc: _Which, url: Url = None, token: Token = None, as_json: AsJson = False) -> None:
    """Agree to the proposed revision."""
    _step(rfc, "agree-revision", {}, url, token, as_json)


@app.command()
def decline(
    rfc: _Which, reason: _OptionalReason = None, url: Url = None, token: Token = None, as_json: AsJson = False
) -> None:
    """Decline the proposed revision, or take your own back."""
    _step(rfc, "decline-revision", {"reason": reason}, url, token, as_json)


@app.command()
def submit(
    rfc: _Which,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
    answers: Annotated[str | None, typer.Option(help="For an RfC that was sent back.")] = None,
) -> None:
    """Submit a draft, which opens it to all parties, or an RfC that was sent back."""
    _step(rfc, "submit", {"answers": answers}, url, token, as_json)


@app.command()
def send_back(
    rfc: _Which,
    questions: Annotated[str, typer.Option(help="What the originator is to answer.")],
    answer_by: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD")] = None,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Send an RfC back to its originator. The decision stays due when it was."""
    _step(rfc, "send-back", {"questions": questions, "answer_due_on": answer_by}, url, token, as_json)


@app.command()
def resume(rfc: _Which, url: Url = None, token: Token = None, as_json: AsJson = False) -> None:
    """Take up an RfC that was sent back, once its answers are overdue."""
    _step(rfc, "resume", {}, url, token, as_json)


@app.command()
def evaluations(rfc: _Which, url: Url = None, token: Token = None, as_json: AsJson = False) -> None:
    """List every evaluation of an RfC, and why any was set aside."""
    with connect(url, token, as_json=as_json) as client:
        found = list(client.list_evaluations(rfc))
    if as_json:
        print_json(found)
    elif not found:
        say("It has no evaluation.", err=True)
    else:
        print_table(["Evaluated", "Revision", "Assessment", "Result", "Note"], map(_evaluation_row, found))


@app.command()
def position(
    rfc: _Which,
    outcome: Annotated[str, typer.Argument(help="What you are for: approved, rejected or postponed.")],
    reason: _Reason,
    side: Annotated[str | None, typer.Option(help="nemos or tsos, if your token has no party.")] = None,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Record your side's position, which is published with the decision (AM 12(1))."""
    _step(rfc, "position", {"outcome": outcome, "text": reason, "side": side}, url, token, as_json)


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
        for note in _notes(rfc):
            say(note, err=True)


def _notes(rfc: Rfc) -> Iterator[str]:
    """What still waits for somebody. A service of an earlier release sends none of these fields."""
    yield from (f"Warning: {warning}" for warning in rfc.get("warnings", []))
    if rfc["status"] == "sent_back":
        yield f"To be answered by {rfc['answer_due_on']}: {rfc['questions']}"
    if proposal := rfc.get("proposed_revision"):
        agreed = ", ".join(proposal["agreed_by"])
        yield f"A revision is proposed, and agreed by {agreed}: {json.dumps(proposal['changes'])}"
    if votes := rfc.get("votes"):
        cast = ", ".join(f"{vote['by']} ({vote['outcome']})" for vote in votes)
        yield f"The decision needs more approvers. So far: {cast}."
    if reason := rfc.get("stale_because"):
        yield f"The evaluation is stale. {reason}"


def _evaluation_row(evaluation: dict[str, Any]) -> list[Any]:
    notes = [
        evaluation["what_if"] and f"What-if: {', '.join(evaluation['what_if'])}.",
        evaluation["shrunken_orders"] and "Shrunken orders.",
        evaluation["set_aside_because"],
    ]
    return [
        evaluation["evaluated_on"],
        evaluation["revision"],
        evaluation["assessment_id"] or "written",
        "passed" if evaluation["passed"] else "failed",
        " ".join(filter(None, notes)) or None,
    ]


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
        ("Open to you", ", ".join([*rfc["actions"], *rfc.get("further_actions", [])]) or None),
    ]
