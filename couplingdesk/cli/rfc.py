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

app = command_app(
    "File, follow and decide a Request for Change (RfC) on a running service. "
    "AM stands for the Algorithm Methodology, and AMP for the Algorithm Monitoring Procedure."
)

_RfcArgument = Annotated[
    str, typer.Argument(metavar="RFC", help="An id, or a reference such as RFC-2027-0001.")
]
_File = Annotated[
    typer.FileBinaryRead,
    typer.Argument(help="A JSON file of the fields that `POST /rfcs` takes, or `-` for standard input."),
]
_Reason = Annotated[str, typer.Option(help="The reason, for the record.")]
_OptionalReason = Annotated[str | None, typer.Option(help="The reason, for the record.")]


@app.command("list")
def list_rfcs(
    status: Annotated[
        str | None, typer.Option(help="Only those with this status, such as draft, submitted or approved.")
    ] = None,
    window: Annotated[str | None, typer.Option(help="Only those in the go-live window of this name.")] = None,
    originator: Annotated[
        str | None, typer.Option(help="Only those that the party with this code filed.")
    ] = None,
    search: Annotated[str | None, typer.Option(help="Only those that hold these words.")] = None,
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
def show(rfc: _RfcArgument, url: Url = None, token: Token = None, as_json: AsJson = False) -> None:
    """Show one RfC, with the steps that are open to you."""
    with connect(url, token, as_json=as_json) as client:
        found = client.read_rfc(rfc)
    _print_status(found, as_json)
    if not as_json:
        say("")
        print_table(["Name", found["name"]], _list_facts(found))
        say(f"\n{found['description'] or ''}".rstrip())


@app.command()
def create(
    file: _File,
    submit: Annotated[bool, typer.Option("--submit", help="Submit the draft at once.")] = False,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Store a new RfC as a draft."""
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
def update(
    rfc: _RfcArgument, file: _File, url: Url = None, token: Token = None, as_json: AsJson = False
) -> None:
    """Change the fields in the file. A submitted RfC gets a new revision."""
    changes = _read_fields(file)
    with connect(url, token, as_json=as_json) as client:
        _print_status(client.update_rfc(rfc, **changes), as_json)


@app.command()
def propose(
    rfc: _RfcArgument, file: _File, url: Url = None, token: Token = None, as_json: AsJson = False
) -> None:
    """Propose the changes in the file to the other parties that signed an RfC (AM 10(6))."""
    changes = _read_fields(file)
    with connect(url, token, as_json=as_json) as client:
        _print_status(client.propose_revision(rfc, **changes), as_json)


@app.command()
def agree(rfc: _RfcArgument, url: Url = None, token: Token = None, as_json: AsJson = False) -> None:
    """Agree to the proposed revision."""
    _take_step(rfc, "agree-revision", {}, url, token, as_json)


@app.command()
def decline(
    rfc: _RfcArgument,
    reason: _OptionalReason = None,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Decline the proposed revision, or take your own back."""
    _take_step(rfc, "decline-revision", {"reason": reason}, url, token, as_json)


@app.command()
def submit(
    rfc: _RfcArgument,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
    answers: Annotated[
        str | None, typer.Option(help="Your answers, if the RfC was sent back with questions.")
    ] = None,
) -> None:
    """Submit a draft, which opens it to all parties, or an RfC that was sent back."""
    _take_step(rfc, "submit", {"answers": answers}, url, token, as_json)


@app.command()
def send_back(
    rfc: _RfcArgument,
    questions: Annotated[str, typer.Option(help="What the originator is to answer.")],
    answer_by: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="When the answers are due.")
    ] = None,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Send an RfC back to its originator. The decision stays due when it was."""
    _take_step(rfc, "send-back", {"questions": questions, "answer_due_on": answer_by}, url, token, as_json)


@app.command()
def resume(rfc: _RfcArgument, url: Url = None, token: Token = None, as_json: AsJson = False) -> None:
    """Take up an RfC that was sent back, once its answers are overdue."""
    _take_step(rfc, "resume", {}, url, token, as_json)


@app.command()
def evaluations(rfc: _RfcArgument, url: Url = None, token: Token = None, as_json: AsJson = False) -> None:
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
    rfc: _RfcArgument,
    outcome: Annotated[str, typer.Argument(help="What you are for: approved, rejected or postponed.")],
    reason: _Reason,
    side: Annotated[
        str | None,
        typer.Option(
            help="Your side, if your token has no party: `nemos` (the exchanges) or `tsos` (grid operators)."
        ),
    ] = None,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Record your side's position, which is published with the decision (AM 12(1))."""
    _take_step(rfc, "position", {"outcome": outcome, "text": reason, "side": side}, url, token, as_json)


@app.command()
def join(rfc: _RfcArgument, url: Url = None, token: Token = None, as_json: AsJson = False) -> None:
    """Sign another party's RfC (AM 10(6))."""
    _take_step(rfc, "join", {}, url, token, as_json)


@app.command()
def withdraw(
    rfc: _RfcArgument,
    reason: _OptionalReason = None,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Withdraw your RfC for good."""
    _take_step(rfc, "withdraw", {"reason": reason}, url, token, as_json)


@app.command()
def classify(
    rfc: _RfcArgument,
    rfc_type: Annotated[str, typer.Argument(metavar="TYPE", help="The type: I, II, III or IV.")],
    research: Annotated[bool | None, typer.Option(help="Whether an RfC of type IV is for research.")] = None,
    amends_methodology: Annotated[
        bool | None, typer.Option(help="Whether an RfC of type IV amends the methodology.")
    ] = None,
    reason: _OptionalReason = None,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Settle the type of an RfC, as an assessor (AM 11(3))."""
    fields = {"type": rfc_type, "research": research, "amends_methodology": amends_methodology}
    _take_step(rfc, "classify", fields | {"reason": reason}, url, token, as_json)


@app.command()
def decide(
    rfc: _RfcArgument,
    outcome: Annotated[str, typer.Argument(help="The decision: approved, rejected or postponed.")],
    reason: _Reason,
    nemo_position: Annotated[str | None, typer.Option(help="The position of the power exchanges.")] = None,
    tso_position: Annotated[str | None, typer.Option(help="The position of the grid operators.")] = None,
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
    _take_step(rfc, "decision", fields | positions, url, token, as_json)


@app.command()
def challenge(
    rfc: _RfcArgument,
    reason: _OptionalReason = None,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Take the decision to the tribunal (AM 12(4))."""
    _take_step(rfc, "challenge", {"reason": reason}, url, token, as_json)


@app.command()
def implement(
    rfc: _RfcArgument,
    on: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM-DD", help="The day on which it went live.", show_default="today"),
    ] = None,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Record that an approved RfC has gone live."""
    _take_step(rfc, "implement", {"implemented_on": on}, url, token, as_json)


def _take_step(
    rfc: str, step: str, fields: dict[str, Any], url: str | None, token: str | None, as_json: bool
) -> None:
    given = {name: value for name, value in fields.items() if value is not None}
    with connect(url, token, as_json=as_json) as client:
        _print_status(client.take_step(rfc, step, **given), as_json)


def _read_fields(file: typer.FileBinaryRead) -> dict[str, Any]:
    """Read a JSON object, also as Windows saves it: in UTF-16, or in UTF-8 with a byte order mark."""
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
        for note in _list_notes(rfc):
            say(note, err=True)


def _list_notes(rfc: Rfc) -> Iterator[str]:
    """Say what still waits for somebody. A service of an earlier release sends none of these fields."""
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


def _list_facts(rfc: Rfc) -> list[tuple[str, str | None]]:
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
