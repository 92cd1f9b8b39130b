"""The harmonised limits on clearing prices: their history, alerts and changes."""

from datetime import date
from typing import Annotated

from fastapi import Query

from api.operations import EVERYONE, Router
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging
from couplingdesk.core.schemas import RecordId
from couplingdesk.governance.price_limits import changes, history, views
from couplingdesk.governance.price_limits.changes import load_change
from couplingdesk.governance.price_limits.views import (
    AlertRead,
    ChangeRead,
    HistoryRowCreate,
    HistoryRowRead,
    HistoryRowRetraction,
    LimitsQuery,
    LimitsRead,
    Move,
    Suspension,
)
from couplingdesk.governance.price_limits.watch import watch
from models.access import Role
from models.price_limits import PriceLimitEntry

router = Router("/price-limits", tag="Price limits")


@router.get("", roles=EVERYONE)
def read_price_limits(desk: Desk, query: Annotated[LimitsQuery, Query()]) -> LimitsRead:
    """The harmonised maximum and minimum price on a day, and the prices beyond which an alert is raised."""
    return views.limits_on(desk, query.on or desk.today)


@router.get("/history", roles=EVERYONE)
def list_price_limit_history(desk: Desk, query: Annotated[Paging, Query()]) -> Page[HistoryRowRead]:
    """The dated table of limits and rules, with its sources, oldest first."""
    return views.list_history(desk, query)


@router.post("/history", roles=[Role.COMMITTEE], status=201)
def add_price_limit_row(desk: Desk, body: HistoryRowCreate) -> HistoryRowRead:
    """Record a limit or a rule that applies from a delivery day. Stored prices are judged again."""
    entry = history.add_entry(desk, body.to_entry(desk.actor.name))
    watch(desk, since=entry.triggered_on or entry.from_day)
    return HistoryRowRead.of(entry)


@router.post("/history/{row_id}/retract", roles=[Role.COMMITTEE])
def retract_price_limit_row(desk: Desk, row_id: RecordId, body: HistoryRowRetraction) -> HistoryRowRead:
    """Take back a row that the committee added. The days that it settled are judged again."""
    entry = history.retract_entry(desk, desk.load(PriceLimitEntry, row_id), reason=body.reason)
    watch(desk, since=date.min)
    return HistoryRowRead.of(entry)


@router.get("/alerts", roles=EVERYONE)
def list_price_alerts(desk: Desk, query: Annotated[Paging, Query()]) -> Page[AlertRead]:
    """The delivery days whose prices came near enough to a limit to count towards moving it (AMP 7.5).

    They are listed oldest first.
    """
    return views.list_alerts(desk, query)


@router.get("/changes", roles=EVERYONE)
def list_price_limit_changes(desk: Desk, query: Annotated[Paging, Query()]) -> Page[ChangeRead]:
    """The changes of limit that prices have triggered, oldest first."""
    return views.list_changes(desk, query)


@router.get("/changes/{change_id}", roles=EVERYONE)
def read_price_limit_change(desk: Desk, change_id: RecordId) -> ChangeRead:
    """One change of a limit, with its status and its RfC."""
    return ChangeRead.shown(load_change(desk, change_id), desk.today)


@router.post("/changes/{change_id}/move", roles=[Role.COMMITTEE])
def move_price_limit_change(desk: Desk, change_id: RecordId, body: Move) -> ChangeRead:
    """Give a change of a limit, and its RfC, another day. This also ends a suspension."""
    change = load_change(desk, change_id)
    moved = changes.move(desk, change, effective_on=body.effective_on, reason=body.reason)
    return ChangeRead.shown(moved, desk.today)


@router.post("/changes/{change_id}/suspend", roles=[Role.COMMITTEE])
def suspend_price_limit_change(desk: Desk, change_id: RecordId, body: Suspension) -> ChangeRead:
    """Suspend a change, so that the limit stays as it was.

    Prices stored from now on are held against that.
    """
    suspended = changes.suspend(desk, load_change(desk, change_id), reason=body.reason)
    return ChangeRead.shown(suspended, desk.today)
