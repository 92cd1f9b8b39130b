"""Reading the audit trail across all records.

An admin reads every entry. A regulator reads those on the tables that are named here, and none on a draft.
"""

from typing import Any

from sqlalchemy.orm import aliased
from sqlmodel import and_, col, exists, or_, select

from couplingdesk.core.audit import AuditEntryRead
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import Name, RecordId
from models.access import Role
from models.audit import AuditEntry
from models.measures import BreachReport, CorrectiveMeasure, LimitSharing
from models.rfcs import Rfc
from models.scenarios import AlterationSet

# A table that is not named in this module stays hidden, as tokens and webhooks do.
_OPEN_TABLES = (
    "assessments",
    "commentaries",
    "dataset_days",
    "datasets",
    "deteriorations",
    "go_live_windows",
    "incidents",
    "parameter_proposals",
    "parties",
    "price_alerts",
    "price_limit_changes",
    "production_datasets",
    "range_assignments",
    "research_topics",
    "runs",
    "usage_ranges",
)


class AuditFilter(Paging):
    record_type: Name | None = None
    record_id: RecordId | None = None
    actor: Name | None = None
    action: Name | None = None


def list_entries(desk: Desk, query: AuditFilter) -> Page[AuditEntryRead]:
    """The entries that the caller may read, oldest first. The total counts only those."""
    wanted = query.model_dump(exclude={"limit", "offset"}, exclude_none=True)
    entries = select(AuditEntry).filter_by(**wanted).order_by(col(AuditEntry.id))
    if not desk.actor.may(Role.ADMIN):
        entries = entries.where(_is_disclosed())
    return page_of(desk, entries, query, AuditEntryRead.of)


def _is_disclosed() -> Any:
    """The SQL condition for the entries that a regulator may read."""
    table = col(AuditEntry.record_type)
    record_id = col(AuditEntry.record_id)
    submitted = select(Rfc.id).where(Rfc.disclosed)

    def of_no_draft(record: type[CorrectiveMeasure | AlterationSet]) -> Any:
        return select(record.id).where(or_(col(record.rfc_id).is_(None), col(record.rfc_id).in_(submitted)))

    def of_a_known_measure(record: type[LimitSharing | BreachReport]) -> Any:
        return select(record.id).where(col(record.measure_id).in_(of_no_draft(CorrectiveMeasure)))

    request = select(CorrectiveMeasure.rfc_id).where(CorrectiveMeasure.id == record_id)
    request_id = request.correlate(AuditEntry).scalar_subquery()
    return or_(
        table.in_(_OPEN_TABLES),
        and_(table == "rfcs", _follows_submission(record_id)),
        and_(table == "corrective_measures", or_(request_id.is_(None), _follows_submission(request_id))),
        and_(table == "alteration_sets", record_id.in_(of_no_draft(AlterationSet))),
        and_(table == "limit_sharings", record_id.in_(of_a_known_measure(LimitSharing))),
        and_(table == "breach_reports", record_id.in_(of_a_known_measure(BreachReport))),
        and_(table == "publications", col(AuditEntry.action).in_(("published", "superseded"))),
    )


def _follows_submission(rfc_id: Any) -> Any:
    """The SQL condition that an entry is no earlier than the request's submission.

    How a draft came about stays private after it is submitted, as in its timeline.
    """
    submission = aliased(AuditEntry)
    return exists().where(
        col(submission.record_type) == "rfcs",
        col(submission.record_id) == rfc_id,
        col(submission.id) <= AuditEntry.id,
        col(submission.after)["disclosed"].as_boolean(),
    )
