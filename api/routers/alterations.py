"""Alterations of market days: previewing them, and having a second person validate them."""

from typing import Annotated

from fastapi import Query

from api.operations import NON_MEMBERS, Router
from couplingdesk.assessments.planning import alteration_review
from couplingdesk.assessments.planning.alteration_review import (
    AlterationSetCreate,
    AlterationSetFilter,
    AlterationSetRead,
    Validation,
)
from couplingdesk.assessments.planning.preview import Preview, PreviewRequest, preview_request
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page
from couplingdesk.core.schemas import RecordId
from models.access import Role

router = Router("", tag="Alterations")


@router.post("/alterations/preview", roles=NON_MEMBERS, read_only=True)
def preview_alterations(desk: Desk, body: PreviewRequest) -> Preview:
    """Show the usage of one market day before and after alterations and anticipated usage.

    Nothing is stored.
    """
    return preview_request(desk, body=body)


@router.post("/alterations", roles=[Role.ASSESSOR], status=201)
def create_alterations(desk: Desk, body: AlterationSetCreate) -> AlterationSetRead:
    """Put alterations that belong to no RfC, such as a stress test's, up for validation."""
    return AlterationSetRead.of(alteration_review.create_set(desk, body=body))


@router.get("/alterations", roles=NON_MEMBERS)
def list_alterations(desk: Desk, query: Annotated[AlterationSetFilter, Query()]) -> Page[AlterationSetRead]:
    """The sets of alterations that were put up for validation or validated, oldest first."""
    return alteration_review.list_sets(desk, query=query)


@router.get("/alterations/{set_id}", roles=NON_MEMBERS)
def read_alterations(desk: Desk, set_id: RecordId) -> AlterationSetRead:
    """One set of alterations, with who validated it and the preview that they saw."""
    return AlterationSetRead.of(alteration_review.load_set(desk, set_id))


@router.post("/alterations/{set_id}/validate", roles=[Role.ASSESSOR])
def validate_alterations(desk: Desk, set_id: RecordId, body: Validation) -> AlterationSetRead:
    """Validate alterations that somebody else wrote, as the second person that AMP 3.1.2 asks for.

    The validation holds wherever the same alterations are used.
    """
    return AlterationSetRead.of(alteration_review.validate_set(desk, set_id=set_id, body=body))


@router.post(
    "/rfcs/{rfc_id}/validate-alterations", roles=[Role.ASSESSOR], status=201, location="/alterations/{id}"
)
def validate_rfc_alterations(desk: Desk, rfc_id: RecordId, body: Validation) -> AlterationSetRead:
    """Validate the alterations of an RfC or its corrective measure, as a second person.

    Until then its evaluations are preliminary, and cannot back a decision. Editing the alterations later
    undoes the validation.
    """
    return AlterationSetRead.of(alteration_review.validate_rfc(desk, rfc_id=rfc_id, body=body))
