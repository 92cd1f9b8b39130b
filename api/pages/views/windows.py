"""Go-live windows, each with its requests, their joint verdict and the recommended group."""

from api.pages import choices
from api.pages.actions import Action
from api.pages.area import Area
from api.pages.forms.schema import Hint
from api.pages.lists import EVERYTHING, listing
from api.pages.rendering import View, view
from api.pages.views.assessments import report_of
from api.routers import go_live_windows as windows
from api.routers.assessments import list_assessments
from couplingdesk.assessments.schemas import AssessmentFilter
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import MAX_LIMIT
from couplingdesk.core.schemas import RecordId
from couplingdesk.governance.rfcs.transitions import PENDING
from couplingdesk.governance.windows.service import WindowFilter
from couplingdesk.reports.evaluation.document import notices_of
from models.assessments import AssessmentKind

area = Area()

_WINDOW = "/go-live-windows/{window_id}"
_HINTS = {
    "name": Hint(help="Such as 2027-H1. It cannot be changed later."),
    "starts_on": Hint("First day"),
    "ends_on": Hint("Last day"),
}


@area.page("/go-live-windows")
def show_windows(desk: Desk, query: WindowFilter) -> View:
    return view("windows/list.html", list=listing(desk, windows.list_go_live_windows, query))


@area.page(_WINDOW)
def show_window(desk: Desk, window_id: RecordId) -> View:
    window = windows.read_go_live_window(desk, window_id)
    rfcs = windows.list_go_live_window_rfcs(desk, window_id, EVERYTHING).items
    of_window = AssessmentFilter(go_live_window=window.name, limit=MAX_LIMIT)
    assessments = list_assessments(desk, of_window).items[::-1]
    joint = next((each for each in assessments if each.kind is AssessmentKind.IMPACT and each.verdict), None)
    report = report_of(desk, joint.id) if joint else None
    included = report.rfcs if report else []
    assessed = {(each.id, each.revision) for each in included if each.role == "assessed"}
    return view(
        "windows/show.html",
        window=window,
        rfcs=rfcs,
        assessments=assessments,
        synthetic=choices.synthetic_datasets(desk),
        report=report,
        notices=notices_of(report) if report else [],
        outcomes={each.id: each for each in report.selection.rfcs} if report and report.selection else {},
        not_covered=[rfc for rfc in rfcs if rfc.status in PENDING and (rfc.id, rfc.revision) not in assessed],
        timeline=windows.list_go_live_window_timeline(desk, window_id, EVERYTHING).items,
    )


area.offer(
    Action(
        windows.create_go_live_window,
        "/go-live-windows/new",
        "Open a window",
        back="/go-live-windows",
        then="/go-live-windows/{id}",
        intro="It takes in the requests whose go-live date it holds, and those that wait for a later window.",
        hints=_HINTS,
    ),
    Action(
        windows.update_go_live_window,
        f"{_WINDOW}/edit",
        "Edit the window",
        back=_WINDOW,
        button="Save",
        hints=_HINTS,
        record=windows.read_go_live_window,
    ),
)
