"""Who sees a request, and what a caller is to it."""

from typing import Any

from sqlmodel import col, or_, true

from couplingdesk.core.desk import Actor, Desk
from couplingdesk.errors import NotFound
from couplingdesk.governance.rfcs.transitions import Capacity
from models.access import Role
from models.rfcs import Rfc

# They run the process, and prepare drafts with the parties.
SEES_DRAFTS = (Role.ASSESSOR, Role.OPERATOR, Role.COMMITTEE)

_BY_ROLE = {
    Role.ASSESSOR: Capacity.ASSESSOR,
    Role.OPERATOR: Capacity.OPERATOR,
    Role.COMMITTEE: Capacity.COMMITTEE,
}


def sees_draft(actor: Actor, rfc: Rfc) -> bool:
    """Whether the caller may see the draft: its own party does, and so do those who run the process."""
    own = actor.role is Role.MEMBER and rfc.originator is not None and rfc.originator == actor.party_code
    return own or actor.may(*SEES_DRAFTS)


def can_see(actor: Actor, rfc: Rfc) -> bool:
    """Whether the caller may see the request. Once it is submitted, everyone may."""
    return rfc.disclosed or sees_draft(actor, rfc)


def visible_to(actor: Actor) -> Any:
    """`can_see`, as a condition of a query."""
    if actor.may(*SEES_DRAFTS):
        return true()
    if actor.role is Role.MEMBER and actor.party_code:
        return or_(col(Rfc.disclosed), Rfc.originator == actor.party_code)
    return col(Rfc.disclosed)


def load_rfc(desk: Desk, rfc_id: int) -> Rfc:
    """Return the request, or raise `NotFound`. Another party's draft is treated as if it did not exist."""
    rfc = desk.session.get(Rfc, rfc_id)
    if rfc is None or not can_see(desk.actor, rfc):
        raise NotFound(f"There is no RfC with id {rfc_id}")
    return rfc


def capacities(actor: Actor, rfc: Rfc) -> set[Capacity]:
    """What the caller is to the request, such as its originator. An admin is all that it needs to be."""
    if actor.role is Role.ADMIN:
        return set(Capacity) if rfc.joined_by else set(Capacity) - {Capacity.JOINED_PARTY}
    if actor.role is Role.MEMBER:
        if actor.party_code == rfc.originator:
            return {Capacity.ORIGINATOR}
        return {Capacity.JOINED_PARTY if actor.party_code in rfc.joined_by else Capacity.OTHER_PARTY}
    if actor.role is Role.COMMITTEE and rfc.originator is None:
        # AM 10(7): what the service drafts is a common proposal, for which the committee speaks.
        return {Capacity.COMMITTEE, Capacity.ORIGINATOR}
    return {_BY_ROLE[actor.role]} if actor.role in _BY_ROLE else set()
