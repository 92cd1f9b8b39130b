"""Go-live windows: the spans of days in which approved RfCs go live together."""

from typing import Annotated

from fastapi import Query

from api.operations import EVERYONE, Router
from couplingdesk.core.audit import AuditEntryRead
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging
from couplingdesk.core.schemas import RecordId
from couplingdesk.governance.rfcs.schemas import RfcRead
from couplingdesk.governance.rfcs.search import RfcFilter, list_rfcs
from couplingdesk.governance.timelines import timeline
from couplingdesk.governance.windows import service
from couplingdesk.governance.windows.service import WindowCreate, WindowFilter, WindowRead, WindowUpdate
from models.access import Role
from models.rfcs import GoLiveWindow

router = Router("/go-live-windows", tag="Go-live windows")


@router.post("", roles=[Role.COMMITTEE], status=201)
def create_go_live_window(desk: Desk, body: WindowCreate) -> WindowRead:
    """Open a window: a span of days whose RfCs are evaluated together and go live in it (AM 11(4)).

    It takes in the submitted and postponed RfCs that were waiting for one.
    """
    return WindowRead.of(service.create_window(desk, body))


@router.get("", roles=EVERYONE)
def list_go_live_windows(desk: Desk, query: Annotated[WindowFilter, Query()]) -> Page[WindowRead]:
    """The go-live windows, by their start."""
    return service.list_windows(desk, query)


@router.get("/{window_id}", roles=EVERYONE)
def read_go_live_window(desk: Desk, window_id: RecordId) -> WindowRead:
    """One go-live window, with its dates and its algorithm release."""
    return WindowRead.of(desk.load(GoLiveWindow, window_id))


@router.patch("/{window_id}", roles=[Role.COMMITTEE])
def update_go_live_window(desk: Desk, window_id: RecordId, body: WindowUpdate) -> WindowRead:
    """Move a window's dates, or state its algorithm release. It must still hold its RfCs' go-live dates."""
    return WindowRead.of(service.update_window(desk, desk.load(GoLiveWindow, window_id), body))


@router.get("/{window_id}/rfcs", roles=EVERYONE)
def list_go_live_window_rfcs(
    desk: Desk, window_id: RecordId, query: Annotated[Paging, Query()]
) -> Page[RfcRead]:
    """The window's RfCs that the caller may see."""
    window = desk.load(GoLiveWindow, window_id)
    return list_rfcs(desk, RfcFilter.parse(dict(query, go_live_window=window.name)))


@router.get("/{window_id}/timeline", roles=EVERYONE)
def list_go_live_window_timeline(
    desk: Desk, window_id: RecordId, query: Annotated[Paging, Query()]
) -> Page[AuditEntryRead]:
    """Who changed the window and when."""
    return timeline(desk, desk.load(GoLiveWindow, window_id), query)
