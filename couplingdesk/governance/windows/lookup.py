"""Finding the window that a request belongs in, and holding the request to the window's dates."""

from collections.abc import Iterator
from datetime import date

from sqlalchemy import bindparam
from sqlmodel import col, or_, select

from couplingdesk.core.desk import Desk
from couplingdesk.errors import InvalidInput
from couplingdesk.governance.obstacles import Obstacle
from models.rfcs import Algorithm, GoLiveWindow, Rfc

_SERVES = or_(col(GoLiveWindow.algorithm).is_(None), GoLiveWindow.algorithm == bindparam("algorithm"))

# The name of the window that holds the bound `day`. Of windows that overlap, one that is still open for
# submissions comes first, and then the newest.
HOLDING = (
    select(GoLiveWindow.name)
    .where(_SERVES, GoLiveWindow.starts_on <= bindparam("day"), GoLiveWindow.ends_on >= bindparam("day"))
    .order_by(col(GoLiveWindow.submit_by) < bindparam("today"), col(GoLiveWindow.id).desc())
    .limit(1)
)


def find_window(desk: Desk, name: str) -> GoLiveWindow:
    window = desk.session.exec(select(GoLiveWindow).filter_by(name=name)).first()
    if window is None:
        raise InvalidInput.at("go_live_window", f"there is no go-live window named {name}")
    return window


def window_of(desk: Desk, rfc: Rfc) -> GoLiveWindow | None:
    return find_window(desk, rfc.go_live_window) if rfc.go_live_window else None


def release_for(desk: Desk, rfc: Rfc) -> str | None:
    """The release that will be live when the request is, if its window names one."""
    window = window_of(desk, rfc)
    return window.algorithm_release if window else None


def name_of_window_holding(desk: Desk, day: date, algorithm: Algorithm) -> str | None:
    """The name of the algorithm's window that includes the day. Of several, an open one goes first."""
    return desk.session.exec(
        HOLDING, params={"day": day, "today": desk.today, "algorithm": algorithm}
    ).first()


def first_window_after(desk: Desk, day: date, algorithm: Algorithm) -> GoLiveWindow | None:
    """The algorithm's first window that starts after this day and is not over, if there is one."""
    later = select(GoLiveWindow).where(
        _SERVES, GoLiveWindow.starts_on > day, GoLiveWindow.ends_on >= desk.today
    )
    query = later.order_by(col(GoLiveWindow.starts_on), col(GoLiveWindow.id)).limit(1)
    return desk.session.exec(query, params={"algorithm": algorithm}).first()


def holds(window: GoLiveWindow, day: date, algorithm: Algorithm) -> bool:
    """Whether the window serves the algorithm and includes the day."""
    return window.algorithm in (None, algorithm) and window.starts_on <= day <= window.ends_on


def require_holds(window: GoLiveWindow, day: date, algorithm: Algorithm) -> None:
    """Refuse a window that does not serve the algorithm, or does not include the day."""
    if window.algorithm not in (None, algorithm):
        raise InvalidInput.at("go_live_window", f"{window.name} is for {window.algorithm}, not {algorithm}")
    if not holds(window, day, algorithm):
        span = f"{window.starts_on} to {window.ends_on}"
        raise InvalidInput.at("go_live_date", f"{day} is outside the window {window.name}, {span}")


def against_entering(desk: Desk, name: str | None) -> Iterator[Obstacle]:
    """Yield an obstacle if the window's last day for submissions is past.

    Its requests are evaluated together (AM 11(4)), so it has to stop taking more.
    """
    if name and desk.today > (window := find_window(desk, name)).submit_by:
        yield Obstacle(
            f"The window {window.name} took requests until {window.submit_by}.",
            "AM 11(4)",
            "Choose a go-live date in a later window, or ask the committee to move the deadline.",
        )


def against_leaving(window: GoLiveWindow | None, live_on: date) -> Iterator[Obstacle]:
    """Yield an obstacle if the go-live is outside the window.

    The request was evaluated with that window's release and requests (AM 11(4)), and the verdict holds only
    there.
    """
    if window and not window.starts_on <= live_on <= window.ends_on:
        yield Obstacle(
            f"{live_on} is outside the window {window.name}, {window.starts_on} to {window.ends_on}.",
            "AM 11(4)",
            "Record the go-live once it has happened within the window, or have the request rescheduled.",
        )
