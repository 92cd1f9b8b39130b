"""Opening and changing go-live windows."""

from collections.abc import Sequence
from datetime import date

from pydantic import Field
from sqlmodel import col, select

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, page_of
from couplingdesk.core.schemas import Day, Input, Name, RecordRead, example
from couplingdesk.errors import Conflict
from couplingdesk.governance.inputs import Patch, PeriodFilter, assign, check_order, differences, given
from couplingdesk.governance.rfcs.revisions import apply_changes
from couplingdesk.governance.rfcs.staleness import review_evaluations
from couplingdesk.governance.rfcs.transitions import UNFINISHED, Action
from couplingdesk.governance.windows.lookup import holds
from models.rfcs import Algorithm, GoLiveWindow, Rfc, RfcKind, RfcStatus

_RELEASE = "The release that will be live, as an engine reports it: its version, or its name and version."


class WindowCreate(Input):
    model_config = example(
        name="2028 spring", submit_by="2027-09-30", starts_on="2028-03-01", ends_on="2028-05-31"
    )

    name: Name
    submit_by: Day = Field(description="The last day on which requests may be submitted for it.")
    starts_on: Day
    ends_on: Day
    algorithm: Algorithm | None = Field(default=None, description="Both, if left out.")
    algorithm_release: Name | None = Field(default=None, description=_RELEASE)
    new_release: bool | None = Field(
        default=None, description="By default, whether the release differs from that of the window before."
    )


class WindowUpdate(Patch):
    model_config = example(algorithm_release="euphemia 11.3")
    clearable = frozenset({"algorithm_release"})

    submit_by: Day | None = None
    starts_on: Day | None = None
    ends_on: Day | None = None
    algorithm_release: Name | None = Field(default=None, description=_RELEASE)
    new_release: bool | None = None


class WindowFilter(PeriodFilter):
    name: Name | None = None


class WindowRead(RecordRead):
    """A span of days in which approved requests go live, and the last day to submit one for it."""

    name: str
    algorithm: Algorithm | None
    submit_by: date
    starts_on: date
    ends_on: date
    algorithm_release: str | None
    new_release: bool = Field(description="A new release needs a scalability assessment (AMP 5.2).")


def create_window(desk: Desk, body: WindowCreate) -> GoLiveWindow:
    """Open a window, and move into it the requests that were waiting for one."""
    window = GoLiveWindow(**body.model_dump(exclude={"new_release"}))
    _check_dates(window)
    if desk.session.exec(select(GoLiveWindow.id).filter_by(name=body.name)).first():
        raise Conflict(f"There is already a go-live window named {body.name}.", remedy="Choose another name.")
    window.new_release = _brings_new_release(desk, window) if body.new_release is None else body.new_release
    audit.created(desk, window)
    _take_in_waiting_requests(desk, window)
    return window


def update_window(desk: Desk, window: GoLiveWindow, body: WindowUpdate) -> GoLiveWindow:
    """Change a window's dates or release. It must still hold the go-live date of each open request."""
    if changes := differences(window, given(body)):
        with audit.change(desk, window, "changed"):
            assign(window, changes)
            _check_dates(window)
            if "algorithm_release" in changes and body.new_release is None:
                window.new_release = _brings_new_release(desk, window)
        _require_holds_its_requests(desk, window)
        review_evaluations(desk)
    return window


def list_windows(desk: Desk, query: WindowFilter) -> Page[WindowRead]:
    windows = select(GoLiveWindow).order_by(col(GoLiveWindow.starts_on), col(GoLiveWindow.id))
    if query.name:
        windows = windows.filter_by(name=query.name)
    if query.algorithm:
        windows = windows.where(
            col(GoLiveWindow.algorithm).is_(None) | (GoLiveWindow.algorithm == query.algorithm)
        )
    windows = windows.where(*query.overlapping(GoLiveWindow.starts_on, GoLiveWindow.ends_on))
    return page_of(desk, windows, query, WindowRead.of)


def _check_dates(window: GoLiveWindow) -> None:
    check_order(window.starts_on, window.ends_on, first_field="starts_on", last_field="ends_on")
    check_order(window.submit_by, window.ends_on, first_field="submit_by", last_field="ends_on")


def _brings_new_release(desk: Desk, window: GoLiveWindow) -> bool:
    """Whether the window names a release, and the last earlier window to name one named another."""
    earlier = select(GoLiveWindow).where(
        GoLiveWindow.starts_on < window.starts_on, col(GoLiveWindow.algorithm_release).is_not(None)
    )
    releases = [
        other.algorithm_release
        for other in desk.session.exec(earlier.order_by(col(GoLiveWindow.starts_on)))
        if None in (other.algorithm, window.algorithm) or other.algorithm is window.algorithm
    ]
    previous = releases[-1] if releases else None
    return window.algorithm_release not in (None, previous)


def _require_holds_its_requests(desk: Desk, window: GoLiveWindow) -> None:
    outside = select(Rfc.reference).where(
        Rfc.go_live_window == window.name,
        col(Rfc.status).in_(UNFINISHED),
        ~col(Rfc.go_live_date).between(window.starts_on, window.ends_on),
    )
    if references := desk.session.exec(outside.order_by(col(Rfc.id)).limit(10)).all():
        raise Conflict(
            f"The window would no longer hold the go-live date of {', '.join(references)}.",
            article="AM 11(4)",
            remedy="Widen the window, reschedule those requests, and then narrow it.",
        )


def _take_in_waiting_requests(desk: Desk, window: GoLiveWindow) -> None:
    """Move in the requests without a window: unevaluated ones whose date it holds, and postponed ones."""
    for rfc in _without_window(desk):
        if day := _day_in(window, rfc, desk.today):
            apply_changes(desk, rfc, {"go_live_window": window.name, "go_live_date": day}, Action.RESCHEDULE)


def _day_in(window: GoLiveWindow, rfc: Rfc, today: date) -> date | None:
    """The request's go-live date in this window, or None if it does not belong there."""
    day = rfc.go_live_date
    if day and rfc.awaits_later_window:
        day = window.starts_on if day < window.starts_on and today <= window.ends_on else None
    return day if day and holds(window, day, rfc.algorithm) else None


def _without_window(desk: Desk) -> Sequence[Rfc]:
    waiting = select(Rfc).filter_by(go_live_window=None, kind=RfcKind.CHANGE)
    statuses = [RfcStatus.SUBMITTED, RfcStatus.SENT_BACK, RfcStatus.POSTPONED]
    return desk.session.exec(waiting.where(col(Rfc.status).in_(statuses)).order_by(col(Rfc.id))).all()
