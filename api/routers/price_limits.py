from typing import Annotated

from fastapi import Query

from api.operations import EVERYONE, Router
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging
from couplingdesk.core.schemas import RecordId
from couplingdesk.governance.price_limits import changes, views
from couplingdesk.governance.price_limits.changes import load_change
from couplingdesk.governance.price_limits.views import (
    AlertRead,
    ChangeRead,
    LimitsQuery,
    LimitsRead,
    Move,
    Suspension,
)
from models.access import Role

router = Router("/price-limits", tag="Price limits")


@router.get("", roles=EVERYONE)
def read_price_limits(desk: Desk, query: Annotated[LimitsQuery, Query()]) -> LimitsRead:
    """The harmonised maximum and minimum on a day, and the prices beyond which an alert is raised."""
    return views.limits_on(desk, query.on or desk.today)


@router.get("/alerts", roles=EVERYONE)
def list_price_alerts(desk: Desk, query: Annotated[Paging, Query()]) -> Page[AlertRead]:
    """The delivery days with prices beyond a threshold (AMP 7.5), oldest first."""
    return views.list_alerts(desk, query)


@router.get("/changes", roles=EVERYONE)
def list_price_limit_changes(desk: Desk, query: Annotated[Paging, Query()]) -> Page[ChangeRead]:
    """The changes of limit that prices have triggered, oldest first."""
    return views.list_changes(desk, query)


@router.get("/changes/{change_id}", roles=EVERYONE)
def read_price_limit_change(desk: Desk, change_id: RecordId) -> ChangeRead:
    """One change of limit."""
    return ChangeRead.shown(load_change(desk, change_id), desk.today)


@router.post("/changes/{change_id}/move", roles=[Role.COMMITTEE])
def move_price_limit_change(desk: Desk, change_id: RecordId, body: Move) -> ChangeRead:
    """Give a change, and its RfC, another day. This also ends a suspension."""
    moved = changes.move(
        desk, load_change(desk, change_id), effective_on=body.effective_on, reason=body.reason
    )
    return ChangeRead.shown(moved, desk.today)


@router.post("/changes/{change_id}/suspend", roles=[Role.COMMITTEE])
def suspend_price_limit_change(desk: Desk, change_id: RecordId, body: Suspension) -> ChangeRead:
    """Keep the limit as it was. Prices stored from now on are measured against that."""
    return ChangeRead.shown(
        changes.suspend(desk, load_change(desk, change_id), reason=body.reason), desk.today
    )
