"""Corrective measures: proposing and applying one, and sharing a usage limit."""

from typing import Annotated

from fastapi import Query

from api.operations import EVERYONE, Router
from couplingdesk.core.audit import AuditEntryRead
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, slice_of
from couplingdesk.core.schemas import RecordId
from couplingdesk.governance import history, joint_revisions, timelines
from couplingdesk.governance.history import PastMeasure
from couplingdesk.governance.measure_rules.rules import MeasureAction
from couplingdesk.governance.measures import application, breaches, register, service, shares
from couplingdesk.governance.measures.breaches import Breach, BreachReportCreate
from couplingdesk.governance.measures.register import load_measure, read_measure
from couplingdesk.governance.measures.schemas import (
    EarlyEnd,
    FuturePlans,
    MeasureCreate,
    MeasureFilter,
    MeasureRead,
    MeasureUpdate,
)
from couplingdesk.governance.measures.shares import SharingCreate, SharingPreview, SharingRead
from models.access import Role

router = Router("/corrective-measures", tag="Corrective measures")


@router.post("", roles=[Role.MEMBER], status=201)
def propose_corrective_measure(desk: Desk, body: MeasureCreate) -> MeasureRead:
    """Propose a temporary measure to restore an algorithm's performance.

    It comes with a draft RfC, `rfc_id`, through which it is submitted, evaluated and decided.
    """
    return read_measure(desk, service.propose_measure(desk, body))


@router.get("", roles=EVERYONE)
def list_corrective_measures(desk: Desk, query: Annotated[MeasureFilter, Query()]) -> Page[MeasureRead]:
    """The measures and proposals that the caller may see, by their start."""
    return register.list_measures(desk, query)


@router.post(
    "/history", roles=[Role.ASSESSOR, Role.COMMITTEE], status=201, location="/corrective-measures/{id}"
)
def enter_past_corrective_measure(desk: Desk, body: PastMeasure) -> MeasureRead:
    """Enter a measure that was applied before the service was used, or correct such an entry."""
    return read_measure(desk, history.upsert_past_measure(desk, body).record)


@router.get("/{measure_id}", roles=EVERYONE)
def read_corrective_measure(desk: Desk, measure_id: RecordId) -> MeasureRead:
    """One measure, with the actions open to the caller."""
    return read_measure(desk, load_measure(desk, measure_id))


@router.patch("/{measure_id}", roles=[Role.MEMBER, Role.COMMITTEE])
def revise_corrective_measure(desk: Desk, measure_id: RecordId, body: MeasureUpdate) -> MeasureRead:
    """Change a measure that you signed. An approved one can only be shortened, and is then announced again.

    Once another party has joined its RfC, send the changes to `proposed-revision` instead.
    """
    return read_measure(desk, service.revise_measure(desk, load_measure(desk, measure_id), body))


@router.patch("/{measure_id}/proposed-revision", roles=[Role.MEMBER, Role.COMMITTEE])
def propose_corrective_measure_revision(desk: Desk, measure_id: RecordId, body: MeasureUpdate) -> MeasureRead:
    """Propose changes to a measure whose RfC several parties signed.

    The others agree or decline on that RfC, with `agree-revision` and `decline-revision`.
    """
    measure = load_measure(desk, measure_id)
    joint_revisions.propose_revision(desk, service.live_request(desk, measure, MeasureAction.REVISE), body)
    return read_measure(desk, measure)


@router.post("/{measure_id}/announce", roles=[Role.COMMITTEE])
def announce_corrective_measure(desk: Desk, measure_id: RecordId) -> MeasureRead:
    """Enter an approved measure in the public register, at least seven days before it starts (AM 8(10)).

    It then starts by itself on its first day. A usage limit must be shared first.
    """
    return read_measure(desk, application.announce(desk, load_measure(desk, measure_id)))


@router.post("/{measure_id}/end", roles=[Role.COMMITTEE])
def end_corrective_measure(desk: Desk, measure_id: RecordId, body: EarlyEnd) -> MeasureRead:
    """Announce that a measure ends early. Its new last day must be at least seven days ahead (AM 8(10))."""
    measure = load_measure(desk, measure_id)
    return read_measure(desk, application.end_early(desk, measure, ends_on=body.ends_on))


@router.post("/{measure_id}/future-plans", roles=[Role.COMMITTEE])
def record_corrective_measure_plans(desk: Desk, measure_id: RecordId, body: FuturePlans) -> MeasureRead:
    """Record what will be done about the measure's cause, for its updated report (AM 8(11))."""
    measure = load_measure(desk, measure_id)
    return read_measure(desk, application.record_plans(desk, measure, future_plans=body.future_plans))


@router.post(
    "/{measure_id}/sharings",
    roles=[Role.COMMITTEE],
    status=201,
    location="/corrective-measures/{measure_id}/sharings",
)
def share_usage_limit(desk: Desk, measure_id: RecordId, body: SharingCreate) -> SharingRead:
    """Divide a usage limit among the parties (AM 8(8)): by recent or earlier usage, equally, or as agreed.

    The new shares apply from today.
    """
    return SharingRead.shown_to(desk.actor, shares.share_limit(desk, load_measure(desk, measure_id), body))


@router.post("/{measure_id}/sharings/preview", roles=[Role.COMMITTEE], read_only=True)
def preview_usage_limit_sharing(desk: Desk, measure_id: RecordId, body: SharingCreate) -> SharingPreview:
    """Show the shares that this body would give, and the warnings on them. Nothing is stored."""
    sharing = shares.plan_sharing(desk, load_measure(desk, measure_id), body)
    return SharingPreview.of(sharing, warnings=shares.warnings_on(sharing))


@router.get("/{measure_id}/sharings", roles=EVERYONE)
def list_usage_limit_sharings(
    desk: Desk, measure_id: RecordId, query: Annotated[Paging, Query()]
) -> Page[SharingRead]:
    """Each sharing of the limit, oldest first. The last is in force. A member sees only its own share."""
    return shares.list_sharings(desk, load_measure(desk, measure_id), query)


@router.get("/{measure_id}/breaches", roles=EVERYONE)
def list_usage_limit_breaches(
    desk: Desk, measure_id: RecordId, query: Annotated[Paging, Query()]
) -> Page[Breach]:
    """The days on which a party went beyond its share. A member sees only its own."""
    return slice_of(breaches.find_breaches(desk, load_measure(desk, measure_id)), query)


@router.post("/{measure_id}/report-breaches", roles=[Role.COMMITTEE])
def report_usage_limit_breaches(desk: Desk, measure_id: RecordId, body: BreachReportCreate) -> MeasureRead:
    """Record that the regulator was told of a party's breaches (AM 8(8))."""
    measure = load_measure(desk, measure_id)
    breaches.report_breaches(desk, measure, body)
    return read_measure(desk, measure)


@router.get("/{measure_id}/timeline", roles=EVERYONE)
def list_corrective_measure_timeline(
    desk: Desk, measure_id: RecordId, query: Annotated[Paging, Query()]
) -> Page[AuditEntryRead]:
    """Who did what to the measure and its RfC, and when."""
    return timelines.measure_timeline(desk, load_measure(desk, measure_id), query)
