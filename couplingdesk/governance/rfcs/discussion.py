"""Comments on a request, and the files attached to it."""

import re
from typing import Annotated

from pydantic import AfterValidator
from sqlmodel import col, select
from sqlmodel.sql.expression import SelectOfScalar

from couplingdesk.core import audit, blobs
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import Input, Name, RecordRead, Text, example
from couplingdesk.errors import InvalidInput, NotFound
from couplingdesk.governance.rfcs.lifecycle import permit
from couplingdesk.governance.rfcs.notifying import notify_of_comment
from couplingdesk.governance.rfcs.transitions import Action
from couplingdesk.governance.rfcs.visibility import load_rfc, sees_draft
from models.rfcs import Rfc, RfcAttachment, RfcComment

MAX_ATTACHMENT_BYTES = 25 * 2**20


def _without_folders(filename: str) -> str:
    """The file's own name, without its folders or any control characters."""
    name = re.sub(r"[\x00-\x1f\x7f]", " ", re.split(r"[/\\]", filename)[-1]).strip()
    if not name.strip("."):
        raise ValueError("must name a file")
    return name


class CommentCreate(Input):
    model_config = example(text="Is the anticipated usage a daily mean or a peak?")

    text: Text


class CommentRead(RecordRead):
    author: str
    party: str | None
    text: str


class AttachmentName(Input):
    filename: Annotated[Name, AfterValidator(_without_folders)]


class AttachmentRead(RecordRead):
    author: str
    filename: str
    size: int
    sha256: str


def add_comment(desk: Desk, rfc: Rfc, *, text: str) -> RfcComment:
    """Add a comment, and notify the signatories and those who commented before."""
    permit(desk, rfc, Action.COMMENT)
    comment = RfcComment(
        rfc_id=rfc.id,
        author=desk.actor.name,
        party=desk.actor.party_code,
        text=text,
        on_draft=not rfc.disclosed,
    )
    desk.add(comment)
    audit.note(desk, rfc, "commented", after={"comment_id": comment.id, "text": text})
    notify_of_comment(desk, rfc, text)
    return comment


def list_comments(desk: Desk, rfc: Rfc, paging: Paging) -> Page[CommentRead]:
    return page_of(desk, _visible_comments(desk, rfc).order_by(col(RfcComment.id)), paging, CommentRead.of)


def load_comment(desk: Desk, rfc: Rfc, comment_id: int) -> RfcComment:
    comment = desk.session.exec(_visible_comments(desk, rfc).filter_by(id=comment_id)).first()
    if comment is None:
        raise NotFound(f"{rfc.reference} has no comment with id {comment_id}")
    return comment


def add_attachment(desk: Desk, *, rfc_id: int, filename: str, content: bytes) -> RfcAttachment:
    """Attach a file to a request.

    It takes the request's id, so that the file is packed before the first query makes other writers wait.
    """
    if not content:
        raise InvalidInput("The file is empty; send its content as the request body")
    blob = blobs.pack(content)
    rfc = load_rfc(desk, rfc_id)
    permit(desk, rfc, Action.ATTACH)
    attachment = RfcAttachment(
        rfc_id=rfc.id,
        author=desk.actor.name,
        filename=filename,
        size=blob.size,
        sha256=blobs.store(desk, blob),
    )
    desk.add(attachment)
    file = attachment.model_dump(include={"filename", "size", "sha256"})
    audit.note(desk, rfc, "attached", after={"attachment_id": attachment.id, **file})
    return attachment


def list_attachments(desk: Desk, rfc: Rfc, paging: Paging) -> Page[AttachmentRead]:
    attachments = select(RfcAttachment).filter_by(rfc_id=rfc.id).order_by(col(RfcAttachment.id))
    return page_of(desk, attachments, paging, AttachmentRead.of)


def load_attachment(desk: Desk, rfc: Rfc, attachment_id: int) -> RfcAttachment:
    attachment = desk.session.get(RfcAttachment, attachment_id)
    if attachment is None or attachment.rfc_id != rfc.id:
        raise NotFound(f"{rfc.reference} has no attachment with id {attachment_id}")
    return attachment


def _visible_comments(desk: Desk, rfc: Rfc) -> SelectOfScalar[RfcComment]:
    """A query for the comments that the caller may read. Those on the draft stay as private as it was."""
    comments = select(RfcComment).filter_by(rfc_id=rfc.id)
    return comments if sees_draft(desk.actor, rfc) else comments.filter_by(on_draft=False)
