"""The agreed parameters, and proposals to change them."""

from typing import Annotated

from fastapi import Path, Query

from api.operations import EVERYONE, Router
from couplingdesk.core.audit import AuditEntryRead
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging
from couplingdesk.core.schemas import MAX_INTEGER, Day, RecordId
from couplingdesk.governance.parameters import InForce, at_version, in_force, proposals
from couplingdesk.governance.parameters.proposals import (
    ProposalCreate,
    ProposalFilter,
    ProposalRead,
    ProposalRejection,
)
from couplingdesk.governance.timelines import timeline
from models.access import Role
from models.parameters import ParameterProposal

router = Router("/parameters", tag="Parameters")


@router.get("", roles=EVERYONE)
def read_parameters(desk: Desk, on: Day | None = None) -> InForce:
    """The thresholds, running times, periods and other parameters in force today, or on the day given."""
    return in_force(desk, on)


@router.get("/versions/{version}", roles=EVERYONE)
def read_parameter_version(desk: Desk, version: Annotated[int, Path(ge=0, le=MAX_INTEGER)]) -> InForce:
    """One version of the parameters. Version 0 holds the values that the service ships with."""
    return at_version(desk, version)


@router.post("/proposals", roles=[Role.ASSESSOR], status=201)
def propose_parameters(desk: Desk, body: ProposalCreate) -> ProposalRead:
    """Propose new values, as a JSON merge patch. They apply once another person approves them (AMP 7.1)."""
    return ProposalRead.of(proposals.propose(desk, body))


@router.get("/proposals", roles=EVERYONE)
def list_parameter_proposals(desk: Desk, query: Annotated[ProposalFilter, Query()]) -> Page[ProposalRead]:
    """The proposals, oldest first. The approved ones are the versions."""
    return proposals.list_proposals(desk, query)


@router.get("/proposals/{proposal_id}", roles=EVERYONE)
def read_parameter_proposal(desk: Desk, proposal_id: RecordId) -> ProposalRead:
    """One proposal, with its changes and who has approved it."""
    return ProposalRead.of(desk.load(ParameterProposal, proposal_id))


@router.post("/proposals/{proposal_id}/approve", roles=[Role.COMMITTEE])
def approve_parameters(desk: Desk, proposal_id: RecordId) -> ProposalRead:
    """Approve another person's proposal. With the last approval needed, it becomes the next version."""
    return ProposalRead.of(proposals.approve(desk, desk.load(ParameterProposal, proposal_id)))


@router.post("/proposals/{proposal_id}/reject", roles=[Role.COMMITTEE])
def reject_parameters(desk: Desk, proposal_id: RecordId, body: ProposalRejection) -> ProposalRead:
    """Reject an open proposal, with a reason."""
    proposal = desk.load(ParameterProposal, proposal_id)
    return ProposalRead.of(proposals.reject(desk, proposal, reason=body.reason))


@router.post("/proposals/{proposal_id}/withdraw", roles=[Role.ASSESSOR, Role.COMMITTEE])
def withdraw_parameters(desk: Desk, proposal_id: RecordId) -> ProposalRead:
    """Take back your proposal, or as the committee the newest version before it takes effect."""
    return ProposalRead.of(proposals.withdraw(desk, desk.load(ParameterProposal, proposal_id)))


@router.get("/proposals/{proposal_id}/timeline", roles=EVERYONE)
def list_parameter_proposal_timeline(
    desk: Desk, proposal_id: RecordId, query: Annotated[Paging, Query()]
) -> Page[AuditEntryRead]:
    """Who made and decided the proposal, and when."""
    return timeline(desk, desk.load(ParameterProposal, proposal_id), query)
