"""Holds every step to the transition table, audits it, and tells subscribers where it led."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from couplingdesk.access.parties import find_party
from couplingdesk.algorithms import ALGORITHMS
from couplingdesk.core import audit
from couplingdesk.core.desk import Actor, Desk
from couplingdesk.core.events import EventType, emit
from couplingdesk.errors import Conflict, Forbidden
from couplingdesk.governance.measure_rules import announcements
from couplingdesk.governance.rfcs.transitions import (
    AWAITING_DECISION,
    TRANSITIONS,
    Action,
    Standing,
    open_actions,
    why_closed,
)
from couplingdesk.governance.rfcs.visibility import SEES_DRAFTS, capacities
from models.rfcs import Decider, EvaluationState, Outcome, Rfc, RfcStatus


def actions_open_to(actor: Actor, rfc: Rfc) -> list[Action]:
    return open_actions(_standing(rfc), capacities(actor, rfc))


def permit(desk: Desk, rfc: Rfc, action: Action) -> None:
    require_capacity(desk, rfc, action)
    require_open(rfc, action)


def require_capacity(desk: Desk, rfc: Rfc, action: Action) -> None:
    transition = TRANSITIONS[action]
    if transition.by.isdisjoint(capacities(desk.actor, rfc)):
        who = " or ".join(sorted(transition.by))
        raise Forbidden(
            f"You may not take the action '{action}' on {rfc.reference}.",
            article=transition.article,
            remedy=f"Ask {who}.",
        )


def require_open(rfc: Rfc, action: Action) -> None:
    if obstacle := why_closed(action, _standing(rfc)):
        detail = obstacle.detail.replace("The request", rfc.reference, 1)
        raise Conflict(detail, article=obstacle.article, remedy=obstacle.remedy)


@contextmanager
def step(desk: Desk, rfc: Rfc, action: Action, audited_as: str, **facts: Any) -> Iterator[None]:
    """The only place in which a request's status may change."""
    before = rfc.status
    with audit.change(desk, rfc, audited_as, **facts):
        yield
    if rfc.status is before:
        return
    transition = TRANSITIONS[action]
    if before not in transition.sources or rfc.status not in transition.targets:
        raise RuntimeError(f"The table has no transition from {before} to {rfc.status} by {action}")
    if before is RfcStatus.APPROVED and rfc.status is not RfcStatus.IMPLEMENTED:
        announcements.take_back(desk, rfc)
    _emit_status_changed(desk, rfc, before)


def settle(rfc: Rfc) -> None:
    """While a request awaits its decision, its status follows from how far its evaluation is."""
    if rfc.status not in AWAITING_DECISION:
        return
    if rfc.running_assessments:
        rfc.status = RfcStatus.UNDER_ASSESSMENT
    elif rfc.evaluation_state is EvaluationState.CURRENT:
        rfc.status = RfcStatus.ASSESSED
    else:
        rfc.status = RfcStatus.POSTPONED if rfc.outcome is Outcome.POSTPONED else RfcStatus.SUBMITTED


def _standing(rfc: Rfc) -> Standing:
    return Standing(
        status=rfc.status,
        classified=rfc.classified,
        new_evidence=rfc.new_evidence,
        ruled_by_tribunal=rfc.decided_by is Decider.TRIBUNAL,
        has_engine=rfc.algorithm in ALGORITHMS,
        alters_the_market=bool(rfc.anticipated_usage or rfc.alterations),
        needs_amendment=rfc.amends_methodology,
    )


def _emit_status_changed(desk: Desk, rfc: Rfc, before: RfcStatus) -> None:
    data = {"reference": rfc.reference, "name": rfc.name, "status": rfc.status, "previous_status": before}
    if rfc.disclosed:
        emit(desk, EventType.RFC_STATUS_CHANGED, rfc, data)
    else:
        own_party = [find_party(desk, rfc.originator).id] if rfc.originator else []
        emit(desk, EventType.RFC_STATUS_CHANGED, rfc, data, roles=SEES_DRAFTS, party_ids=own_party)
