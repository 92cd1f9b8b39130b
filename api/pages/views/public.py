"""What anyone may read without signing in: decisions, corrective measures and published reports."""

from api.pages.area import Area
from api.pages.forms.schema import Hint
from api.pages.lists import latest, listing
from api.pages.rendering import View, view
from api.routers import public_register as register
from api.routers import publications
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import RecordId
from couplingdesk.governance.measure_rules.rules import MeasureStatus
from couplingdesk.governance.measures.schemas import MeasureFilter
from couplingdesk.governance.rfcs.decisions import DecisionFilter
from couplingdesk.reports.publishing.schemas import PublicReportFilter

area = Area()
area.download("/public/reports/{publication_id}/file", publications.download_public_report, public=True)

_LATEST = 5


@area.page("/public", public=True)
def show_public_start(desk: Desk) -> View:
    current = MeasureFilter(status=[MeasureStatus.ANNOUNCED, MeasureStatus.IN_FORCE])
    return view(
        "public/start.html",
        measures=register.list_public_corrective_measures(desk, current).items,
        decisions=latest(desk, register.list_public_decisions, DecisionFilter(limit=_LATEST)).items,
        reports=publications.list_public_reports(desk, PublicReportFilter(limit=_LATEST)).items,
    )


@area.page("/public/decisions", public=True)
def show_decisions(desk: Desk, query: DecisionFilter) -> View:
    filters = {"outcome": Hint(), "from": Hint(), "to": Hint()}
    return view("public/decisions.html", list=listing(desk, register.list_public_decisions, query, filters))


@area.page("/public/decisions/{decision_id}", public=True)
def show_decision(desk: Desk, decision_id: RecordId) -> View:
    decision = register.read_public_decision(desk, decision_id)
    on_same_request = DecisionFilter(rfc_id=decision.rfc_id, limit=1)
    [last] = latest(desk, register.list_public_decisions, on_same_request).items
    return view("public/decision.html", decision=decision, later=None if last.id == decision.id else last)


@area.page("/public/corrective-measures", public=True)
def show_register(desk: Desk, query: MeasureFilter) -> View:
    return view("public/measures.html", list=listing(desk, register.list_public_corrective_measures, query))


@area.page("/public/corrective-measures/{measure_id}", public=True)
def show_register_entry(desk: Desk, measure_id: RecordId) -> View:
    return view("public/measure.html", measure=register.read_public_corrective_measure(desk, measure_id))


@area.page("/public/reports", public=True)
def show_public_reports(desk: Desk, query: PublicReportFilter) -> View:
    listed = listing(desk, publications.list_public_reports, query, {"kind": Hint()}, last_first=False)
    return view("public/reports.html", list=listed)


@area.page("/public/reports/{publication_id}", public=True)
def show_public_report(desk: Desk, publication_id: RecordId) -> View:
    return view("public/report.html", report=publications.read_public_report(desk, publication_id))
