"""Drafting, approving and publishing a report. AMP 4 and 6: the committee approves the content first."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from sqlmodel import col, select

from couplingdesk.core import audit, events, jobs
from couplingdesk.core.desk import Actor, Desk
from couplingdesk.core.notifying import holders_of, notify, settle
from couplingdesk.errors import Conflict, Fault, InvalidInput
from couplingdesk.governance.approvals import add_approver, approvals_needed, emit_approval
from couplingdesk.reports.catalogue import find_report
from couplingdesk.reports.completeness import ReportGap
from couplingdesk.reports.publishing.changes import (
    redraft_advice,
    require_nothing_withheld,
    require_unchanged,
)
from couplingdesk.reports.publishing.schemas import PublicationCreate
from models.access import Role
from models.notifications import NotificationKind
from models.reports import Publication, ReportKind
from models.reports import PublicationStatus as Status

RENDER_TASK = "reports.render"

# Only these roles see a report before it is public.
DRAFTERS = (Role.ASSESSOR, Role.COMMITTEE)

_OPEN = (Status.RENDERING, Status.DRAFT, Status.APPROVED)


class _Step(NamedTuple):
    before: tuple[Status, ...]
    after: Status
    roles: tuple[Role, ...]


STEPS = {
    "approve": _Step((Status.DRAFT,), Status.APPROVED, (Role.COMMITTEE,)),
    "publish": _Step((Status.APPROVED,), Status.PUBLISHED, DRAFTERS),
    "discard": _Step(_OPEN, Status.DISCARDED, DRAFTERS),
}


def actions_open(publication: Publication, actor: Actor) -> list[str]:
    """Name the steps that the status and the actor's role allow. Nobody approves their own draft."""
    allowed = [
        name for name, step in STEPS.items() if publication.status in step.before and actor.may(*step.roles)
    ]
    return [name for name in allowed if name != "approve" or actor.name != publication.drafted_by]


def draft(desk: Desk, *, body: PublicationCreate) -> Publication:
    """Add the next version of a report, and queue its rendering. A report has one open version at most."""
    subject = find_report(desk, body.kind, body.subject, body.dataset).subject
    if pending := _find_latest(desk, body.kind, subject, *_OPEN):
        raise Conflict(
            f"Publication {pending.id} of this report is still open, with the status {pending.status}",
            remedy="Publish it, discard it, or draft it again.",
        )
    published = _find_latest(desk, body.kind, subject, Status.PUBLISHED)
    if published and not body.change_note:
        raise InvalidInput.at("change_note", f"must say what is different from version {published.version}")
    publication = Publication(
        **body.model_dump(exclude={"subject"}),
        subject=subject,
        version=published.version + 1 if published else 1,
        drafted_by=desk.actor.name,
    )
    audit.created(desk, publication)
    jobs.enqueue(desk, RENDER_TASK, publication.id)
    return publication


def redraft(desk: Desk, *, publication: Publication) -> Publication:
    """Discard a version that is not published, and draft the same report from the records as they stand."""
    if publication.status is not Status.FAILED:
        discard(desk, publication=publication)
    same = publication.model_dump(include=set(PublicationCreate.model_fields))
    return draft(desk, body=PublicationCreate.parse(same))


def approve(desk: Desk, *, publication: Publication) -> Publication:
    """Add the caller's approval. The draft is approved with the last one that the parameters ask for."""
    _require_status(publication, "approve")
    if desk.actor.name == publication.drafted_by:
        raise Conflict("You drafted this report", remedy="A second person must approve it.")
    require_unchanged(desk, publication)
    _require_complete(desk, publication)
    needed = approvals_needed(desk).publication
    approvers = add_approver(desk, publication.approvers, needed=needed, article="AMP 4")
    if len(approvers) < needed:
        with audit.change(desk, publication, "approval_recorded"):
            publication.approvers = approvers
        emit_approval(desk, publication, approvers, needed=needed, roles=DRAFTERS)
        return publication
    with _take_step(desk, publication, "approve"):
        publication.approvers = approvers
        publication.approved_by = desk.actor.name
        publication.approved_at = desk.now
    return publication


def publish(desk: Desk, *, publication: Publication) -> Publication:
    """Publish the files that were approved. Later edits to the records stop that only if they leave a gap."""
    earlier = _find_latest(desk, publication.kind, publication.subject, Status.PUBLISHED)
    with _take_step(desk, publication, "publish"):
        _require_complete(desk, publication)
        publication.published_at = desk.now
    if earlier:
        with audit.change(desk, earlier, "superseded"):
            earlier.superseded_by = publication.id
    return publication


def discard(desk: Desk, *, publication: Publication) -> Publication:
    with _take_step(desk, publication, "discard"):
        jobs.withdraw(desk, RENDER_TASK, [publication.id])
    return publication


@contextmanager
def change_status(desk: Desk, publication: Publication, status: Status, **facts: Any) -> Iterator[None]:
    """Audit and announce the new status, with whatever else the block changes."""
    with audit.change(desk, publication, status.value, **facts):
        yield
        publication.status = status
    data = publication.model_dump(include={"kind", "subject", "version", "status"})
    roles = tuple(Role) if status is Status.PUBLISHED else DRAFTERS
    events.emit(desk, "publication.status_changed", publication, data, roles=roles)
    _notify_of_status(desk, publication)


def _notify_of_status(desk: Desk, publication: Publication) -> None:
    """Tell those whose turn it is, or settle their notifications when it is nobody's."""
    name = publication.title or publication.subject
    awaits = f"publication:{publication.id}"
    if publication.status is Status.DRAFT:
        notify(
            desk,
            NotificationKind.APPROVAL,
            f"{name} awaits your approval",
            about=publication,
            to=holders_of(Role.COMMITTEE),
            but=[publication.drafted_by],
            awaits=awaits,
        )
    elif publication.status is Status.APPROVED:
        title = f"{name} is approved, and can be published"
        notify(desk, NotificationKind.TASK, title, about=publication, to=holders_of(*DRAFTERS), awaits=awaits)
    else:
        settle(desk, awaits)


def _require_status(publication: Publication, name: str) -> None:
    step = STEPS[name]
    if publication.status not in step.before:
        final = publication.status is Status.PUBLISHED
        raise Conflict(
            f"To {name} it, its status must be {' or '.join(step.before)}, not {publication.status}",
            remedy="A published report stays as it is; draft a new version." if final else None,
        )


@contextmanager
def _take_step(desk: Desk, publication: Publication, name: str) -> Iterator[None]:
    """Move the publication on by the named step, with whatever else the block changes."""
    _require_status(publication, name)
    # The audit trail then shows exactly which bytes were approved and published.
    hashes = {file["format"]: file["sha256"] for file in publication.files}
    with change_status(desk, publication, STEPS[name].after, sha256=hashes):
        yield


def _require_complete(desk: Desk, publication: Publication) -> None:
    """Refuse a report that had a blocking gap when its files were rendered, or has one now."""
    require_nothing_withheld(desk, publication)
    now = find_report(desk, publication.kind, publication.subject, publication.dataset).gaps()
    then = [gap for gap in map(ReportGap.model_validate, publication.gaps) if gap.blocking]
    if blockers := [*then, *(gap for gap in now if gap.blocking and gap not in then)]:
        raise Conflict(
            f"The report is not complete. {' '.join(gap.message for gap in blockers[:3])}",
            article=blockers[0].article,
            remedy=f"Complete the records. {redraft_advice(publication)}",
            faults=[Fault(gap.message) for gap in blockers],
        )


def _find_latest(desk: Desk, kind: ReportKind, subject: str, *statuses: Status) -> Publication | None:
    query = (
        select(Publication).filter_by(kind=kind, subject=subject).where(col(Publication.status).in_(statuses))
    )
    return desk.session.exec(query.order_by(col(Publication.id).desc())).first()
