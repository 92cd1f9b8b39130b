"""A form for each step of a request's life."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from api.pages import choices
from api.pages.actions import Action
from api.pages.area import Area
from api.pages.forms.schema import Hint
from api.pages.rfc_progress import TYPES
from api.routers import rfc_steps as steps
from api.routers.rfcs import read_rfc, read_rfc_readiness
from couplingdesk.core.desk import Desk
from couplingdesk.governance.rfcs.rules import GAP_LABELS
from couplingdesk.governance.rfcs.schemas import RfcRead

area = Area()

_PARTY_HINTS = {"party": choices.PARTY}
# For recording what was done outside the service: a notice, a consultation or an amendment.
_OUTSIDE_STEP_HINTS = {"on": Hint("Day"), "summary": Hint(help="What was done, and where it can be read.")}
_DECISION_HINTS = {
    "outcome": Hint(
        choices={"approved": "Approve", "rejected": "Reject", "postponed": "Postpone"}, widget="radios"
    ),
    "reason": Hint(help="It is published with the decision (AM 12(8))."),
    "go_live_window": Hint("To the window", "The next one, if left out.", choices.coming_windows),
    "go_live_date": Hint("To the date", "The window's start, if left out."),
    "nemo_position": Hint("Position of the NEMOs"),
    "tso_position": Hint("Position of the TSOs"),
    "waiver": Hint(help="Why the evaluation will do, if it falls short of AMP 5.1. It is published too."),
}


def _step_action(operation: Callable[..., Any], path: str, title: str, done: str, **more: Any) -> Action:
    here = "/rfcs/{rfc_id}"
    common: dict[str, Any] = {"record": read_rfc, "aside": "rfcs/aside.html", "context": _read_readiness}
    return Action(operation, f"{here}/{path}", title, back=here, done=done, **common, **more)


def _read_readiness(desk: Desk, rfc: RfcRead) -> dict[str, Any]:
    return {"readiness": read_rfc_readiness(desk, rfc.id)}


def _ask_for_waiver(desk: Desk, rfc: RfcRead) -> dict[str, Hint]:
    """Mark the waiver as needed, and say why, if the evaluation falls short of AMP 5.1."""
    gaps = read_rfc_readiness(desk, rfc.id).needs_waiver
    if not gaps:
        return {}
    shortfalls = "; ".join(GAP_LABELS[gap] for gap in gaps)
    needed = (
        f"An approval needs one, since the evaluation is {shortfalls}. Say why it will do. It is published."
    )
    return {"waiver": Hint(help=needed, required=True)}


def _prefill_own_party(desk: Desk, _: RfcRead) -> dict[str, Any]:
    return {"party": desk.actor.party_code}


def _prefill_first_vote(_: Desk, rfc: RfcRead) -> dict[str, Any]:
    """Open a further approver's form with what the first one recorded."""
    if not rfc.votes:
        return {}
    vote = rfc.votes[0]
    return vote.model_dump() | {"go_live_window": vote.postponed_to, "go_live_date": vote.postponed_until}


area.offer(
    _step_action(
        steps.submit_rfc,
        "submit",
        "Submit the request",
        "The request is submitted.",
        intro="All parties and the regulators see it from now on, and the time for a decision starts to run.",
        without=["answers"],
    ),
    _step_action(
        steps.submit_rfc,
        "submit-again",
        "Answer and submit again",
        "The request is submitted again.",
        alias="submit_rfc_again",
        intro="Edit the request first, if the questions call for that. It keeps its window and its deadline.",
        hints={"answers": Hint("Your answers", "")},
    ),
    _step_action(
        steps.send_rfc_back,
        "send-back",
        "Send back with questions",
        "The request is back with its originator.",
        intro="The time for the decision keeps running (AM 12(2)).",
        hints={"answer_due_on": Hint("Answers are due on", "After the usual period, if left out.")},
    ),
    _step_action(
        steps.resume_rfc,
        "resume",
        "Go on without answers",
        "The request is taken up again.",
        intro="For a request whose answers are overdue, since its decision still falls due (AM 12(2)).",
    ),
    _step_action(
        steps.agree_to_rfc_revision,
        "agree-revision",
        "Agree to the revision",
        "Your agreement is recorded.",
        intro="The changes apply once every party that signed has agreed (AM 10(6)).",
        hints=_PARTY_HINTS,
        initial=_prefill_own_party,
    ),
    _step_action(
        steps.decline_rfc_revision,
        "decline-revision",
        "Decline the revision",
        "The request stays as it is.",
        hints=_PARTY_HINTS,
        initial=_prefill_own_party,
    ),
    _step_action(
        steps.record_rfc_position,
        "position",
        "Record your position",
        "Your position is recorded.",
        intro="It is for the current evaluation, and is published with the decision (AM 12(1)).",
        hints={
            "outcome": replace(_DECISION_HINTS["outcome"], label="The committee should"),
            "text": Hint("Why"),
            "side": Hint(choices={"nemos": "NEMOs", "tsos": "TSOs"}),
        },
    ),
    _step_action(
        steps.withdraw_rfc,
        "withdraw",
        "Withdraw the request",
        "The request is withdrawn.",
        intro="This cannot be undone.",
        destructive=True,
    ),
    _step_action(
        steps.join_rfc,
        "join",
        "Join the request",
        "You have joined the request.",
        intro="Your party signs it beside its originator (AM 10(6)).",
        hints=_PARTY_HINTS,
        initial=_prefill_own_party,
    ),
    _step_action(
        steps.leave_rfc,
        "leave",
        "Leave the request",
        "You have left the request.",
        intro="Your party's signature is taken off it.",
        hints=_PARTY_HINTS,
        initial=_prefill_own_party,
    ),
    _step_action(
        steps.reschedule_rfc,
        "reschedule",
        "Move the go-live",
        "The go-live is moved.",
        intro="A delay or another window makes the evaluation stale (AMP 5.1).",
        hints={"go_live_window": Hint(choices=choices.coming_windows)},
    ),
    _step_action(
        steps.evaluate_rfc,
        "evaluate",
        "Write an evaluation",
        "The evaluation is recorded.",
        intro="For a request with nothing to simulate. It is always shown as a written evaluation.",
        button="Record the evaluation",
        hints={"passed": Hint("Will performance stay adequate?", "", widget="radios")},
    ),
    _step_action(
        steps.classify_rfc,
        "classify",
        "Classify the request",
        "The request is classified.",
        intro="The type was only proposed. It cannot be I or II if the assessment failed (AM 11(3)).",
        hints={
            "type": Hint(choices=TYPES, widget="radios"),
            "research": Hint("It is research and development", "For type IV.", widget="checkbox"),
            "amends_methodology": Hint("It amends the methodology", "For type IV.", widget="checkbox"),
            "cannot_be_rejected_because": Hint(
                help="The obligation, if there is one, that rules out rejection and postponement (AMP 4.2.3)."
            ),
        },
        sections={"": ["type", "research", "amends_methodology", "reason"]},
        initial=lambda _, rfc: rfc,
        blank_clears=("cannot_be_rejected_because",),
    ),
    _step_action(
        steps.record_rfc_notice,
        "notice",
        "Record the notice",
        "The notice is recorded.",
        intro="Stakeholders must be told of a type II change before it goes live (AM 11(3)(b)).",
        hints=_OUTSIDE_STEP_HINTS,
    ),
    _step_action(
        steps.record_rfc_consultation,
        "consultation",
        "Record the consultation",
        "The consultation is recorded.",
        intro="A type III change needs one before its decision (AM 11(3)(c)).",
        hints=_OUTSIDE_STEP_HINTS,
    ),
    _step_action(
        steps.record_rfc_amendment,
        "amendment",
        "Record the amendment",
        "The amendment is recorded.",
        intro="The amendment of the methodology must be approved before any decision (AM 11(8)).",
        hints=_OUTSIDE_STEP_HINTS,
    ),
    _step_action(
        steps.decide_rfc,
        "decision",
        "Decide",
        "Recorded. It is public once all its approvers have recorded it.",
        intro="The decision becomes public with its reason, the positions and every evaluation.",
        initial=_prefill_first_vote,
        button="Record the decision",
        more_hints=_ask_for_waiver,
        hints=_DECISION_HINTS,
        sections={
            "": ["outcome", "reason", "nemo_position", "tso_position", "waiver"],
            "If it is postponed": ["go_live_window", "go_live_date"],
        },
    ),
    _step_action(
        steps.challenge_rfc,
        "challenge",
        "Challenge the decision",
        "The decision is before the tribunal.",
        intro="The request goes to the arbitral tribunal, whose ruling is binding (AM 12(4)).",
        hints=_PARTY_HINTS,
        initial=_prefill_own_party,
    ),
    _step_action(
        steps.refer_rfc,
        "refer",
        "Refer to the tribunal",
        "The request is before the tribunal.",
        intro="The committee leaves the decision to the arbitral tribunal (AM 12(6)).",
    ),
    _step_action(
        steps.record_rfc_ruling,
        "ruling",
        "Record the ruling",
        "Recorded. It is public once all its approvers have recorded it.",
        initial=_prefill_first_vote,
        intro="The tribunal's ruling is binding, and becomes public (AM 12(5)).",
        hints=_DECISION_HINTS,
        sections={"": ["outcome", "reason"], "If it is postponed": ["go_live_window", "go_live_date"]},
    ),
    _step_action(
        steps.implement_rfc,
        "implement",
        "Record the go-live",
        "The request is implemented.",
        intro="The request counts in the reports of the quarter in which it went live.",
    ),
)
