"""Finds out whether a publication's files still say what the records say."""

from dataclasses import replace
from datetime import UTC, datetime, time

from sqlmodel import col, select

from couplingdesk import __version__
from couplingdesk.assessments.verdicts.stored import GROWTH_WITHHELD
from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.errors import Conflict, Fault
from couplingdesk.reports.catalogue import find_report
from couplingdesk.reports.content import Document
from couplingdesk.reports.differences import compare_documents
from couplingdesk.reports.publishing.files import frozen_file
from couplingdesk.reports.publishing.schemas import PublicationChanges
from couplingdesk.reports.render import Format
from models.audit import AuditEntry
from models.reports import Publication, ReportKind

_MOST_LISTED = 200

# The audited tables that each kind of report is made from. A stored evaluation report never changes.
_REGISTERS = ("incidents", "rfcs", "corrective_measures")
_FIGURES = ("datasets", "dataset_days", "production_datasets", "usage_ranges", "range_assignments")
_SOURCES = {
    ReportKind.QUARTERLY: _REGISTERS,
    ReportKind.ANNUAL: (
        *_REGISTERS,
        *_FIGURES,
        "assessments",
        "deteriorations",
        "research_topics",
        "commentaries",
    ),
    ReportKind.EVALUATION: (),
    ReportKind.DECISION: ("rfcs", "corrective_measures"),
    ReportKind.CORRECTIVE_MEASURE: ("rfcs", "corrective_measures", "assessments", "deteriorations"),
}


def current_document(desk: Desk, publication: Publication) -> Document:
    """Build the publication's report from the records as they stand, with its version."""
    document = find_report(desk, publication.kind, publication.subject, publication.dataset).document()
    document.version = publication.version
    if publication.version > 1:
        document.notices.append(f"Replaces version {publication.version - 1}: {publication.change_note}")
    return document


def find_changes(desk: Desk, publication: Publication) -> PublicationChanges:
    """Compare the frozen content with today's records, written up as on the day of the draft.

    Another release may word the same records differently, so there the audit trail has the last word.
    """
    drafted = _load_frozen_document(desk, publication)
    on_that_day = replace(desk, now=datetime.combine(drafted.as_of, time(12), UTC))
    differences = compare_documents(drafted, current_document(on_that_day, publication))
    changed = bool(differences)
    note = None
    if differences and publication.rendered_by != __version__:
        changed = _has_newer_entries(desk, publication)
        note = "An earlier release rendered these files. " + (
            "Records have changed since, but some differences may only be in how the two releases report."
            if changed
            else "No record has changed since, so the differences are in how the two releases report."
        )
    return PublicationChanges(
        records_changed=changed, total=len(differences), differences=differences[:_MOST_LISTED], note=note
    )


def require_unchanged(desk: Desk, publication: Publication) -> None:
    """Refuse a draft that no longer says what the records say, and list what differs."""
    found = find_changes(desk, publication)
    if found.records_changed:
        more = f", and {found.total - 1:,} more" if found.total > 1 else ""
        raise Conflict(
            f"The records have changed since this draft was made. {found.differences[0]}{more}. "
            f"{found.note or ''}".strip(),
            article="AMP 6",
            remedy=redraft_advice(publication),
            faults=[Fault(str(difference)) for difference in found.differences],
        )


def require_nothing_withheld(desk: Desk, publication: Publication) -> None:
    """Refuse an earlier release's files if they show a growth rate that gives away a party's usage."""
    if publication.rendered_by == __version__:
        return
    drafted = _load_frozen_document(desk, publication)
    current = current_document(desk, publication)
    if any(difference.after == GROWTH_WITHHELD for difference in compare_documents(drafted, current)):
        raise Conflict(
            "An earlier release rendered these files, with a growth rate that gives away a party's usage",
            article="AM 6(3)(e)",
            remedy=redraft_advice(publication),
        )


def redraft_advice(publication: Publication) -> str:
    return f"Have an assessor draft it again, with POST /publications/{publication.id}/redraft."


def _load_frozen_document(desk: Desk, publication: Publication) -> Document:
    return Document.model_validate_json(frozen_file(desk, publication, Format.JSON).content)


def _has_newer_entries(desk: Desk, publication: Publication) -> bool:
    """Say whether the audit trail has changes to the report's records since it was asked for."""
    requested = min((entry.id for entry in audit.history(desk, publication)), default=0)
    newer = select(AuditEntry.id).where(
        AuditEntry.id > requested, col(AuditEntry.record_type).in_(_SOURCES[publication.kind])
    )
    return desk.session.exec(newer.limit(1)).first() is not None
