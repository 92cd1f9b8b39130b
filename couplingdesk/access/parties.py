"""Parties: the power exchanges (NEMOs) and grid operators (TSOs) that members act for."""

from sqlmodel import col, func, select

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import Code, Input, Name, RecordRead, example
from couplingdesk.errors import Conflict, InvalidInput
from models.access import Party, PartyKind


class PartyCreate(Input):
    model_config = example(code="NEMO-A", name="Example power exchange", kind="nemo")

    code: Code
    name: Name
    kind: PartyKind


class PartyUpdate(Input):
    model_config = example(name="Renamed power exchange")

    name: Name


class PartyFilter(Paging):
    kind: PartyKind | None = None


class PartyRead(RecordRead):
    code: str
    name: str
    kind: PartyKind


def create_party(desk: Desk, *, party: PartyCreate) -> Party:
    if twin := _by_code(desk, party.code):
        raise Conflict(f"There is already a party with the code {twin.code}")
    return audit.created(desk, Party(**party.model_dump()))


def rename_party(desk: Desk, *, party: Party, name: str) -> Party:
    with audit.change(desk, party, "renamed"):
        party.name = name
    return party


def find_party(desk: Desk, code: str, *, field: str = "party") -> Party:
    """Return the party with this code, whatever its case, or refuse the input's `field`."""
    if party := _by_code(desk, code):
        return party
    raise InvalidInput.at(
        field, f"there is no party with the code {code}; an admin adds it with POST /parties"
    )


def list_parties(desk: Desk, *, query: PartyFilter) -> Page[PartyRead]:
    parties = select(Party).order_by(col(Party.id))
    if query.kind:
        parties = parties.where(Party.kind == query.kind)
    return page_of(desk, parties, query, PartyRead.of)


def _by_code(desk: Desk, code: str) -> Party | None:
    return desk.session.exec(select(Party).where(func.lower(Party.code) == code.lower())).first()
