"""The steps of a Request for Change (RfC), from its submission to its go-live."""

from typing import Annotated

from fastapi import Query

from api.operations import EVERYONE, Router
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging
from couplingdesk.core.schemas import RecordId
from couplingdesk.governance import evaluations, joint_revisions
from couplingdesk.governance.evaluations import EvaluationRead, WrittenEvaluation
from couplingdesk.governance.joint_revisions import Agreement, Refusal
from couplingdesk.governance.rfcs import (
    arbitration,
    decisions,
    implementation,
    positions,
    questions,
    service,
    signatories,
    steps,
)
from couplingdesk.governance.rfcs.arbitration import ArbitrationRead, Challenge, Referral
from couplingdesk.governance.rfcs.decisions import DecisionCreate, DecisionFilter, DecisionRead, Ruling
from couplingdesk.governance.rfcs.implementation import Implementation
from couplingdesk.governance.rfcs.positions import PositionCreate, PositionRead
from couplingdesk.governance.rfcs.questions import Questions, Submission
from couplingdesk.governance.rfcs.schemas import RfcRead, RfcUpdate, Schedule
from couplingdesk.governance.rfcs.signatories import Signature
from couplingdesk.governance.rfcs.steps import Classification, OutsideStep, Withdrawal
from couplingdesk.governance.rfcs.transitions import Action
from couplingdesk.governance.rfcs.visibility import load_rfc
from models.access import Role

router = Router("/rfcs/{rfc_id}", tag="Requests for Change")

# The committee speaks for the common proposals that the service drafts.
_ORIGINATORS = [Role.MEMBER, Role.COMMITTEE]
_SECRETARIAT = [Role.ASSESSOR, Role.COMMITTEE]


@router.post("/submit", roles=_ORIGINATORS)
def submit_rfc(desk: Desk, rfc_id: RecordId, body: Submission | None = None) -> RfcRead:
    """Submit a draft, or an RfC that was sent back, with its `answers`.

    From its first submission all parties see it, and its decision is due in six months (AM 12(2)).
    """
    rfc = steps.submit(desk, load_rfc(desk, rfc_id), answers=body.answers if body else None)
    return RfcRead.shown_to(desk.actor, rfc)


@router.post("/send-back", roles=_SECRETARIAT)
def send_rfc_back(desk: Desk, rfc_id: RecordId, body: Questions) -> RfcRead:
    """Send an RfC back to its originator with questions. Its deadline and its window stay."""
    return RfcRead.shown_to(desk.actor, questions.send_back(desk, load_rfc(desk, rfc_id), body))


@router.post("/resume", roles=_SECRETARIAT)
def resume_rfc(desk: Desk, rfc_id: RecordId) -> RfcRead:
    """Take up an RfC that was sent back, once its answers are overdue."""
    return RfcRead.shown_to(desk.actor, questions.resume(desk, load_rfc(desk, rfc_id)))


@router.post("/withdraw", roles=_ORIGINATORS)
def withdraw_rfc(desk: Desk, rfc_id: RecordId, body: Withdrawal | None = None) -> RfcRead:
    """Withdraw your RfC, for good."""
    rfc = steps.withdraw(desk, load_rfc(desk, rfc_id), reason=body.reason if body else None)
    return RfcRead.shown_to(desk.actor, rfc)


@router.post("/join", roles=[Role.MEMBER])
def join_rfc(desk: Desk, rfc_id: RecordId, body: Signature | None = None) -> RfcRead:
    """Sign another party's submitted RfC. From then on its signatories change it jointly (AM 10(6))."""
    rfc = signatories.join(desk, load_rfc(desk, rfc_id), party=body.party if body else None)
    return RfcRead.shown_to(desk.actor, rfc)


@router.post("/leave", roles=[Role.MEMBER])
def leave_rfc(desk: Desk, rfc_id: RecordId, body: Signature | None = None) -> RfcRead:
    """Take your signature off an RfC that you joined."""
    rfc = signatories.leave(desk, load_rfc(desk, rfc_id), party=body.party if body else None)
    return RfcRead.shown_to(desk.actor, rfc)


@router.patch("/proposed-revision", roles=_ORIGINATORS)
def propose_rfc_revision(desk: Desk, rfc_id: RecordId, body: RfcUpdate) -> RfcRead:
    """Propose changes to an RfC that several parties signed. They apply once all agree (AM 10(6))."""
    return RfcRead.shown_to(desk.actor, joint_revisions.propose_revision(desk, load_rfc(desk, rfc_id), body))


@router.post("/agree-revision", roles=_ORIGINATORS)
def agree_to_rfc_revision(desk: Desk, rfc_id: RecordId, body: Agreement | None = None) -> RfcRead:
    """Agree to the proposed revision. With the last signatory's agreement, the changes apply."""
    rfc = joint_revisions.agree_to_revision(desk, load_rfc(desk, rfc_id), party=body.party if body else None)
    return RfcRead.shown_to(desk.actor, rfc)


@router.post("/decline-revision", roles=_ORIGINATORS)
def decline_rfc_revision(desk: Desk, rfc_id: RecordId, body: Refusal | None = None) -> RfcRead:
    """Decline the proposed revision, or take your own back."""
    rfc = joint_revisions.decline_revision(desk, load_rfc(desk, rfc_id), body or Refusal())
    return RfcRead.shown_to(desk.actor, rfc)


@router.post("/reschedule", roles=[Role.COMMITTEE])
def reschedule_rfc(desk: Desk, rfc_id: RecordId, body: Schedule) -> RfcRead:
    """Move an RfC's go-live. After a delay, or in another window, it must be evaluated again (AMP 5.1)."""
    return RfcRead.shown_to(desk.actor, service.reschedule_rfc(desk, load_rfc(desk, rfc_id), body))


@router.post("/evaluate", roles=[Role.ASSESSOR])
def evaluate_rfc(desk: Desk, rfc_id: RecordId, body: WrittenEvaluation) -> RfcRead:
    """Record a reasoned evaluation in words, for an RfC that has nothing to simulate.

    One with anticipated usage or alterations needs an `impact` assessment instead, unless it is an intraday
    RfC that is written in day-ahead terms.
    """
    rfc = load_rfc(desk, rfc_id)
    evaluations.write_evaluation(desk, rfc, body)
    return RfcRead.shown_to(desk.actor, rfc)


@router.get("/evaluations", roles=EVERYONE)
def list_rfc_evaluations(
    desk: Desk, rfc_id: RecordId, query: Annotated[Paging, Query()]
) -> Page[EvaluationRead]:
    """Every evaluation of an RfC, oldest first. The RfC's `evaluation_id` names the one that stands."""
    return evaluations.list_evaluations(desk, load_rfc(desk, rfc_id), query)


@router.post("/classify", roles=[Role.ASSESSOR])
def classify_rfc(desk: Desk, rfc_id: RecordId, body: Classification) -> RfcRead:
    """Settle an RfC's type (AM 11(3)), which its approval needs.

    - I affects neither market participants nor performance.
    - II affects participants, who must have a month's `notice`.
    - III may harm performance, and needs a `consultation`.
    - IV is research, or amends the methodology.

    It cannot be I or II if its assessment failed.
    """
    return RfcRead.shown_to(desk.actor, steps.classify(desk, load_rfc(desk, rfc_id), body))


@router.post("/notice", roles=_SECRETARIAT)
def record_rfc_notice(desk: Desk, rfc_id: RecordId, body: OutsideStep) -> RfcRead:
    """Record that stakeholders were told. A type II change may go live a month later (AM 11(3)(b))."""
    return _record_outside_step(desk, rfc_id, Action.RECORD_NOTICE, body)


@router.post("/consultation", roles=_SECRETARIAT)
def record_rfc_consultation(desk: Desk, rfc_id: RecordId, body: OutsideStep) -> RfcRead:
    """Record that stakeholders were consulted, which type III needs before its decision (AM 11(3)(c))."""
    return _record_outside_step(desk, rfc_id, Action.RECORD_CONSULTATION, body)


@router.post("/amendment", roles=[Role.COMMITTEE])
def record_rfc_amendment(desk: Desk, rfc_id: RecordId, body: OutsideStep) -> RfcRead:
    """Record that the methodology's amendment was approved, which must precede the decision (AM 11(8))."""
    return _record_outside_step(desk, rfc_id, Action.RECORD_AMENDMENT, body)


@router.post("/position", roles=[Role.MEMBER, Role.COMMITTEE])
def record_rfc_position(desk: Desk, rfc_id: RecordId, body: PositionCreate) -> RfcRead:
    """Record the position of your side, NEMOs or TSOs, on an assessed RfC.

    The two sides decide in coordination (AM 12(1)), and their positions are published with the decision.
    """
    rfc = load_rfc(desk, rfc_id)
    positions.record_position(desk, rfc, body)
    return RfcRead.shown_to(desk.actor, rfc)


@router.get("/positions", roles=EVERYONE)
def list_rfc_positions(desk: Desk, rfc_id: RecordId, query: Annotated[Paging, Query()]) -> Page[PositionRead]:
    """Every position recorded on an RfC, oldest first."""
    return positions.list_positions(desk, load_rfc(desk, rfc_id), query)


@router.post("/decision", roles=[Role.COMMITTEE])
def decide_rfc(desk: Desk, rfc_id: RecordId, body: DecisionCreate) -> RfcRead:
    """Approve, reject or postpone an RfC, on a current evaluation. The decision is public (AM 12(8)).

    The RfC's `readiness` lists what stands against an approval, and what needs a `waiver`. Where the
    parameters ask for several approvers, each posts the decision. Until the last does, it is among the
    `votes`.
    """
    rfc = load_rfc(desk, rfc_id)
    decisions.decide(desk, rfc, body)
    return RfcRead.shown_to(desk.actor, rfc)


@router.get("/decisions", roles=EVERYONE)
def list_rfc_decisions(desk: Desk, rfc_id: RecordId, query: Annotated[Paging, Query()]) -> Page[DecisionRead]:
    """The decisions and rulings on an RfC, oldest first."""
    return decisions.list_decisions(desk, DecisionFilter.parse(dict(query, rfc_id=load_rfc(desk, rfc_id).id)))


@router.post("/challenge", roles=[Role.MEMBER])
def challenge_rfc(desk: Desk, rfc_id: RecordId, body: Challenge | None = None) -> RfcRead:
    """Take the committee's decision to the independent arbitral tribunal, as any party may (AM 12(4)).

    The RfC cannot go live until the tribunal has ruled.
    """
    rfc = arbitration.challenge(desk, load_rfc(desk, rfc_id), body or Challenge())
    return RfcRead.shown_to(desk.actor, rfc)


@router.post("/refer", roles=[Role.COMMITTEE])
def refer_rfc(desk: Desk, rfc_id: RecordId, body: Referral) -> RfcRead:
    """Leave the decision to the independent arbitral tribunal, in the committee's place (AM 12(6))."""
    return RfcRead.shown_to(desk.actor, arbitration.refer(desk, load_rfc(desk, rfc_id), reason=body.reason))


@router.post("/ruling", roles=[Role.COMMITTEE])
def record_rfc_ruling(desk: Desk, rfc_id: RecordId, body: Ruling) -> RfcRead:
    """Record the tribunal's ruling. It binds, and cannot be challenged (AM 12(5))."""
    rfc = load_rfc(desk, rfc_id)
    arbitration.record_ruling(desk, rfc, body)
    return RfcRead.shown_to(desk.actor, rfc)


@router.get("/arbitrations", roles=EVERYONE)
def list_rfc_arbitrations(
    desk: Desk, rfc_id: RecordId, query: Annotated[Paging, Query()]
) -> Page[ArbitrationRead]:
    """The challenges and referrals of an RfC, oldest first."""
    return arbitration.list_arbitrations(desk, load_rfc(desk, rfc_id), query)


@router.post("/implement", roles=[Role.OPERATOR, Role.COMMITTEE])
def implement_rfc(desk: Desk, rfc_id: RecordId, body: Implementation | None = None) -> RfcRead:
    """Record that an approved RfC went live, on a day of its window."""
    implemented_on = body.implemented_on if body else None
    rfc = implementation.implement(desk, load_rfc(desk, rfc_id), implemented_on=implemented_on)
    return RfcRead.shown_to(desk.actor, rfc)


def _record_outside_step(desk: Desk, rfc_id: int, action: Action, body: OutsideStep) -> RfcRead:
    return RfcRead.shown_to(desk.actor, steps.record_outside_step(desk, load_rfc(desk, rfc_id), action, body))
