"""The independent arbitral tribunal (AM 12(4) to 12(6))."""

from datetime import date
from typing import Any

from pydantic import Field
from sqlmodel import col, select

from couplingdesk.access.parties import find_party
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import Code, Input, RecordRead, Text, example
from couplingdesk.governance.obstacles import refuse
from couplingdesk.governance.rfcs.cases import case_of
from couplingdesk.governance.rfcs.decisions import Ruling, enter_decision
from couplingdesk.governance.rfcs.lifecycle import permit, step
from couplingdesk.governance.rfcs.rules import against_referral
from couplingdesk.governance.rfcs.signatories import acting_party
from couplingdesk.governance.rfcs.transitions import Action
from models.rfcs import Arbitration, Decider, Decision, Rfc, RfcStatus


class Challenge(Input):
    model_config = example(reason="The assessment overstates the anticipated usage.")

    reason: Text | None = None
    party: Code | None = Field(default=None, description="The caller's by default. An admin may name one.")


class Referral(Input):
    model_config = example(reason="NEMOs and TSOs could not agree.")

    reason: Text


class ArbitrationRead(RecordRead):
    challenged_decision_id: int | None = Field(description="Null where the committee referred its decision.")
    party: str | None
    reason: str | None
    opened_on: date
    ruling_id: int | None


def challenge(desk: Desk, rfc: Rfc, body: Challenge) -> Rfc:
    """AM 12(4): any party may take a decision to the tribunal. Until it rules, nothing goes live."""
    permit(desk, rfc, Action.CHALLENGE)
    party = None
    if body.party or desk.actor.party_code:
        party = find_party(desk, acting_party(desk, body.party, field="party")).code
    with step(desk, rfc, Action.CHALLENGE, "challenged", party=party, reason=body.reason):
        _open(desk, rfc, reason=body.reason, party=party, challenged_decision_id=rfc.decision_id)
    return rfc


def refer(desk: Desk, rfc: Rfc, *, reason: str) -> Rfc:
    """AM 12(6): the committee may leave its decision to the tribunal."""
    permit(desk, rfc, Action.REFER)
    refuse(against_referral(case_of(desk, rfc)))
    with step(desk, rfc, Action.REFER, "referred", reason=reason):
        _open(desk, rfc, reason=reason)
    return rfc


def record_ruling(desk: Desk, rfc: Rfc, body: Ruling) -> Decision | None:
    """AM 12(5): the ruling binds, so it is recorded whatever the evaluation says."""
    permit(desk, rfc, Action.RECORD_RULING)
    arbitration = desk.session.exec(select(Arbitration).filter_by(rfc_id=rfc.id, ruling_id=None)).one()
    if ruling := enter_decision(desk, rfc, body, Decider.TRIBUNAL):
        arbitration.ruling_id = ruling.id
    return ruling


def list_arbitrations(desk: Desk, rfc: Rfc, paging: Paging) -> Page[ArbitrationRead]:
    arbitrations = select(Arbitration).filter_by(rfc_id=rfc.id).order_by(col(Arbitration.id))
    return page_of(desk, arbitrations, paging, ArbitrationRead.of)


def _open(desk: Desk, rfc: Rfc, **case: Any) -> None:
    desk.add(Arbitration(rfc_id=rfc.id, opened_on=desk.today, **case))
    rfc.status = RfcStatus.IN_ARBITRATION
