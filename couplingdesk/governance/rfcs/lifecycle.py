"""Holds every step to the transition table, audits it, and tells subscribers where it led."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from couplingdesk.access.parties import find_party
from couplingdesk.core import audit
from couplingdesk.core.desk import Actor, Desk
from couplingdesk.core.events import EventType, emit
from couplingdesk.errors import Conflict, Forbidden
from couplingdesk.governance.measure_rules import announcements
from couplingdesk.governance.rfcs.notifying import notify_of_step
from couplingdesk.governance.rfcs.simulation import must_be_simulated, why_not_simulated
from couplingdesk.governance.rfcs.transitions import (
    AWAITING_DECISION,
    TRANSITIONS,
    UNFINISHED,
    Action,
    Standing,
    open_actions,
    why_closed,
)
from couplingdesk.governance.rfcs.visibility import SEES_DRAFTS, capacities
from models.access import Role
from models.rfcs import Decider, EvaluationState, Outcome, Rfc, RfcStatus


def actions_open_to(actor: Actor, rfc: Rfc) -> list[Action]:
    """The actions that this caller may take on the request now."""
    actions = open_actions(_standing(rfc), capacities(actor, rfc))
    if Action.REVISE in actions and must_revise_jointly(actor, rfc):
        actions.remove(Action.REVISE)
    return actions


def must_revise_jointly(actor: Actor, rfc: Rfc) -> bool:
    """Whether the caller needs the other signatories' agreement to change the request (AM 10(6)).

    An admin does not, since it acts for every party at once.
    """
    return bool(rfc.joined_by) and not actor.may(Role.ADMIN)


def permit(desk: Desk, rfc: Rfc, action: Action) -> None:
    """Raise unless the caller may take the action, and the action is open."""
    require_capacity(desk, rfc, action)
    require_open(rfc, action)


def require_capacity(desk: Desk, rfc: Rfc, action: Action) -> None:
    """Raise `Forbidden` unless the caller is someone who may take this action on this request."""
    transition = TRANSITIONS[action]
    if transition.by.isdisjoint(capacities(desk.actor, rfc)):
        who = " or ".join(sorted(transition.by))
        raise Forbidden(
            f"You may not take the action '{action}' on {rfc.reference}.",
            article=transition.article,
            remedy=f"Ask {who}.",
        )


def require_open(rfc: Rfc, action: Action) -> None:
    """Raise `Conflict` if the action is closed to everyone, as the request stands."""
    if obstacle := why_closed(action, _standing(rfc)):
        detail = obstacle.detail.replace("The request", rfc.reference, 1)
        raise Conflict(detail, article=obstacle.article, remedy=obstacle.remedy)


@contextmanager
def step(desk: Desk, rfc: Rfc, action: Action, audited_as: str, **facts: Any) -> Iterator[None]:
    """Wrap a change to a request: audit it, check it against the table, and tell those it concerns.

    This is the only place in which a request's status may change. `audited_as` and `facts` go into the audit
    trail.
    """
    before = rfc.status
    voted_on = _subject_of_votes(rfc)
    with audit.change(desk, rfc, audited_as, **facts):
        yield
        if _subject_of_votes(rfc) != voted_on:
            rfc.votes = []
        if rfc.status not in UNFINISHED:
            rfc.proposed_revision = None
            rfc.answer_due_on = None
    notify_of_step(desk, rfc, audited_as, before, facts)
    if rfc.status is before:
        return
    transition = TRANSITIONS[action]
    if before not in transition.sources or rfc.status not in transition.targets:
        raise RuntimeError(f"The table has no transition from {before} to {rfc.status} by {action}")
    if before is RfcStatus.APPROVED and rfc.status is not RfcStatus.IMPLEMENTED:
        announcements.take_back(desk, rfc)
    _emit_status_changed(desk, rfc, before)


def settle(rfc: Rfc) -> None:
    """Set the status of a request that awaits its decision, by how far its evaluation is."""
    if rfc.status not in AWAITING_DECISION:
        return
    if rfc.running_assessments:
        rfc.status = RfcStatus.UNDER_ASSESSMENT
    elif rfc.evaluation_state is EvaluationState.CURRENT:
        rfc.status = RfcStatus.ASSESSED
    else:
        rfc.status = RfcStatus.POSTPONED if rfc.outcome is Outcome.POSTPONED else RfcStatus.SUBMITTED


def _subject_of_votes(rfc: Rfc) -> dict[str, Any]:
    """The fields that approvers voted on. A change to any of them voids their votes."""
    request = ("status", "revision", "decision_id", "evaluation_id", "evaluation_state")
    classification = ("type", "classified", "research", "amends_methodology", "cannot_be_rejected_because")
    return {name: getattr(rfc, name) for name in (*request, *classification)}


def _standing(rfc: Rfc) -> Standing:
    return Standing(
        status=rfc.status,
        classified=rfc.classified,
        new_evidence=rfc.new_evidence,
        ruled_by_tribunal=rfc.decided_by is Decider.TRIBUNAL,
        must_be_simulated=must_be_simulated(rfc),
        why_not_simulated=why_not_simulated(rfc),
        needs_amendment=rfc.amends_methodology,
        joined=bool(rfc.joined_by),
        revision_proposed=rfc.proposed_revision is not None,
    )


def _emit_status_changed(desk: Desk, rfc: Rfc, before: RfcStatus) -> None:
    """Emit the event of a new status. That of a draft goes only to those who can see it."""
    data = {"reference": rfc.reference, "name": rfc.name, "status": rfc.status, "previous_status": before}
    if rfc.disclosed:
        emit(desk, EventType.RFC_STATUS_CHANGED, rfc, data)
    else:
        own_party = [find_party(desk, rfc.originator).id] if rfc.originator else []
        emit(desk, EventType.RFC_STATUS_CHANGED, rfc, data, roles=SEES_DRAFTS, party_ids=own_party)
