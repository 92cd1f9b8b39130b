"""Requests for Change (RfCs), with their revisions, comments and attachments. `rfc_steps` moves them on."""

from typing import Annotated

from fastapi import Query, Response

from api.downloads import download
from api.operations import EVERYONE, Router, Upload
from couplingdesk.core import blobs
from couplingdesk.core.audit import AuditEntryRead
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging
from couplingdesk.core.schemas import RecordId
from couplingdesk.governance import history, timelines
from couplingdesk.governance.history import PastRfc
from couplingdesk.governance.rfcs import discussion, implementation, revisions, search, service
from couplingdesk.governance.rfcs.discussion import AttachmentName, AttachmentRead, CommentCreate, CommentRead
from couplingdesk.governance.rfcs.implementation import Readiness
from couplingdesk.governance.rfcs.schemas import RevisionRead, RfcCreate, RfcRead, RfcUpdate
from couplingdesk.governance.rfcs.search import RfcFilter
from couplingdesk.governance.rfcs.visibility import load_rfc
from models.access import Role

router = Router("/rfcs", tag="Requests for Change")


@router.post("", roles=[Role.MEMBER], status=201)
def create_rfc(desk: Desk, body: RfcCreate) -> RfcRead:
    """Draft a Request for Change (RfC). Other parties and regulators do not see it until it is submitted."""
    return RfcRead.shown_to(desk.actor, service.draft_rfc(desk, body))


@router.get("", roles=EVERYONE)
def list_rfcs(desk: Desk, query: Annotated[RfcFilter, Query()]) -> Page[RfcRead]:
    """List or search the RfCs that the caller may see."""
    return search.list_rfcs(desk, query)


@router.post("/history", roles=[Role.ASSESSOR, Role.COMMITTEE], status=201, location="/rfcs/{id}")
def enter_past_rfc(desk: Desk, body: PastRfc) -> RfcRead:
    """Enter an RfC that went live before the service was used, or correct such an entry."""
    return RfcRead.shown_to(desk.actor, history.upsert_past_rfc(desk, body).record)


@router.get("/{rfc_id}", roles=EVERYONE)
def read_rfc(desk: Desk, rfc_id: RecordId) -> RfcRead:
    """One RfC, with the actions open to the caller."""
    return RfcRead.shown_to(desk.actor, load_rfc(desk, rfc_id))


@router.patch("/{rfc_id}", roles=[Role.MEMBER, Role.COMMITTEE])
def revise_rfc(desk: Desk, rfc_id: RecordId, body: RfcUpdate) -> RfcRead:
    """Change an RfC that you signed.

    New usage, new alterations, another window or a delay outdate its evaluation. Once another party has
    joined, send the changes to `proposed-revision` instead.
    """
    return RfcRead.shown_to(desk.actor, service.revise_rfc(desk, load_rfc(desk, rfc_id), body))


@router.get("/{rfc_id}/readiness", roles=EVERYONE)
def read_rfc_readiness(desk: Desk, rfc_id: RecordId) -> Readiness:
    """The RfC's next step, and each obstacle to it with its article and its remedy."""
    return implementation.readiness(desk, load_rfc(desk, rfc_id))


@router.get("/{rfc_id}/revisions", roles=EVERYONE)
def list_rfc_revisions(desk: Desk, rfc_id: RecordId, query: Annotated[Paging, Query()]) -> Page[RevisionRead]:
    """What the RfC said when it was submitted, and after each change."""
    return revisions.list_revisions(desk, load_rfc(desk, rfc_id), query)


@router.get("/{rfc_id}/timeline", roles=EVERYONE)
def list_rfc_timeline(
    desk: Desk, rfc_id: RecordId, query: Annotated[Paging, Query()]
) -> Page[AuditEntryRead]:
    """Who did what to the RfC and when. Other parties see the entries from its submission on."""
    return timelines.rfc_timeline(desk, load_rfc(desk, rfc_id), query)


@router.post(
    "/{rfc_id}/comments", roles=[Role.MEMBER, Role.ASSESSOR, Role.OPERATOR, Role.COMMITTEE], status=201
)
def create_rfc_comment(desk: Desk, rfc_id: RecordId, body: CommentCreate) -> CommentRead:
    """Comment on an RfC. A comment on a draft stays as private as the draft was."""
    return CommentRead.of(discussion.add_comment(desk, load_rfc(desk, rfc_id), text=body.text))


@router.get("/{rfc_id}/comments", roles=EVERYONE)
def list_rfc_comments(desk: Desk, rfc_id: RecordId, query: Annotated[Paging, Query()]) -> Page[CommentRead]:
    """The comments on an RfC, oldest first."""
    return discussion.list_comments(desk, load_rfc(desk, rfc_id), query)


@router.get("/{rfc_id}/comments/{comment_id}", roles=EVERYONE)
def read_rfc_comment(desk: Desk, rfc_id: RecordId, comment_id: RecordId) -> CommentRead:
    """One comment on an RfC."""
    return CommentRead.of(discussion.load_comment(desk, load_rfc(desk, rfc_id), comment_id))


@router.post(
    "/{rfc_id}/attachments",
    roles=[Role.MEMBER, Role.ASSESSOR, Role.COMMITTEE],
    status=201,
    max_bytes=discussion.MAX_ATTACHMENT_BYTES,
)
def create_rfc_attachment(
    desk: Desk, rfc_id: RecordId, query: Annotated[AttachmentName, Query()], body: Upload
) -> AttachmentRead:
    """Attach a file of up to 25 MiB, sent as the request body. Whoever sees the RfC can download it."""
    attachment = discussion.add_attachment(desk, rfc_id=rfc_id, filename=query.filename, content=body)
    return AttachmentRead.of(attachment)


@router.get("/{rfc_id}/attachments", roles=EVERYONE)
def list_rfc_attachments(
    desk: Desk, rfc_id: RecordId, query: Annotated[Paging, Query()]
) -> Page[AttachmentRead]:
    """The files attached to an RfC, oldest first."""
    return discussion.list_attachments(desk, load_rfc(desk, rfc_id), query)


@router.get("/{rfc_id}/attachments/{attachment_id}", roles=EVERYONE, produces=["application/octet-stream"])
def download_rfc_attachment(desk: Desk, rfc_id: RecordId, attachment_id: RecordId) -> Response:
    """An attached file, always as a download."""
    attachment = discussion.load_attachment(desk, load_rfc(desk, rfc_id), attachment_id)
    return download(blobs.fetch(desk, attachment.sha256), filename=attachment.filename)
