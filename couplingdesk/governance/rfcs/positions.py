"""The positions of the NEMOs and of the TSOs on a request.

AM 12(1) has the two sides decide in coordination, so each puts its view on record under its own name.
"""

from collections.abc import Iterable, Iterator
from datetime import date

from pydantic import Field
from sqlmodel import col, select

from couplingdesk.access.parties import find_party
from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.events import EventType, emit
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import Input, Output, RecordRead, Text, example
from couplingdesk.errors import Forbidden, InvalidInput
from couplingdesk.governance.approvals import approvals_needed
from couplingdesk.governance.obstacles import Obstacle
from couplingdesk.governance.rfcs.lifecycle import permit
from couplingdesk.governance.rfcs.transitions import Action
from models.access import PartyKind
from models.rfcs import Outcome, Position, Rfc, Side

SIDE_NAMES = {Side.NEMOS: "NEMOs", Side.TSOS: "TSOs"}


class PositionCreate(Input):
    model_config = example(outcome="approved", text="In favour, since it passed in every scenario.")

    outcome: Outcome = Field(description="The decision that you are for.")
    text: Text = Field(description="It is published with the decision.")
    side: Side | None = Field(default=None, description="That of your party. Name it if you have none.")


class PublicPosition(Output):
    """A position as a decision publishes it."""

    side: Side
    party: str | None = Field(description="Null where a member of the committee spoke for the side.")
    outcome: Outcome
    text: str
    recorded_on: date


class PositionRead(PublicPosition, RecordRead):
    """What one speaker was for, on one revision and one evaluation of a request."""

    author: str
    revision: int
    evaluation_id: int | None = Field(description="The request's evaluation when this was recorded.")


def record_position(desk: Desk, rfc: Rfc, body: PositionCreate) -> Position:
    """Record the caller's position for its side, on the request and the evaluation as they stand."""
    permit(desk, rfc, Action.RECORD_POSITION)
    position = Position(
        rfc_id=rfc.id,
        revision=rfc.revision,
        evaluation_id=rfc.evaluation_id,
        after_decision_id=rfc.decision_id,
        side=_side_of_caller(desk, body.side),
        party=desk.actor.party_code,
        author=desk.actor.name,
        outcome=body.outcome,
        text=body.text,
        recorded_on=desk.today,
    )
    desk.add(position)
    facts = position.model_dump(include={"side", "party", "outcome"})
    audit.note(desk, rfc, "position_recorded", after=facts | {"reason": body.text})
    emit(desk, EventType.RFC_POSITION_RECORDED, rfc, {"reference": rfc.reference, "name": rfc.name} | facts)
    return position


def list_positions(desk: Desk, rfc: Rfc, paging: Paging) -> Page[PositionRead]:
    positions = select(Position).filter_by(rfc_id=rfc.id).order_by(col(Position.id))
    return page_of(desk, positions, paging, PositionRead.of)


def standing_positions(desk: Desk, rfc: Rfc) -> list[Position]:
    """Each speaker's latest position on the request as it stands. A new verdict or decision ends them."""
    recorded = select(Position).filter_by(rfc_id=rfc.id, after_decision_id=rfc.decision_id)
    as_it_stands = recorded.where(Position.revision >= rfc.basis_revision).order_by(col(Position.id))
    latest = {
        (position.party, None if position.party else position.author): position
        for position in desk.session.exec(as_it_stands)
        if position.evaluation_id == rfc.evaluation_id
    }
    return sorted(latest.values(), key=lambda position: position.id)


def against_one_sided_decision(desk: Desk, rfc: Rfc, outcome: Outcome) -> Iterator[Obstacle]:
    """Yield an obstacle if the parameters ask for both sides, and one has no position for this outcome."""
    if not approvals_needed(desk).both_sides:
        return
    in_favour = {position.side for position in standing_positions(desk, rfc) if position.outcome is outcome}
    if silent := [name for side, name in SIDE_NAMES.items() if side not in in_favour]:
        yield Obstacle(
            f"The {' and the '.join(silent)} have no position on record that it be {outcome}.",
            "AM 12(1)",
            "Each side records its position on the current evaluation. If they differ, refer the request.",
        )


def summarise_side(positions: Iterable[Position], side: Side) -> str | None:
    """One side's positions as a single text, each under its party's code. None if the side has not spoken."""
    texts = [
        f"{position.party}: {position.text}" if position.party else position.text
        for position in positions
        if position.side is side
    ]
    return "\n\n".join(texts) or None


def _side_of_caller(desk: Desk, named: Side | None) -> Side:
    """The side that the caller speaks for: its party's, or the one named if it has no party."""
    if desk.actor.party_code is None:
        if named is None:
            raise InvalidInput.at("side", "is needed, because your token belongs to no party")
        return named
    party = find_party(desk, desk.actor.party_code)
    own = Side.NEMOS if party.kind is PartyKind.NEMO else Side.TSOS
    if named not in (None, own):
        raise Forbidden(
            f"{party.code} is one of the {SIDE_NAMES[own]}, and cannot speak for the other side.",
            article="AM 12(1)",
            remedy="Leave out side.",
        )
    return own
