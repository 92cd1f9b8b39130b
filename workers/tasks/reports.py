"""Renders the files of a publication's draft."""

from couplingdesk.core.desk import reading
from couplingdesk.reports.publishing import drafts
from couplingdesk.reports.publishing.steps import RENDER_TASK
from models.reports import Publication, PublicationStatus
from workers.claim import Claim
from workers.registry import task


@task(RENDER_TASK, on_failure=drafts.mark_failed)
def render_draft(claim: Claim, publication_id: int) -> None:
    """Render the draft from one snapshot, and take a writer's turn only to store the files."""
    with reading() as desk:
        publication = desk.load(Publication, publication_id)
        if publication.status is not PublicationStatus.RENDERING:
            return
        snapshot = drafts.take_snapshot(desk, publication)
    files = drafts.render_files(snapshot.document)
    with claim.writing() as desk:
        drafts.store_files(desk, desk.load(Publication, publication_id), snapshot, files)
