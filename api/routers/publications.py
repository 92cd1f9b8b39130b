"""Publishing reports: a draft is rendered, approved and published, and its files never change."""

from typing import Annotated

from fastapi import Query, Response

from api.operations import PUBLIC, Router
from api.report_files import file_response
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page
from couplingdesk.core.schemas import RecordId
from couplingdesk.reports.publishing import changes, register, steps
from couplingdesk.reports.publishing.schemas import (
    PublicationChanges,
    PublicationCreate,
    PublicationFilter,
    PublicationRead,
    PublicReport,
    PublicReportFilter,
)
from couplingdesk.reports.publishing.steps import DRAFTERS, STEPS
from couplingdesk.reports.render import MEDIA_TYPES, Format
from models.access import Role
from models.reports import Publication

router = Router("", tag="Reports")

_ANY_FILE = list(MEDIA_TYPES.values())


@router.post("/publications", roles=[Role.ASSESSOR], status=202)
def draft_publication(desk: Desk, body: PublicationCreate) -> PublicationRead:
    """Have a worker render a report in every format. Its status then turns from `rendering` to `draft`."""
    return register.read_publication(desk, steps.draft(desk, body=body))


@router.get("/publications", roles=DRAFTERS)
def list_publications(desk: Desk, query: Annotated[PublicationFilter, Query()]) -> Page[PublicationRead]:
    """Drafts and published versions, newest first."""
    return register.list_publications(desk, query=query)


@router.get("/publications/{publication_id}", roles=DRAFTERS)
def read_publication(desk: Desk, publication_id: RecordId) -> PublicationRead:
    """One version of a report, with what it lacks and the SHA-256 of its files."""
    return register.read_publication(desk, desk.load(Publication, publication_id))


@router.get("/publications/{publication_id}/file", roles=DRAFTERS, produces=_ANY_FILE)
def download_publication(desk: Desk, publication_id: RecordId, format: Format = Format.PDF) -> Response:
    """The report's file in one format, byte for byte as it would be published."""
    return file_response(register.frozen_file(desk, desk.load(Publication, publication_id), format))


@router.get("/publications/{publication_id}/changes", roles=DRAFTERS)
def read_publication_changes(desk: Desk, publication_id: RecordId) -> PublicationChanges:
    """What has changed in the report's records since its files were rendered."""
    return changes.find_changes(desk, desk.load(Publication, publication_id))


@router.post(
    "/publications/{publication_id}/redraft", roles=[Role.ASSESSOR], status=202, location="/publications/{id}"
)
def redraft_publication(desk: Desk, publication_id: RecordId) -> PublicationRead:
    """Discard a version that is not published, and draft the report again. The answer is the new draft."""
    publication = desk.load(Publication, publication_id)
    return register.read_publication(desk, steps.redraft(desk, publication=publication))


@router.post("/publications/{publication_id}/approve", roles=STEPS["approve"].roles)
def approve_publication(desk: Desk, publication_id: RecordId) -> PublicationRead:
    """Approve a complete draft that somebody else made (AMP 4 and 6), unless its records have changed."""
    publication = desk.load(Publication, publication_id)
    return register.read_publication(desk, steps.approve(desk, publication=publication))


@router.post("/publications/{publication_id}/publish", roles=STEPS["publish"].roles)
def publish_publication(desk: Desk, publication_id: RecordId) -> PublicationRead:
    """Publish an approved report: its files go under `/public/reports`, for good."""
    publication = desk.load(Publication, publication_id)
    return register.read_publication(desk, steps.publish(desk, publication=publication))


@router.post("/publications/{publication_id}/discard", roles=STEPS["discard"].roles)
def discard_publication(desk: Desk, publication_id: RecordId) -> PublicationRead:
    """Give up a version that is not published, so that another can be drafted."""
    publication = desk.load(Publication, publication_id)
    return register.read_publication(desk, steps.discard(desk, publication=publication))


@router.get("/public/reports", roles=PUBLIC)
def list_public_reports(desk: Desk, query: Annotated[PublicReportFilter, Query()]) -> Page[PublicReport]:
    """Every published version of every report, newest first."""
    return register.list_published(desk, query=query)


@router.get("/public/reports/{publication_id}", roles=PUBLIC)
def read_public_report(desk: Desk, publication_id: RecordId) -> PublicReport:
    """A published report, with the SHA-256 of its files."""
    return PublicReport.of(register.load_published(desk, publication_id))


@router.get("/public/reports/{publication_id}/file", roles=PUBLIC, produces=_ANY_FILE)
def download_public_report(desk: Desk, publication_id: RecordId, format: Format = Format.PDF) -> Response:
    """A published file. It never changes; a correction is a new version."""
    return file_response(register.frozen_file(desk, register.load_published(desk, publication_id), format))
