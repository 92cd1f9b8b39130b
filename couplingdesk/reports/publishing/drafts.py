"""Renders a draft on a worker.

It reads the records at one moment, renders outside any transaction, and then stores the files.
"""

from dataclasses import dataclass

from couplingdesk import __version__
from couplingdesk.core import blobs
from couplingdesk.core.desk import Desk
from couplingdesk.reports.catalogue import find_report
from couplingdesk.reports.completeness import ReportGap
from couplingdesk.reports.content import Document
from couplingdesk.reports.publishing.changes import current_document
from couplingdesk.reports.publishing.schemas import FrozenFile
from couplingdesk.reports.publishing.steps import change_status
from couplingdesk.reports.render import Format, render
from couplingdesk.reports.render.fonts import lacking_glyphs
from models.blobs import Blob
from models.reports import Publication, PublicationStatus


@dataclass(frozen=True)
class Snapshot:
    """A report and its gaps, as the records stood at one moment."""

    document: Document
    gaps: list[ReportGap]


def take_snapshot(desk: Desk, publication: Publication) -> Snapshot:
    report = find_report(desk, publication.kind, publication.subject, publication.dataset)
    document = current_document(desk, publication)
    gaps = report.completeness().gaps
    if warning := lacking_glyphs(document):
        gaps.append(ReportGap(message=warning, article="AMP 6"))
    return Snapshot(document, gaps)


def render_files(document: Document) -> list[tuple[FrozenFile, Blob]]:
    """Render and pack the document in every format. This needs no database."""
    rendered = []
    for form in Format:
        file = render(document, form)
        blob = blobs.pack(file.content)
        rendered.append((FrozenFile.of(file, format=form, size=blob.size, sha256=blob.sha256), blob))
    return rendered


def store_files(
    desk: Desk, publication: Publication, snapshot: Snapshot, files: list[tuple[FrozenFile, Blob]]
) -> None:
    """Store the rendered files, which makes the publication a draft that can be approved."""
    with change_status(desk, publication, PublicationStatus.DRAFT):
        for _, blob in files:
            blobs.store(desk, blob)
        publication.title = f"{snapshot.document.title}, {snapshot.document.subtitle}"
        publication.rendered_by = __version__
        publication.notices = snapshot.document.notices
        publication.gaps = [gap.model_dump() for gap in snapshot.gaps]
        publication.files = [file.model_dump(mode="json") for file, _ in files]


def mark_failed(desk: Desk, publication_id: int, reason: str) -> None:
    """Record why rendering failed, unless the publication has been discarded meanwhile."""
    publication = desk.load(Publication, publication_id)
    if publication.status is PublicationStatus.RENDERING:
        with change_status(desk, publication, PublicationStatus.FAILED):
            publication.error = reason
