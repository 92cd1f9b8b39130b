"""Arbitration: an independent tribunal decides in the committee's place, and its ruling binds.

A party may challenge a decision (AM 12(4)), or the committee may refer its own (AM 12(6)).
"""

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
    """A case before the tribunal: a party's challenge, or the committee's referral."""

    challenged_decision_id: int | None = Field(description="Null where the committee referred its decision.")
    party: str | None
    reason: str | None
    opened_on: date
    ruling_id: int | None


def challenge(desk: Desk, rfc: Rfc, body: Challenge) -> Rfc:
    """Take the committee's decision to the tribunal, as any party may (AM 12(4)).

    Nothing goes live until it rules.
    """
    permit(desk, rfc, Action.CHALLENGE)
    party = None
    if body.party or desk.actor.party_code:
        party = find_party(desk, acting_party(desk, body.party, field="party")).code
    with step(desk, rfc, Action.CHALLENGE, "challenged", party=party, reason=body.reason):
        _open_arbitration(desk, rfc, reason=body.reason, party=party, challenged_decision_id=rfc.decision_id)
    return rfc


def refer(desk: Desk, rfc: Rfc, *, reason: str) -> Rfc:
    """Leave the decision to the tribunal, as the committee may (AM 12(6))."""
    permit(desk, rfc, Action.REFER)
    refuse(against_referral(case_of(desk, rfc)))
    with step(desk, rfc, Action.REFER, "referred", reason=reason):
        _open_arbitration(desk, rfc, reason=reason)
    return rfc


def record_ruling(desk: Desk, rfc: Rfc, body: Ruling) -> Decision | None:
    """Record the tribunal's ruling, or return None while it waits for further approvers.

    The ruling binds (AM 12(5)), so it is recorded whatever the evaluation says.
    """
    permit(desk, rfc, Action.RECORD_RULING)
    arbitration = desk.session.exec(select(Arbitration).filter_by(rfc_id=rfc.id, ruling_id=None)).one()
    if ruling := enter_decision(desk, rfc, body, Decider.TRIBUNAL):
        arbitration.ruling_id = ruling.id
    return ruling


def list_arbitrations(desk: Desk, rfc: Rfc, paging: Paging) -> Page[ArbitrationRead]:
    arbitrations = select(Arbitration).filter_by(rfc_id=rfc.id).order_by(col(Arbitration.id))
    return page_of(desk, arbitrations, paging, ArbitrationRead.of)


def _open_arbitration(desk: Desk, rfc: Rfc, **case: Any) -> None:
    desk.add(Arbitration(rfc_id=rfc.id, opened_on=desk.today, **case))
    rfc.status = RfcStatus.IN_ARBITRATION
