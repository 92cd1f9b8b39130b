"""The start page, with what awaits the user, and the deadlines."""

from api.pages import waiting
from api.pages.actions import Action, may
from api.pages.area import Area
from api.pages.forms.schema import Hint
from api.pages.lists import EVERYTHING, listing
from api.pages.rendering import View, view
from api.routers import deadlines
from api.routers.deadlines import DeadlineQuery
from api.routers.go_live_windows import list_go_live_window_rfcs, list_go_live_windows
from api.routers.monitoring import list_monitoring
from api.routers.rfcs import list_rfcs
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import MAX_LIMIT, Page
from couplingdesk.governance.deadlines.duties import Deadline
from couplingdesk.governance.rfcs.search import RfcFilter
from couplingdesk.governance.windows.service import WindowFilter
from models.access import Role

area = Area()
area.download("/deadlines/file", deadlines.list_deadlines)

_DEADLINES_SHOWN = 5
_REQUESTS_SHOWN = 8


@area.page("/")
def show_home(desk: Desk) -> View:
    windows = list_go_live_windows(desk, WindowFilter(limit=MAX_LIMIT)).items
    window = next((each for each in windows if each.ends_on >= desk.today), None)
    # A regulator has no duty here, and watches everyone's.
    duties_of = None if desk.actor.role is Role.REGULATOR else desk.actor.role
    own = RfcFilter(party=desk.actor.party_code, newest_first=True, limit=_REQUESTS_SHOWN)
    return view(
        "home.html",
        own_requests=list_rfcs(desk, own) if desk.actor.role is Role.MEMBER else None,
        tasks=waiting.tasks(desk),
        deadlines=_list_deadlines(desk, DeadlineQuery(role=duties_of, limit=_DEADLINES_SHOWN)),
        address_of=waiting.address_of,
        window=window,
        rfcs=list_go_live_window_rfcs(desk, window.id, EVERYTHING).items if window else [],
        standings=list_monitoring(desk, EVERYTHING).items if may(desk.actor, list_monitoring) else None,
    )


@area.page("/deadlines")
def show_deadlines(desk: Desk, query: DeadlineQuery) -> View:
    filters = {"role": Hint("Who must act"), "duty": Hint(), "overdue": Hint()}
    listed = listing(desk, _list_deadlines, query, filters, last_first=False)
    return view("deadlines/list.html", list=listed, address_of=waiting.address_of)


def _list_deadlines(desk: Desk, query: DeadlineQuery) -> Page[Deadline]:
    page = deadlines.list_deadlines(desk, query.model_copy(update={"format": "json"}))
    assert isinstance(page, Page), "only a calendar is a file"
    return page


area.offer(
    Action(
        deadlines.subscribe_to_deadlines,
        "/deadlines/subscribe",
        "Follow in your calendar",
        back="/deadlines",
        done="The address was shown once. If you missed it, get a new one.",
        answer="deadlines/subscribed.html",
        intro="You get a private address that a calendar program can follow. It replaces any earlier one.",
        button="Get the address",
    )
)
