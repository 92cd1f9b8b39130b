"""Marking the evaluations that a change to another request has outdated.

Requests are evaluated in combination (AM 11(5)), so one's approval or withdrawal can void another's verdict.
"""

from sqlmodel import col, select

from couplingdesk.core.desk import Desk
from couplingdesk.core.events import EventType, emit
from couplingdesk.governance.rfcs.coverage import Coverage
from couplingdesk.governance.rfcs.lifecycle import settle, step
from couplingdesk.governance.rfcs.transitions import UNFINISHED, Action
from models.rfcs import Algorithm, Evaluation, EvaluationMethod, EvaluationState, Rfc


def review_evaluations(desk: Desk, algorithm: Algorithm | None = None) -> None:
    """Mark stale each current simulation that no longer covers what is approved.

    Call this after whatever approves, drops, changes or moves a request or a window.
    """
    current = (
        select(Rfc, Evaluation)
        .join(Evaluation, col(Evaluation.id) == Rfc.evaluation_id)
        .where(col(Rfc.status).in_(UNFINISHED), Rfc.evaluation_state == EvaluationState.CURRENT)
        .where(Evaluation.method == EvaluationMethod.SIMULATED)
        .order_by(col(Rfc.id))
    )
    if algorithm:
        current = current.where(Rfc.algorithm == algorithm)
    coverages = {each: Coverage(desk, each) for each in Algorithm}
    for rfc, evaluation in desk.session.exec(current).all():
        if reason := coverages[rfc.algorithm].why_outdated(rfc, evaluation):
            mark_stale(desk, rfc, reason)


def mark_stale(desk: Desk, rfc: Rfc, reason: str) -> None:
    """Mark the request's evaluation stale for this reason, and tell those who must renew it."""
    with step(desk, rfc, Action.ASSESS, "evaluation_outdated", reason=reason):
        rfc.evaluation_state = EvaluationState.STALE
        rfc.stale_because = reason
        settle(rfc)
    data = {"reference": rfc.reference, "name": rfc.name, "reason": reason}
    emit(desk, EventType.RFC_EVALUATION_OUTDATED, rfc, data)
