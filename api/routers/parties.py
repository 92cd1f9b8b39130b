"""The parties: power exchanges (NEMOs) and grid operators (TSOs)."""

from typing import Annotated

from fastapi import Query

from api.operations import EVERYONE, Router
from couplingdesk.access import parties
from couplingdesk.access.parties import PartyCreate, PartyFilter, PartyRead, PartyUpdate
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page
from couplingdesk.core.schemas import RecordId
from models.access import Party, Role

router = Router("/parties", tag="Access")


@router.post("", roles=[Role.ADMIN], status=201)
def create_party(desk: Desk, body: PartyCreate) -> PartyRead:
    """Add a power exchange (NEMO) or a grid operator (TSO)."""
    return PartyRead.of(parties.create_party(desk, party=body))


@router.get("", roles=EVERYONE)
def list_parties(desk: Desk, query: Annotated[PartyFilter, Query()]) -> Page[PartyRead]:
    """The NEMOs and TSOs, in the order they were added."""
    return parties.list_parties(desk, query=query)


@router.get("/{party_id}", roles=EVERYONE)
def read_party(desk: Desk, party_id: RecordId) -> PartyRead:
    """One NEMO or TSO."""
    return PartyRead.of(desk.load(Party, party_id))


@router.patch("/{party_id}", roles=[Role.ADMIN])
def update_party(desk: Desk, party_id: RecordId, body: PartyUpdate) -> PartyRead:
    """Rename a party. Its code and kind stay, since records and other tools rely on them."""
    return PartyRead.of(parties.rename_party(desk, party=desk.load(Party, party_id), name=body.name))
