"""Usage ranges: the usage that an algorithm is known to handle."""

from typing import Annotated

from fastapi import Query

from api.operations import EVERYONE, Router
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page
from couplingdesk.core.schemas import RecordId
from couplingdesk.monitoring import assignments, usage_ranges
from couplingdesk.monitoring.assignments import AssignmentChange
from couplingdesk.monitoring.usage_ranges import (
    UsageCheck,
    UsageRangeCreate,
    UsageRangeFilter,
    UsageRangeRead,
    UsageToCheck,
)
from models.access import Role
from models.scenarios import UsageRange

router = Router("/usage-ranges", tag="Monitoring")


@router.post("", roles=[Role.ASSESSOR, Role.COMMITTEE], status=201)
def create_usage_range(desk: Desk, body: UsageRangeCreate) -> UsageRangeRead:
    """Record a usage range that was agreed elsewhere. It replaces the one in force for its dataset."""
    return usage_ranges.read_range(desk, usage_ranges.create_range(desk, body=body))


@router.get("", roles=EVERYONE)
def list_usage_ranges(desk: Desk, query: Annotated[UsageRangeFilter, Query()]) -> Page[UsageRangeRead]:
    """Every version of every usage range, oldest first."""
    return usage_ranges.list_ranges(desk, query=query)


@router.get("/{usage_range_id}", roles=EVERYONE)
def read_usage_range(desk: Desk, usage_range_id: RecordId) -> UsageRangeRead:
    """One version of a usage range, and how it differs from the one before.

    Each of its tuples is the usage of one scenario that passed the thresholds.
    """
    return usage_ranges.read_range(desk, desk.load(UsageRange, usage_range_id))


@router.post("/{usage_range_id}/assign", roles=[Role.ASSESSOR, Role.COMMITTEE])
def assign_usage_range(desk: Desk, usage_range_id: RecordId, body: AssignmentChange) -> UsageRangeRead:
    """Put this range in force for a dataset, such as one found on the same market's order books."""
    usage_range = desk.load(UsageRange, usage_range_id)
    assignments.assign_range(desk, usage_range=usage_range, body=body)
    return usage_ranges.read_range(desk, usage_range)


@router.post("/{usage_range_id}/unassign", roles=[Role.ASSESSOR, Role.COMMITTEE])
def unassign_usage_range(desk: Desk, usage_range_id: RecordId, body: AssignmentChange) -> UsageRangeRead:
    """Take an assignment back. The dataset returns to the range that it had before, or to none."""
    usage_range = desk.load(UsageRange, usage_range_id)
    assignments.unassign_range(desk, usage_range=usage_range, body=body)
    return usage_ranges.read_range(desk, usage_range)


@router.post("/{usage_range_id}/check", roles=EVERYONE, read_only=True)
def check_usage(desk: Desk, usage_range_id: RecordId, body: UsageToCheck) -> UsageCheck:
    """Check whether this usage exceeds the range. It does when no single tuple covers it (AMP 5.2).

    Nothing is stored.
    """
    return usage_ranges.check_usage(desk, usage_range=desk.load(UsageRange, usage_range_id), body=body)
