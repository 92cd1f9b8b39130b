"""Deteriorations: cases of poor performance or non-compliance."""

from typing import Annotated

from fastapi import Query

from api.operations import EVERYONE, Router
from couplingdesk.core.audit import AuditEntryRead
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging
from couplingdesk.core.schemas import RecordId
from couplingdesk.governance import deteriorations
from couplingdesk.governance.deteriorations import (
    DeteriorationCreate,
    DeteriorationFilter,
    DeteriorationRead,
    DeteriorationUpdate,
)
from couplingdesk.governance.timelines import timeline
from models.access import Role
from models.incidents import Deterioration

router = Router("/deteriorations", tag="Incidents")

_KEEPERS = [Role.ASSESSOR, Role.OPERATOR, Role.COMMITTEE]


@router.post("", roles=_KEEPERS, status=201)
def create_deterioration(desk: Desk, body: DeteriorationCreate) -> DeteriorationRead:
    """Open a case of poor performance or non-compliance. Monitoring opens its own.

    AM 6(5) asks that TSOs and regulators are told promptly, and that the cause is found and remedied.
    """
    return DeteriorationRead.of(deteriorations.open_deterioration(desk, body))


@router.get("", roles=EVERYONE)
def list_deteriorations(
    desk: Desk, query: Annotated[DeteriorationFilter, Query()]
) -> Page[DeteriorationRead]:
    """The cases of poor performance or non-compliance, by the day they were detected."""
    return deteriorations.list_deteriorations(desk, query)


@router.get("/{deterioration_id}", roles=EVERYONE)
def read_deterioration(desk: Desk, deterioration_id: RecordId) -> DeteriorationRead:
    """One case, with its cause, its remedy and who was told when."""
    return DeteriorationRead.of(desk.load(Deterioration, deterioration_id))


@router.patch("/{deterioration_id}", roles=_KEEPERS)
def update_deterioration(
    desk: Desk, deterioration_id: RecordId, body: DeteriorationUpdate
) -> DeteriorationRead:
    """Record the cause, the remedy, who was told when, and the RfC that follows."""
    case = desk.load(Deterioration, deterioration_id)
    return DeteriorationRead.of(deteriorations.update_deterioration(desk, case, body))


@router.post("/{deterioration_id}/close", roles=_KEEPERS)
def close_deterioration(desk: Desk, deterioration_id: RecordId) -> DeteriorationRead:
    """Close a case whose cause and remedy are recorded, and of which everyone has been told."""
    case = desk.load(Deterioration, deterioration_id)
    return DeteriorationRead.of(deteriorations.close_deterioration(desk, case))


@router.get("/{deterioration_id}/timeline", roles=EVERYONE)
def list_deterioration_timeline(
    desk: Desk, deterioration_id: RecordId, query: Annotated[Paging, Query()]
) -> Page[AuditEntryRead]:
    """Who opened and changed the case, and when."""
    return timeline(desk, desk.load(Deterioration, deterioration_id), query)
