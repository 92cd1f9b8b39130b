"""The one table of what may be done to a request, in which status, by whom, and where that leads."""

from collections.abc import Set
from dataclasses import dataclass
from enum import StrEnum

from couplingdesk.governance.obstacles import Obstacle
from models.rfcs import RfcStatus


class Action(StrEnum):
    """A step that can be taken on a request."""

    REVISE = "revise"
    RESCHEDULE = "reschedule"
    SUBMIT = "submit"
    JOIN = "join"
    LEAVE = "leave"
    WITHDRAW = "withdraw"
    ASSESS = "assess"
    EVALUATE = "evaluate"
    CLASSIFY = "classify"
    RECORD_NOTICE = "record_notice"
    RECORD_CONSULTATION = "record_consultation"
    RECORD_AMENDMENT = "record_amendment"
    DECIDE = "decide"
    REFER = "refer"
    CHALLENGE = "challenge"
    RECORD_RULING = "record_ruling"
    IMPLEMENT = "implement"
    ATTACH = "attach"
    COMMENT = "comment"
    SEND_BACK = "send_back"
    RESUME = "resume"
    RECORD_POSITION = "record_position"
    PROPOSE_REVISION = "propose_revision"
    AGREE_REVISION = "agree_revision"
    DECLINE_REVISION = "decline_revision"


# A request lists these apart, because clients of release 0.1.0 know every value of its `actions`.
FURTHER_ACTIONS = frozenset(
    {
        Action.SEND_BACK,
        Action.RESUME,
        Action.RECORD_POSITION,
        Action.PROPOSE_REVISION,
        Action.AGREE_REVISION,
        Action.DECLINE_REVISION,
    }
)


class Capacity(StrEnum):
    """What a caller is to one request."""

    ORIGINATOR = "its originator"
    JOINED_PARTY = "a party that joined it"
    OTHER_PARTY = "a party that has not signed it"
    ASSESSOR = "an assessor"
    OPERATOR = "an operator"
    COMMITTEE = "the committee"


@dataclass(frozen=True)
class Transition:
    """One action's row of the table.

    The action is open in the `sources`, may lead to the `targets`, and is taken by a caller in one of the
    capacities `by`. Leaving the status as it is needs no target.
    """

    article: str
    sources: Set[RfcStatus]
    targets: Set[RfcStatus]
    by: Set[Capacity]


_S = RfcStatus
_C = Capacity

AWAITING_DECISION = frozenset({_S.SUBMITTED, _S.UNDER_ASSESSMENT, _S.ASSESSED, _S.POSTPONED})
# Awaiting its decision or its go-live.
PENDING = AWAITING_DECISION | {_S.APPROVED}
# Submitted, and neither live nor closed.
UNFINISHED = PENDING | {_S.SENT_BACK, _S.IN_ARBITRATION}

_OUTCOMES = {_S.APPROVED, _S.REJECTED, _S.POSTPONED}
_CHANGEABLE = PENDING | {_S.SENT_BACK}
_UNDECIDED = AWAITING_DECISION | {_S.SENT_BACK}
_UNCHANGED: Set[RfcStatus] = frozenset()
_SIGNATORIES = {_C.ORIGINATOR, _C.JOINED_PARTY}
_PARTIES = _SIGNATORIES | {_C.OTHER_PARTY}
_SECRETARIAT = {_C.ASSESSOR, _C.COMMITTEE}

TRANSITIONS: dict[Action, Transition] = {
    Action.REVISE: Transition("AM 10(6)", _CHANGEABLE | {_S.DRAFT}, AWAITING_DECISION, _SIGNATORIES),
    Action.RESCHEDULE: Transition("AM 12(9)", _CHANGEABLE, AWAITING_DECISION, {_C.COMMITTEE}),
    Action.SUBMIT: Transition("AM 10(2)", {_S.DRAFT, _S.SENT_BACK}, AWAITING_DECISION, {_C.ORIGINATOR}),
    Action.JOIN: Transition("AM 10(6)", _UNDECIDED, _UNCHANGED, {_C.OTHER_PARTY}),
    Action.LEAVE: Transition("AM 10(6)", _UNDECIDED, _UNCHANGED, {_C.JOINED_PARTY}),
    Action.WITHDRAW: Transition("AM 10(1)", _CHANGEABLE | {_S.DRAFT}, {_S.WITHDRAWN}, {_C.ORIGINATOR}),
    Action.ASSESS: Transition("AM 11(1)", PENDING, AWAITING_DECISION, {_C.ASSESSOR}),
    Action.EVALUATE: Transition("AM 11(1)", PENDING, AWAITING_DECISION, {_C.ASSESSOR}),
    Action.CLASSIFY: Transition("AM 11(3)", PENDING, _UNCHANGED, {_C.ASSESSOR}),
    Action.RECORD_NOTICE: Transition("AM 11(3)(b)", PENDING, _UNCHANGED, _SECRETARIAT),
    Action.RECORD_CONSULTATION: Transition("AM 11(3)(c)", PENDING, _UNCHANGED, _SECRETARIAT),
    Action.RECORD_AMENDMENT: Transition("AM 11(8)", PENDING, _UNCHANGED, {_C.COMMITTEE}),
    Action.DECIDE: Transition("AM 12(1)", {_S.ASSESSED, _S.APPROVED}, _OUTCOMES, {_C.COMMITTEE}),
    Action.REFER: Transition("AM 12(6)", {_S.ASSESSED}, {_S.IN_ARBITRATION}, {_C.COMMITTEE}),
    Action.CHALLENGE: Transition("AM 12(4)", _OUTCOMES, {_S.IN_ARBITRATION}, _PARTIES),
    Action.RECORD_RULING: Transition("AM 12(5)", {_S.IN_ARBITRATION}, _OUTCOMES, {_C.COMMITTEE}),
    Action.IMPLEMENT: Transition("AM 12(9)", {_S.APPROVED}, {_S.IMPLEMENTED}, {_C.OPERATOR, _C.COMMITTEE}),
    Action.ATTACH: Transition("AM 10(2)", set(_S), _UNCHANGED, _SIGNATORIES | _SECRETARIAT),
    Action.COMMENT: Transition("AM 12(7)", set(_S), _UNCHANGED, set(_C)),
    Action.SEND_BACK: Transition("AM 10(2)", AWAITING_DECISION, {_S.SENT_BACK}, _SECRETARIAT),
    Action.RESUME: Transition("AM 12(2)", {_S.SENT_BACK}, AWAITING_DECISION, _SECRETARIAT),
    Action.RECORD_POSITION: Transition(
        "AM 12(1)", {_S.ASSESSED, _S.APPROVED}, _UNCHANGED, _PARTIES | {_C.COMMITTEE}
    ),
    Action.PROPOSE_REVISION: Transition("AM 10(6)", _CHANGEABLE, _UNCHANGED, _SIGNATORIES),
    Action.AGREE_REVISION: Transition("AM 10(6)", _CHANGEABLE, _UNCHANGED, _SIGNATORIES),
    Action.DECLINE_REVISION: Transition("AM 10(6)", _CHANGEABLE, _UNCHANGED, _SIGNATORIES),
}

# What moves a request on from each status.
_NEXT_STEP = {
    _S.DRAFT: "Its originator must submit it first.",
    _S.SUBMITTED: "It needs an impact assessment, or a written evaluation if it has nothing to simulate.",
    _S.SENT_BACK: "Its originator must answer the questions and submit it again.",
    _S.UNDER_ASSESSMENT: "Wait for its assessment to finish, or cancel that.",
    _S.ASSESSED: "Its next step is the committee's decision.",
    _S.APPROVED: "Its next step is implementation, unless a party challenges the decision.",
    _S.REJECTED: "Submit a new request, or challenge the committee's decision.",
    _S.POSTPONED: "It must be assessed again for its later window.",
    _S.IN_ARBITRATION: "The tribunal's ruling must be recorded first.",
    _S.IMPLEMENTED: "A further change needs a new request.",
    _S.WITHDRAWN: "Submit a new request.",
}


@dataclass(frozen=True, slots=True)
class Standing:
    """A request's status, and the other facts that can close an action to everyone."""

    status: RfcStatus
    classified: bool = False
    new_evidence: bool = False
    ruled_by_tribunal: bool = False
    must_be_simulated: bool = False
    # Set where its usage or alterations are not in its algorithm's terms.
    why_not_simulated: str | None = None
    needs_amendment: bool = False
    joined: bool = False
    revision_proposed: bool = False


def why_closed(action: Action, standing: Standing) -> Obstacle | None:
    """What closes the action whoever asks, or None if it is open."""
    transition = TRANSITIONS[action]
    status = standing.status
    if status not in transition.sources:
        allowed = ", ".join(each for each in RfcStatus if each in transition.sources)
        detail = f"The request is {status}, and '{action}' is open only when it is {allowed}."
        return Obstacle(detail.replace("_", " "), transition.article, _NEXT_STEP[status])
    return _why_closed_despite_status(action, standing)


def open_actions(standing: Standing, capacities: Set[Capacity]) -> list[Action]:
    """The actions that are open to a caller in any of these capacities."""
    return [
        action
        for action, transition in TRANSITIONS.items()
        if standing.status in transition.sources
        and not transition.by.isdisjoint(capacities)
        and _why_closed_despite_status(action, standing) is None
    ]


def _why_closed_despite_status(action: Action, standing: Standing) -> Obstacle | None:
    approved = standing.status is _S.APPROVED
    match action:
        case Action.DECIDE | Action.RECORD_POSITION if approved and not standing.new_evidence:
            detail = "The request is approved, and no evaluation since then reopens the decision."
            return Obstacle(detail, "AM 12(1)", "Challenge the decision, or have the request assessed again.")
        case Action.CLASSIFY if approved and standing.classified:
            detail = "The approval rests on the request's classification."
            return Obstacle(detail, "AM 11(3)", "Challenge the decision, or withdraw the request.")
        case Action.CHALLENGE if standing.ruled_by_tribunal:
            return Obstacle("The tribunal's ruling is binding.", "AM 12(4)", "Submit a new request.")
        case Action.ASSESS if standing.why_not_simulated:
            detail = f"The request cannot be simulated as it is written: {standing.why_not_simulated}."
            return Obstacle(detail, "AM 11(2)", "Have it revised, or record a written evaluation.")
        case Action.EVALUATE if standing.must_be_simulated:
            detail = "The request has anticipated usage or alterations, so its effect must be simulated."
            return Obstacle(detail, "AM 11(2)", "Run an impact assessment.")
        case Action.RECORD_AMENDMENT if not standing.needs_amendment:
            detail = "The request does not amend the methodology."
            return Obstacle(detail, "AM 11(8)", "Classify it as type IV with amends_methodology first.")
        case Action.PROPOSE_REVISION if standing.revision_proposed:
            return Obstacle("A revision is already proposed.", "AM 10(6)", "Agree to it or decline it first.")
        case Action.PROPOSE_REVISION if not standing.joined:
            return Obstacle("No other party has signed the request.", "AM 10(6)", "Change it directly.")
        case Action.AGREE_REVISION | Action.DECLINE_REVISION if not standing.revision_proposed:
            return Obstacle("No revision is proposed.", "AM 10(6)", "A signatory must propose one first.")
    return None
