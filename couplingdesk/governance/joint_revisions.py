"""Changing a request that several parties have signed. One proposes the change, and the others agree.

AM 10(6) lets the originator and those who joined modify a request only jointly.
"""

from pydantic import Field

from couplingdesk.access.parties import find_party
from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.events import EventType, emit
from couplingdesk.core.schemas import Code, Input, Text, example
from couplingdesk.errors import Conflict, Forbidden, InvalidInput
from couplingdesk.governance.measure_rules.checks import measure_of
from couplingdesk.governance.measures.schemas import MeasureUpdate
from couplingdesk.governance.measures.service import revise_measure
from couplingdesk.governance.rfcs.lifecycle import permit
from couplingdesk.governance.rfcs.notifying import notify_of_proposed_revision
from couplingdesk.governance.rfcs.schemas import ProposedRevision, RfcUpdate
from couplingdesk.governance.rfcs.service import revise_rfc
from couplingdesk.governance.rfcs.signatories import COMMITTEE, acting_party, signatories_of
from couplingdesk.governance.rfcs.transitions import Action
from models.access import Role
from models.rfcs import Rfc


class Agreement(Input):
    """The signatory that agrees to the proposed revision."""

    model_config = example(party="TSO-A")

    party: Code | None = Field(default=None, description="The caller's by default. An admin names one.")


class Refusal(Agreement):
    """The signatory that declines the proposed revision, and why."""

    model_config = example(reason="We need the full 200 blocks.")

    reason: Text | None = None


def propose_revision(desk: Desk, rfc: Rfc, body: RfcUpdate | MeasureUpdate) -> Rfc:
    """Store the changes for the other signatories, once they are known to be allowed."""
    permit(desk, rfc, Action.PROPOSE_REVISION)
    proposer = _acting_signatory(desk, rfc, rfc.originator if desk.actor.may(Role.ADMIN) else None)
    proposal = ProposedRevision(
        changes=body.model_dump(mode="json", include=body.model_fields_set),
        of_measure=isinstance(body, MeasureUpdate),
        proposed_by=proposer,
        agreed_by=[proposer],
    )
    _try_out(desk, rfc, proposal)
    _store_proposal(desk, rfc, proposal, "revision_proposed")
    return rfc


def agree_to_revision(desk: Desk, rfc: Rfc, *, party: str | None = None) -> Rfc:
    """Add a signatory's agreement. The last one makes the revision."""
    permit(desk, rfc, Action.AGREE_REVISION)
    proposal = ProposedRevision.model_validate(rfc.proposed_revision)
    signatory = _acting_signatory(desk, rfc, party)
    agreed_by = list(dict.fromkeys([*proposal.agreed_by, signatory]))
    awaited = [each for each in signatories_of(rfc) if each not in agreed_by]
    if awaited and signatory in proposal.agreed_by:
        raise Conflict(
            f"{signatory} has already agreed.", article="AM 10(6)", remedy=f"Ask {', '.join(awaited)}."
        )
    _store_proposal(desk, rfc, proposal.model_copy(update={"agreed_by": agreed_by}), "revision_agreed")
    if not awaited:
        _apply(desk, rfc, proposal)
    return rfc


def decline_revision(desk: Desk, rfc: Rfc, body: Refusal) -> Rfc:
    """End the proposal. Any signatory may, also the one that made it."""
    permit(desk, rfc, Action.DECLINE_REVISION)
    named = body.party or (rfc.originator if desk.actor.may(Role.ADMIN) else None)
    _store_proposal(
        desk, rfc, None, "revision_declined", by=_acting_signatory(desk, rfc, named), reason=body.reason
    )
    return rfc


def _acting_signatory(desk: Desk, rfc: Rfc, named: str | None) -> str:
    """The code of the signatory that the caller acts for. A party that has not signed is refused."""
    if rfc.originator is None and named is None and desk.actor.may(Role.COMMITTEE):
        return COMMITTEE
    code = find_party(desk, acting_party(desk, named, field="party")).code
    if code not in signatories_of(rfc):
        raise Forbidden(
            f"{code} has not signed {rfc.reference}.", article="AM 10(6)", remedy="Join the request first."
        )
    return code


def _try_out(desk: Desk, rfc: Rfc, proposal: ProposedRevision) -> None:
    """Apply the proposal and roll it back, so that one that is forbidden or empty is refused at once."""
    before = rfc.revision
    with desk.session.begin_nested() as trial:
        _apply(desk, rfc, proposal)
        changes_nothing = rfc.revision == before
        trial.rollback()
    if changes_nothing:
        raise InvalidInput("The proposal leaves every field as it is", remedy="Change at least one.")


def _apply(desk: Desk, rfc: Rfc, proposal: ProposedRevision) -> None:
    if proposal.of_measure and (measure := measure_of(desk, rfc)):
        revise_measure(desk, measure, MeasureUpdate.parse(proposal.changes), agreed=True)
    else:
        revise_rfc(desk, rfc, RfcUpdate.parse(proposal.changes), agreed=True)


def _store_proposal(
    desk: Desk, rfc: Rfc, proposal: ProposedRevision | None, what: str, **facts: str | None
) -> None:
    """Put the proposal on the request, or take it off, and tell of the step under the name `what`."""
    with audit.change(desk, rfc, what, **facts):
        rfc.proposed_revision = proposal.model_dump(mode="json") if proposal else None
    data = {"reference": rfc.reference, "name": rfc.name, "step": what, "proposal": rfc.proposed_revision}
    emit(desk, EventType.RFC_JOINT_REVISION, rfc, data)
    notify_of_proposed_revision(desk, rfc)
