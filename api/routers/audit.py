from typing import Annotated

from fastapi import Query
from sqlmodel import col, select

from api.operations import Router
from couplingdesk.core import audit
from couplingdesk.core.audit import AuditEntryRead, Verification
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import Name, RecordId
from models.access import Role
from models.audit import AuditEntry

router = Router("/audit", tag="Audit")


class AuditFilter(Paging):
    record_type: Name | None = None
    record_id: RecordId | None = None
    actor: Name | None = None
    action: Name | None = None


@router.get("", roles=[Role.ADMIN])
def list_audit_entries(desk: Desk, query: Annotated[AuditFilter, Query()]) -> Page[AuditEntryRead]:
    """The whole trail, oldest first. It holds drafts, so other roles read a record's own timeline."""
    wanted = query.model_dump(exclude={"limit", "offset"}, exclude_none=True)
    entries = select(AuditEntry).filter_by(**wanted).order_by(col(AuditEntry.id))
    return page_of(desk, entries, query, AuditEntryRead.of)


@router.get("/verification", roles=[Role.COMMITTEE, Role.REGULATOR])
def verify_audit_trail(desk: Desk, head: Name | None = None) -> Verification:
    """Recompute the hash chain. Give a `head` noted earlier to check that nothing before it was cut."""
    return audit.verify(desk, known_head=head)
