"""The audit trail across all records, and the check of its hash chain."""

from typing import Annotated

from fastapi import Query

from api.operations import Router
from couplingdesk.core import audit
from couplingdesk.core.audit import AuditEntryRead, Verification
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page
from couplingdesk.core.schemas import Name
from couplingdesk.governance import audit_trail
from couplingdesk.governance.audit_trail import AuditFilter
from models.access import Role

router = Router("/audit", tag="Audit")


@router.get("", roles=[Role.REGULATOR])
def list_audit_entries(desk: Desk, query: Annotated[AuditFilter, Query()]) -> Page[AuditEntryRead]:
    """Who changed what and when, oldest first.

    A regulator gets the entries on the records that it oversees, and none on drafts, tokens or webhooks.
    """
    return audit_trail.list_entries(desk, query)


@router.get("/verification", roles=[Role.COMMITTEE, Role.REGULATOR])
def verify_audit_trail(desk: Desk, head: Name | None = None) -> Verification:
    """Check that no entry of the audit trail was altered, by recomputing its hash chain.

    Give a `head` that you noted earlier, to check also that nothing up to it was cut.
    """
    return audit.verify(desk, known_head=head)
