"""A record's part of the audit trail, as far as the caller may see it."""

from collections.abc import Iterable
from itertools import dropwhile

from couplingdesk.core import audit
from couplingdesk.core.audit import AuditEntryRead
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, slice_of
from couplingdesk.governance.rfcs.visibility import sees_draft
from models.audit import AuditEntry
from models.base import Record
from models.measures import CorrectiveMeasure
from models.rfcs import Rfc


def timeline(desk: Desk, record: Record, paging: Paging) -> Page[AuditEntryRead]:
    """Every entry on a record that has nothing private, oldest first."""
    return _page(audit.history(desk, record), paging)


def rfc_timeline(desk: Desk, rfc: Rfc, paging: Paging) -> Page[AuditEntryRead]:
    """The entries on a request, oldest first.

    Who could not see the draft gets them from its submission on.
    """
    return _page(_since_disclosed(desk, rfc, audit.history(desk, rfc)), paging)


def measure_timeline(desk: Desk, measure: CorrectiveMeasure, paging: Paging) -> Page[AuditEntryRead]:
    """The measure's entries, and among them those of the request through which it is decided."""
    if measure.rfc_id is None:
        return timeline(desk, measure, paging)
    rfc = desk.load(Rfc, measure.rfc_id)
    entries = sorted([*audit.history(desk, measure), *audit.history(desk, rfc)], key=lambda entry: entry.id)
    return _page(_since_disclosed(desk, rfc, entries), paging)


def _since_disclosed(desk: Desk, rfc: Rfc, entries: Iterable[AuditEntry]) -> Iterable[AuditEntry]:
    """Drop the entries from before the submission, unless the caller could see the draft."""
    if sees_draft(desk.actor, rfc):
        return entries
    return dropwhile(lambda entry: not entry.after.get("disclosed"), entries)


def _page(entries: Iterable[AuditEntry], paging: Paging) -> Page[AuditEntryRead]:
    return slice_of([AuditEntryRead.of(entry) for entry in entries], paging)
