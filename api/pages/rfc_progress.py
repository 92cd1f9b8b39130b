"""Where a request stands, and which of the steps open to a user moves it on."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from api.pages.wording import words
from couplingdesk.core.desk import Actor
from couplingdesk.governance.rfcs.schemas import RfcRead
from couplingdesk.governance.rfcs.signatories import COMMITTEE
from couplingdesk.governance.rfcs.transitions import Action
from models.access import Role
from models.rfcs import EvaluationState, RfcStatus, RfcType

TYPES = {
    RfcType.NON_NOTIFIABLE: "I: needs no notice",
    RfcType.NOTIFIABLE: "II: stakeholders are told before it goes live",
    RfcType.CONSULTED: "III: stakeholders are consulted before the decision",
    RfcType.RESEARCH_OR_AMENDMENT: "IV: needs research, or an amendment of the methodology",
}

# The form for each step, in the order in which they are offered. Comments and files have their own places.
FORMS = {
    Action.SUBMIT: "submit_rfc",
    Action.EVALUATE: "evaluate_rfc",
    Action.ASSESS: "start_impact",
    Action.CLASSIFY: "classify_rfc",
    Action.DECIDE: "decide_rfc",
    Action.RECORD_RULING: "record_rfc_ruling",
    Action.IMPLEMENT: "implement_rfc",
    Action.RECORD_POSITION: "record_rfc_position",
    Action.REVISE: "revise_rfc",
    Action.PROPOSE_REVISION: "propose_rfc_revision",
    Action.AGREE_REVISION: "agree_to_rfc_revision",
    Action.DECLINE_REVISION: "decline_rfc_revision",
    Action.SEND_BACK: "send_rfc_back",
    Action.RESUME: "resume_rfc",
    Action.JOIN: "join_rfc",
    Action.RECORD_NOTICE: "record_rfc_notice",
    Action.RECORD_CONSULTATION: "record_rfc_consultation",
    Action.RECORD_AMENDMENT: "record_rfc_amendment",
    Action.RESCHEDULE: "reschedule_rfc",
    Action.REFER: "refer_rfc",
    Action.CHALLENGE: "challenge_rfc",
    Action.LEAVE: "leave_rfc",
    Action.WITHDRAW: "withdraw_rfc",
}

_S = RfcStatus
_ROAD = ("Draft", "Submitted", "Assessed", "Decided", "Implemented")
_REACHED = {
    _S.DRAFT: 0,
    _S.SUBMITTED: 1,
    _S.SENT_BACK: 1,
    _S.POSTPONED: 1,
    _S.UNDER_ASSESSMENT: 2,
    _S.ASSESSED: 2,
    _S.IN_ARBITRATION: 3,
    _S.APPROVED: 3,
    _S.REJECTED: 3,
    _S.IMPLEMENTED: 4,
}


@dataclass(frozen=True)
class Stage:
    name: str
    state: Literal["done", "current", "ahead"]


@dataclass(frozen=True)
class Step:
    action: Action
    form: str
    is_next: bool
    # Open, but seldom wanted as the request stands.
    is_rare: bool


def stages(rfc: RfcRead) -> list[Stage]:
    """Empty for a request that has left the road, or was never on it."""
    if rfc.historical or rfc.status not in _REACHED:
        return []
    reached = _REACHED[rfc.status]
    ahead = () if rfc.status is _S.REJECTED else _ROAD[reached + 1 :]
    return [
        *(Stage(name, "done") for name in _ROAD[:reached]),
        Stage(words(rfc.status), "current"),
        *(Stage(name, "ahead") for name in ahead),
    ]


def open_steps(rfc: RfcRead, *, today: date, actor: Actor | None = None) -> list[Step]:
    following = next_step(rfc, today=today, actor=actor)
    forms = FORMS | ({Action.SUBMIT: "submit_rfc_again"} if rfc.status is _S.SENT_BACK else {})
    steps = [
        Step(action, form, action is following, action is not following and _is_rare(action, rfc))
        for action, form in forms.items()
        if action in (*rfc.actions, *rfc.further_actions)
    ]
    return sorted(steps, key=lambda step: not step.is_next)


def _is_rare(action: Action, rfc: RfcRead) -> bool:
    return {
        Action.ASSESS: rfc.evaluation_state is EvaluationState.CURRENT,
        Action.EVALUATE: rfc.evaluation_state is EvaluationState.CURRENT,
        Action.CLASSIFY: rfc.classified,
        Action.RECORD_NOTICE: rfc.type is not RfcType.NOTIFIABLE or bool(rfc.notified_on),
        Action.RECORD_CONSULTATION: rfc.type is not RfcType.CONSULTED or bool(rfc.consulted_on),
        Action.RECORD_AMENDMENT: bool(rfc.amendment_approved_on),
        Action.RESCHEDULE: True,
        Action.REFER: True,
        Action.SEND_BACK: True,
        Action.RESUME: True,
    }.get(action, False)


def next_step(rfc: RfcRead, *, today: date, actor: Actor | None = None) -> Action | None:
    """The step that the request waits for, if it is open to the user who read it."""
    undecided = rfc.status in (_S.SUBMITTED, _S.POSTPONED, _S.ASSESSED)
    to_evaluate = (
        rfc.status in (_S.SUBMITTED, _S.POSTPONED, _S.APPROVED)
        and rfc.evaluation_state is not EvaluationState.CURRENT
        and not rfc.running_assessments
    )
    signatory = actor and (COMMITTEE if actor.role is Role.COMMITTEE else actor.party_code)
    has_voted = actor is not None and any(vote.by == actor.name for vote in rfc.votes)
    waits_for = {
        Action.AGREE_REVISION: rfc.proposed_revision and signatory not in rfc.proposed_revision.agreed_by,
        Action.SUBMIT: True,
        Action.RESUME: rfc.answer_due_on is not None and rfc.answer_due_on < today,
        Action.EVALUATE: to_evaluate,
        Action.ASSESS: to_evaluate,
        Action.CLASSIFY: rfc.status is _S.ASSESSED and not rfc.classified,
        Action.RECORD_CONSULTATION: undecided and rfc.type is RfcType.CONSULTED and not rfc.consulted_on,
        Action.RECORD_AMENDMENT: undecided and not rfc.amendment_approved_on,
        Action.DECIDE: not has_voted,
        Action.RECORD_RULING: not has_voted,
        Action.RECORD_NOTICE: rfc.status is _S.APPROVED
        and rfc.type is RfcType.NOTIFIABLE
        and not rfc.notified_on,
        Action.IMPLEMENT: rfc.go_live_date is not None and rfc.go_live_date <= today,
    }
    open_to_user = (*rfc.actions, *rfc.further_actions)
    return next((action for action, due in waits_for.items() if due and action in open_to_user), None)
