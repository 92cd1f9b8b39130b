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

# The usual stages of a request, and the index of the one that each status has reached.
_STAGES = ("Draft", "Submitted", "Assessed", "Decided", "Implemented")
_REACHED = {
    RfcStatus.DRAFT: 0,
    RfcStatus.SUBMITTED: 1,
    RfcStatus.SENT_BACK: 1,
    RfcStatus.POSTPONED: 1,
    RfcStatus.UNDER_ASSESSMENT: 2,
    RfcStatus.ASSESSED: 2,
    RfcStatus.IN_ARBITRATION: 3,
    RfcStatus.APPROVED: 3,
    RfcStatus.REJECTED: 3,
    RfcStatus.IMPLEMENTED: 4,
}


@dataclass(frozen=True)
class Stage:
    """A stage in the bar of progress on a request's page."""

    name: str
    state: Literal["done", "current", "ahead"]


@dataclass(frozen=True)
class Step:
    """A step that is open to the user, and the name of its form."""

    action: Action
    form: str
    is_next: bool
    # Open, but seldom wanted as the request stands.
    is_rare: bool


def stages(rfc: RfcRead) -> list[Stage]:
    """Return the stages behind and ahead of a request. A withdrawn or historical one has none."""
    if rfc.historical or rfc.status not in _REACHED:
        return []
    reached = _REACHED[rfc.status]
    ahead = () if rfc.status is RfcStatus.REJECTED else _STAGES[reached + 1 :]
    return [
        *(Stage(name, "done") for name in _STAGES[:reached]),
        Stage(words(rfc.status), "current"),
        *(Stage(name, "ahead") for name in ahead),
    ]


def open_steps(rfc: RfcRead, *, today: date, actor: Actor | None = None) -> list[Step]:
    """List the steps that are open to the user who read the request, the awaited one first."""
    following = next_step(rfc, today=today, actor=actor)
    forms = FORMS | ({Action.SUBMIT: "submit_rfc_again"} if rfc.status is RfcStatus.SENT_BACK else {})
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
    """Return the step that the request waits for, if it is open to the user who read it."""
    undecided = rfc.status in (RfcStatus.SUBMITTED, RfcStatus.POSTPONED, RfcStatus.ASSESSED)
    to_evaluate = (
        rfc.status in (RfcStatus.SUBMITTED, RfcStatus.POSTPONED, RfcStatus.APPROVED)
        and rfc.evaluation_state is not EvaluationState.CURRENT
        and not rfc.running_assessments
    )
    signatory = actor and (COMMITTEE if actor.role is Role.COMMITTEE else actor.party_code)
    has_voted = actor is not None and any(vote.by == actor.name for vote in rfc.votes)
    needs_notice = rfc.type is RfcType.NOTIFIABLE and not rfc.notified_on
    # The first that is due and open wins.
    waits_for = {
        Action.AGREE_REVISION: rfc.proposed_revision and signatory not in rfc.proposed_revision.agreed_by,
        Action.SUBMIT: True,
        Action.RESUME: rfc.answer_due_on is not None and rfc.answer_due_on < today,
        Action.EVALUATE: to_evaluate,
        Action.ASSESS: to_evaluate,
        Action.CLASSIFY: rfc.status is RfcStatus.ASSESSED and not rfc.classified,
        Action.RECORD_CONSULTATION: undecided and rfc.type is RfcType.CONSULTED and not rfc.consulted_on,
        Action.RECORD_AMENDMENT: undecided and not rfc.amendment_approved_on,
        Action.DECIDE: not has_voted,
        Action.RECORD_RULING: not has_voted,
        Action.RECORD_NOTICE: rfc.status is RfcStatus.APPROVED and needs_notice,
        Action.IMPLEMENT: rfc.go_live_date is not None and rfc.go_live_date <= today,
    }
    open_to_user = (*rfc.actions, *rfc.further_actions)
    return next((action for action, due in waits_for.items() if due and action in open_to_user), None)
