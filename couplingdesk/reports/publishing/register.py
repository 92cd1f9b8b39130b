"""Finding publications and their files. The public finds only those that are published."""

from sqlmodel import col, select
from sqlmodel.sql.expression import SelectOfScalar

from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, page_of
from couplingdesk.errors import NotFound
from couplingdesk.reports.publishing.files import frozen_file as frozen_file
from couplingdesk.reports.publishing.schemas import (
    PublicationFilter,
    PublicationRead,
    PublicReport,
    PublicReportFilter,
)
from couplingdesk.reports.publishing.steps import actions_open
from models.reports import Publication, PublicationStatus


def read_publication(desk: Desk, publication: Publication) -> PublicationRead:
    """Return a publication with the steps that are open to the caller."""
    return PublicationRead.of(publication, actions=actions_open(publication, desk.actor))


def list_publications(desk: Desk, *, query: PublicationFilter) -> Page[PublicationRead]:
    return page_of(
        desk, _find_publications(query), query, lambda publication: read_publication(desk, publication)
    )


def list_published(desk: Desk, *, query: PublicReportFilter) -> Page[PublicReport]:
    published = _find_publications(query).filter_by(status=PublicationStatus.PUBLISHED)
    return page_of(desk, published, query, PublicReport.of)


def load_published(desk: Desk, publication_id: int) -> Publication:
    """Load a publication that is public. A draft gets the same answer as one that does not exist."""
    publication = desk.session.get(Publication, publication_id)
    if publication is None or publication.status is not PublicationStatus.PUBLISHED:
        raise NotFound(f"No report with id {publication_id} is published")
    return publication


def _find_publications(query: PublicReportFilter) -> SelectOfScalar[Publication]:
    wanted = query.model_dump(exclude={"limit", "offset"}, exclude_none=True)
    return select(Publication).filter_by(**wanted).order_by(col(Publication.id).desc())
