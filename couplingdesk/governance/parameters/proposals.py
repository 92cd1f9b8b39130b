"""Changing the parameters: one person proposes new values, and another approves them (AMP 7.1)."""

from datetime import date
from typing import Any

from pydantic import Field
from sqlmodel import col, func, select

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.events import EventType, emit
from couplingdesk.core.notifying import holders_of, notify, person, settle
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import Day, Input, RecordRead, Text, example
from couplingdesk.errors import Conflict, Forbidden, InvalidInput
from couplingdesk.governance.approvals import add_approver, approvals_needed, emit_approval
from couplingdesk.governance.inputs import equal_to
from couplingdesk.governance.parameters.values import Parameters
from couplingdesk.governance.parameters.versions import NEWEST_FIRST, in_force
from models.access import Role
from models.notifications import NotificationKind
from models.parameters import ParameterProposal, ProposalStatus

_ARTICLE = "AMP 7.1"


class ProposalCreate(Input):
    model_config = example(
        changes={"assessment": {"running_time_s": {"builtin": 60}}},
        reason="The steering committee set the running time.",
    )

    changes: dict[str, Any] = Field(min_length=1, description="A JSON merge patch of the parameters' values.")
    reason: Text
    effective_on: Day | None = Field(
        default=None, description="The day of approval, if that is later or none is given."
    )


class ProposalRejection(Input):
    model_config = example(reason="The running time has not been agreed yet.")

    reason: Text


class ProposalFilter(Paging):
    status: ProposalStatus | None = None


class ProposalRead(RecordRead):
    """A proposal of new parameters. Once approved, it is a version of them."""

    status: ProposalStatus
    changes: dict[str, Any]
    reason: str
    effective_on: date
    proposed_by: str
    approvers: list[str] = Field(description="Who has approved it. The parameters say how many must.")
    decided_by: str | None
    decision_reason: str | None
    version: int | None


def propose(desk: Desk, body: ProposalCreate) -> ParameterProposal:
    """Put changes to the parameters before the committee. They must change something, from today or later."""
    effective_on = body.effective_on or desk.today
    if effective_on < desk.today:
        raise Conflict(
            f"{effective_on} is past, and records keep the parameters that applied to them.",
            article=_ARTICLE,
            remedy=f"Give {desk.today} or a later day.",
        )
    current = in_force(desk, effective_on).values
    if current.changed(body.changes) == current:
        raise InvalidInput.at("changes", f"leave every value as it is on {effective_on}")
    proposal = ParameterProposal(
        changes=body.changes,
        reason=body.reason,
        effective_on=effective_on,
        proposed_by=desk.actor.name,
    )
    return _emit_status_changed(desk, audit.created(desk, proposal, "proposed"))


def approve(desk: Desk, proposal: ParameterProposal) -> ParameterProposal:
    """Add the caller's approval. With the last one that is needed, the proposal becomes the next version.

    The changes are laid over the version before, so two proposals approved in turn both take effect.
    """
    _require_open(proposal)
    if proposal.proposed_by == desk.actor.name:
        raise Conflict(
            "Whoever proposed parameters cannot approve them.",
            article=_ARTICLE,
            remedy="Ask another member of the committee.",
        )
    effective_on = max(proposal.effective_on, desk.today)
    _require_no_later_version(desk, effective_on)
    values = _apply_or_refuse(in_force(desk, effective_on).values, proposal)
    needed = approvals_needed(desk).parameters
    approvers = add_approver(desk, proposal.approvers, needed=needed, article=_ARTICLE)
    if len(approvers) < needed:
        with audit.change(desk, proposal, "approval_recorded"):
            proposal.approvers = approvers
        emit_approval(desk, proposal, approvers, needed=needed)
        return proposal
    last_version = desk.session.exec(select(func.max(ParameterProposal.version))).one()
    with audit.change(desk, proposal, "approved"):
        proposal.status = ProposalStatus.APPROVED
        proposal.decided_by = desk.actor.name
        proposal.version = (last_version or 0) + 1
        proposal.effective_on = effective_on
        proposal.approvers = approvers
        proposal.values = values.model_dump(mode="json")
    return _emit_status_changed(desk, proposal)


def reject(desk: Desk, proposal: ParameterProposal, *, reason: str) -> ParameterProposal:
    _require_open(proposal)
    with audit.change(desk, proposal, "rejected"):
        proposal.status = ProposalStatus.REJECTED
        proposal.decided_by = desk.actor.name
        proposal.decision_reason = reason
    return _emit_status_changed(desk, proposal)


def withdraw(desk: Desk, proposal: ParameterProposal) -> ParameterProposal:
    """Take back an open proposal as its author or, as the committee, a version that is yet to apply."""
    if proposal.status is ProposalStatus.APPROVED:
        desk.actor.require(Role.COMMITTEE)
        _require_unused(desk, proposal)
        if approvals_needed(desk).parameters > 1:
            raise Conflict(
                "A change of the parameters needs several approvers, so one person cannot take it back.",
                article=_ARTICLE,
                remedy=f"Propose the earlier values for {proposal.effective_on}.",
            )
    else:
        _require_open(proposal)
        if proposal.proposed_by != desk.actor.name and not desk.actor.may(Role.ADMIN):
            raise Forbidden("Only whoever made a proposal may withdraw it; the committee may reject it")
    with audit.change(desk, proposal, "withdrawn"):
        proposal.status = ProposalStatus.WITHDRAWN
    return _emit_status_changed(desk, proposal)


def list_proposals(desk: Desk, query: ProposalFilter) -> Page[ProposalRead]:
    proposals = select(ParameterProposal).where(*equal_to(ParameterProposal, query, "status"))
    return page_of(desk, proposals.order_by(col(ParameterProposal.id)), query, ProposalRead.of)


def _require_open(proposal: ParameterProposal) -> None:
    if proposal.status is not ProposalStatus.PROPOSED:
        raise Conflict(
            f"The proposal is already {proposal.status}.", article=_ARTICLE, remedy="Make a new proposal."
        )


def _require_no_later_version(desk: Desk, effective_on: date) -> None:
    """Raise if an approved version takes effect after this day, since it would undo the changes."""
    newest = desk.session.exec(NEWEST_FIRST.limit(1)).first()
    if newest and newest.effective_on > effective_on:
        raise Conflict(
            f"Version {newest.version} takes effect on {newest.effective_on}, and would undo these changes.",
            article=_ARTICLE,
            remedy=f"Propose them for that day or later, or withdraw proposal {newest.id} first.",
        )


def _require_unused(desk: Desk, proposal: ParameterProposal) -> None:
    """Raise unless this is the newest version, and has yet to take effect."""
    if proposal.effective_on <= desk.today or desk.session.exec(NEWEST_FIRST.limit(1)).one() is not proposal:
        raise Conflict(
            f"Version {proposal.version} has taken effect, or a later version builds on it.",
            article=_ARTICLE,
            remedy="Propose a new version.",
        )


def _apply_or_refuse(current: Parameters, proposal: ParameterProposal) -> Parameters:
    try:
        return current.changed(proposal.changes)
    except InvalidInput as error:
        raise Conflict(
            f"The changes no longer fit the values approved since: {error.detail}",
            article=_ARTICLE,
            remedy="Make a new proposal.",
        ) from None


def _emit_status_changed(desk: Desk, proposal: ParameterProposal) -> ParameterProposal:
    data = {"status": proposal.status, "version": proposal.version, "effective_on": proposal.effective_on}
    emit(desk, EventType.PARAMETERS_STATUS_CHANGED, proposal, data)
    _notify_of_status(desk, proposal)
    return proposal


def _notify_of_status(desk: Desk, proposal: ParameterProposal) -> None:
    """Ask the committee to approve a new proposal, or tell its author what became of it."""
    name = f"Proposal {proposal.id} for the parameters"
    approval = f"parameters:{proposal.id}"
    if proposal.status is ProposalStatus.PROPOSED:
        notify(
            desk,
            NotificationKind.APPROVAL,
            f"{name} awaits your approval",
            text=proposal.reason,
            about=proposal,
            to=holders_of(Role.COMMITTEE),
            awaits=approval,
        )
        return
    settle(desk, approval)
    title = f"{name} was {proposal.status}"
    author = person(proposal.proposed_by)
    notify(desk, NotificationKind.DECISION, title, text=proposal.decision_reason, about=proposal, to=author)
