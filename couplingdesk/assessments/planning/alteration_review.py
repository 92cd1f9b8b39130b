"""AMP 3.1.2: an alteration that one person writes is validated by another, on the evidence of a preview."""

from collections.abc import Sequence
from datetime import datetime

from pydantic import Field
from sqlmodel import col, select

from couplingdesk.algorithms.flow_based_tables import check_tables
from couplingdesk.assessments.planning.preview import OnDay, Preview, change_of, preview, preview_rfc
from couplingdesk.core import audit
from couplingdesk.core.desk import SYSTEM, Desk, reading
from couplingdesk.core.notifying import holders_of, notify, settle
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import Input, Name, RecordRead, Text, example
from couplingdesk.errors import Conflict, NotFound
from couplingdesk.governance.rfcs.visibility import can_see, load_rfc, visible_to
from couplingdesk.governance.validations import validation_of
from couplingdesk.scenarios.alterations import ALTERATION_LIST, Alteration, content_hash
from couplingdesk.scenarios.recipes import Change
from models.access import Role, User
from models.notifications import NotificationKind
from models.rfcs import Rfc
from models.scenarios import AlterationSet


class AlterationSetCreate(Input):
    model_config = example(
        name="Three times the blocks, at 15 minutes",
        alterations=[{"kind": "grow", "factors": {"block_orders": 3}}, {"kind": "change_mtu"}],
    )

    name: Name
    alterations: list[Alteration] = Field(min_length=1, max_length=100)


class Validation(OnDay):
    """A validation. The alterations are tried on a day of `dataset`, and that preview is kept with it."""

    model_config = example(dataset="production", comment="Block counts triple in every zone, as intended")

    comment: Text | None = None
    content_hash: Name | None = Field(
        default=None, description="From the preview you saw; refused if the alterations have changed since."
    )


class AlterationSetFilter(Paging):
    validated: bool | None = None


class AlterationSetRead(RecordRead):
    name: str
    alterations: list[Alteration]
    content_hash: str
    author: str
    rfc_id: int | None = Field(description="The RfC in which they were written, if any.")
    validated_by: str | None
    validated_at: datetime | None
    comment: str | None
    preview: Preview | None


def create_set(desk: Desk, *, body: AlterationSetCreate) -> AlterationSet:
    """Store alterations that are written outside any RfC, and ask the assessors to validate them."""
    check_tables(desk, body.alterations)
    _refuse_if_validated(desk, body.alterations)
    written = audit.created(desk, _new_set(body.name, body.alterations, desk.actor.name))
    title = f"Alterations await your validation: {written.name}"
    awaits = f"alterations:{written.id}"
    notify(desk, NotificationKind.APPROVAL, title, about=written, to=holders_of(Role.ASSESSOR), awaits=awaits)
    return written


def load_set(desk: Desk, set_id: int) -> AlterationSet:
    """Load a set that the caller may see. A draft's alterations are as private as the draft."""
    found = desk.load(AlterationSet, set_id)
    if found.rfc_id and not can_see(desk.actor, desk.load(Rfc, found.rfc_id)):
        raise NotFound(f"There is no AlterationSet with id {set_id}")
    return found


def list_sets(desk: Desk, *, query: AlterationSetFilter) -> Page[AlterationSetRead]:
    rfc_id = col(AlterationSet.rfc_id)
    visible = rfc_id.is_(None) | rfc_id.in_(select(Rfc.id).where(visible_to(desk.actor)))
    sets = select(AlterationSet).where(visible).order_by(col(AlterationSet.id))
    if query.validated is not None:
        validator = col(AlterationSet.validated_by)
        sets = sets.where(validator.is_not(None) if query.validated else validator.is_(None))
    return page_of(desk, sets, query, AlterationSetRead.of)


def validate_set(desk: Desk, *, set_id: int, body: Validation) -> AlterationSet:
    """Preview the set's alterations, and record the caller as the second person who validated them."""
    # Previews are built on a snapshot, so that other writers do not wait for them.
    with reading(desk.actor) as snapshot:
        found = load_set(snapshot, set_id)
        _require_second_person(desk, found.author)
        change = Change(alterations=ALTERATION_LIST.validate_python(found.alterations))
        evidence = preview(snapshot, change=change, on=body)
    _refuse_if_validated(desk, change.alterations)
    return _sign(desk, desk.load(AlterationSet, set_id), body, evidence)


def validate_rfc(desk: Desk, *, rfc_id: int, body: Validation) -> AlterationSet:
    """Preview the RfC's alterations, and store them as a set that the caller has validated."""
    with reading(desk.actor) as snapshot:
        seen = load_rfc(snapshot, rfc_id)
        change = change_of(seen)
        if not change.alterations:
            raise Conflict("The RfC has no alterations, and anticipated usage needs no validation")
        evidence = preview_rfc(snapshot, rfc=seen, on=body)
    rfc = load_rfc(desk, rfc_id)
    _require_unchanged(content_hash(change_of(rfc).alterations), evidence.content_hash)
    author = desk.load(User, rfc.alterations_author_id).name if rfc.alterations_author_id else SYSTEM.name
    _require_second_person(desk, author)
    _refuse_if_validated(desk, change.alterations)
    written = audit.created(desk, _new_set(rfc.reference, change.alterations, author, rfc.id))
    audit.note(desk, rfc, "alterations_validated", after={"alteration_set_id": written.id})
    return _sign(desk, written, body, evidence)


def _new_set(
    name: str, alterations: Sequence[Alteration], author: str, rfc_id: int | None = None
) -> AlterationSet:
    return AlterationSet(
        name=name,
        alterations=ALTERATION_LIST.dump_python(list(alterations), mode="json"),
        content_hash=content_hash(alterations),
        author=author,
        rfc_id=rfc_id,
    )


def _sign(desk: Desk, written: AlterationSet, body: Validation, evidence: Preview) -> AlterationSet:
    _require_unchanged(written.content_hash, body.content_hash or written.content_hash)
    # The validation is of the content, so it settles every set that waits with the same.
    for same in desk.session.exec(select(AlterationSet).filter_by(content_hash=written.content_hash)).all():
        with audit.change(desk, same, "validated", dataset=body.dataset, delivery_day=evidence.delivery_day):
            same.validated_by, same.validated_at, same.comment = desk.actor.name, desk.now, body.comment
        settle(desk, f"alterations:{same.id}")
    written.preview = evidence.model_copy(update={"validated": True}).model_dump(mode="json")
    desk.session.flush()
    return written


def _require_second_person(desk: Desk, author: str) -> None:
    if desk.actor.name == author:
        raise Conflict(
            "You wrote these alterations, so you cannot validate them",
            article="AMP 3.1.2",
            remedy="Ask another assessor to.",
        )


def _require_unchanged(current: str, seen: str) -> None:
    if current != seen:
        raise Conflict("The alterations are not those that were previewed", remedy="Preview them again.")


def _refuse_if_validated(desk: Desk, alterations: Sequence[Alteration]) -> None:
    if earlier := validation_of(desk, alterations):
        raise Conflict(f"The same alterations are already validated, by {earlier.validated_by}")
