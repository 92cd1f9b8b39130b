"""The parties that sign a request: its originator, and any that join it, as AM 10(6) allows."""

from collections.abc import Iterable

from pydantic import Field
from sqlmodel import col, select

from couplingdesk.access.parties import find_party
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Code, Input, example
from couplingdesk.errors import Conflict, Forbidden, InvalidInput
from couplingdesk.governance.rfcs.lifecycle import must_revise_jointly, require_open, step
from couplingdesk.governance.rfcs.transitions import Action
from models.access import Party, PartyKind, Role
from models.rfcs import Initiator, Rfc

# Signs a common proposal (AM 10(7)). The brackets keep it apart from every party's code.
COMMITTEE = "(committee)"


class Signature(Input):
    """The party that joins or leaves the request."""

    model_config = example(party="TSO-A")

    party: Code | None = Field(default=None, description="The caller's by default. An admin names one.")


def initiator_of(kinds: Iterable[PartyKind]) -> Initiator:
    """Whether NEMOs, TSOs or both are behind a request, as the annual report shows it (AMP 4.2.2).

    One that no party signed is the common proposal of all NEMOs (AM 10(7)).
    """
    signed = set(kinds)
    if PartyKind.TSO not in signed:
        return Initiator.NEMOS
    return Initiator.NEMOS_AND_TSOS if PartyKind.NEMO in signed else Initiator.TSOS


def signatories_of(rfc: Rfc) -> list[str]:
    """The codes of those who signed, the originator first. The committee signs what the service drafted."""
    return [rfc.originator or COMMITTEE, *rfc.joined_by]


def require_sole_signatory(desk: Desk, rfc: Rfc) -> None:
    """Raise if other parties have joined, so that the caller cannot change the request alone."""
    if must_revise_jointly(desk.actor, rfc):
        raise Conflict(
            f"{rfc.reference} is signed by {', '.join(signatories_of(rfc))}, who can only change it jointly.",
            article="AM 10(6)",
            remedy="Send the same changes to its `proposed-revision`, for the others to agree.",
        )


def acting_party(desk: Desk, named: str | None, *, field: str) -> str:
    """The code of the party that the caller acts for. Only an admin may act for any."""
    own = desk.actor.party_code
    if named and named.lower() != (own or "").lower() and not desk.actor.may(Role.ADMIN):
        raise Forbidden(
            f"You act for {own}, not for {named}.", article="AM 10(1)", remedy=f"Leave out {field}."
        )
    if code := named or own:
        return code
    raise InvalidInput.at(field, "is needed, because your token belongs to no party")


def no_such_party(code: str, *, field: str) -> InvalidInput:
    """The error for a party's code that is not known."""
    return InvalidInput.at(
        field, f"there is no party with the code {code}; an admin adds it with POST /parties"
    )


def join(desk: Desk, rfc: Rfc, *, party: str | None = None) -> Rfc:
    """Add a party's signature to another's request."""
    code = _party_code(desk, party)
    require_open(rfc, Action.JOIN)
    if code in (rfc.originator, *rfc.joined_by):
        raise Conflict(
            f"{code} has already signed {rfc.reference}.",
            article="AM 10(6)",
            remedy="Only another party can join.",
        )
    with step(desk, rfc, Action.JOIN, "joined"):
        _set_joined_parties(desk, rfc, [*rfc.joined_by, code])
    return rfc


def leave(desk: Desk, rfc: Rfc, *, party: str | None = None) -> Rfc:
    """Take a party's signature off.

    A proposed revision ends if it was that party's, or none is left to agree.
    """
    code = _party_code(desk, party)
    require_open(rfc, Action.LEAVE)
    if code not in rfc.joined_by:
        raise Conflict(
            f"{code} has not joined {rfc.reference}.",
            article="AM 10(6)",
            remedy="Its originator can withdraw it instead.",
        )
    with step(desk, rfc, Action.LEAVE, "left"):
        _set_joined_parties(desk, rfc, [other for other in rfc.joined_by if other != code])
        if rfc.proposed_revision and (rfc.proposed_revision["proposed_by"] == code or not rfc.joined_by):
            rfc.proposed_revision = None
    return rfc


def _party_code(desk: Desk, named: str | None) -> str:
    desk.actor.require(Role.MEMBER)
    return find_party(desk, acting_party(desk, named, field="party")).code


def _set_joined_parties(desk: Desk, rfc: Rfc, joined_by: list[str]) -> None:
    """Store who has joined, and the initiator that follows from it."""
    kinds = desk.session.exec(
        select(col(Party.kind)).where(col(Party.code).in_([rfc.originator, *joined_by]))
    ).all()
    rfc.joined_by = joined_by
    rfc.initiator = initiator_of(kinds if rfc.originator else [PartyKind.NEMO, *kinds])
