"""Incidents (AMP 6.1), and cases of deterioration (AM 6(5))."""

from api.pages import choices
from api.pages.actions import Action
from api.pages.area import Area
from api.pages.forms.schema import Hint
from api.pages.lists import EVERYTHING, listing
from api.pages.rendering import View, view
from api.routers import deteriorations, incidents
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import RecordId
from couplingdesk.governance.deteriorations import DeteriorationFilter
from couplingdesk.governance.incidents import IncidentFilter

area = Area()

_SEVERITIES = {
    1: "1: the markets were decoupled",
    2: "2: a risk of decoupling was announced",
    3: "3: visible to market participants",
    4: "4: not visible to market participants",
}
_INCIDENT = "/incidents/{incident_id}"
_CASE = "/deteriorations/{deterioration_id}"


@area.page("/incidents")
def show_incidents(desk: Desk, query: IncidentFilter) -> View:
    filters = {
        "severity": Hint(choices={each: f"Severity {each}" for each in _SEVERITIES}),
        "cause": Hint(),
        "from": Hint(),
        "to": Hint(),
        "retracted": Hint(choices={"false": "No", "true": "Yes"}, widget="select"),
    }
    return view("incidents/list.html", list=listing(desk, incidents.list_incidents, query, filters))


@area.page(_INCIDENT)
def show_incident(desk: Desk, incident_id: RecordId) -> View:
    return view(
        "incidents/show.html",
        incident=incidents.read_incident(desk, incident_id),
        severities=_SEVERITIES,
        timeline=incidents.list_incident_timeline(desk, incident_id, EVERYTHING).items,
    )


@area.page("/deteriorations")
def show_deteriorations(desk: Desk, query: DeteriorationFilter) -> View:
    listed = listing(desk, deteriorations.list_deteriorations, query, {"kind": Hint(), "open": Hint()})
    return view("incidents/cases.html", list=listed)


@area.page(_CASE)
def show_deterioration(desk: Desk, deterioration_id: RecordId) -> View:
    return view(
        "incidents/case.html",
        case=deteriorations.read_deterioration(desk, deterioration_id),
        timeline=deteriorations.list_deterioration_timeline(desk, deterioration_id, EVERYTHING).items,
    )


_INCIDENT_HINTS = {
    "summary": choices.LINE,
    "severity": Hint(help="", choices=_SEVERITIES, widget="radios"),
    "region": Hint(help="For reports, such as MRC."),
    "retracted": Hint("Retract it", "For an incident recorded by mistake.", widget="checkbox"),
    "backup_used": Hint("Back-up used"),
    "investigation_url": Hint("Link to the investigation report", widget="line"),
}
_INCIDENT_SECTIONS = {
    "What happened": [
        "summary",
        "trading_date",
        "affected_process",
        "cause",
        "algorithm",
        "region",
        "severity",
        "description",
    ],
    "What was done": ["backup_used", "fallback_used", "mitigating_measures"],
    "Investigation": ["investigation_url", "investigation_summary"],
}
_CASE_HINTS = {"rfc_id": Hint("Request that follows from it", "", choices.pending_rfcs)}
_CASE_SECTIONS = {
    "The case": ["kind", "detected_on", "algorithm", "summary", "cause", "remedy", "rfc_id"],
    "Who was told": [
        "tsos_informed_on",
        "regulators_informed_on",
        "stakeholders_informed_on",
        "solution_communicated_on",
    ],
}

area.offer(
    Action(
        incidents.create_incident,
        "/incidents/new",
        "Record an incident",
        back="/incidents",
        then="/incidents/{id}",
        hints=_INCIDENT_HINTS,
        sections=_INCIDENT_SECTIONS,
    ),
    Action(
        incidents.update_incident,
        f"{_INCIDENT}/edit",
        "Edit the incident",
        back=_INCIDENT,
        button="Save",
        hints=_INCIDENT_HINTS,
        sections=_INCIDENT_SECTIONS,
        record=incidents.read_incident,
    ),
    Action(
        deteriorations.create_deterioration,
        "/deteriorations/new",
        "Open a case",
        back="/deteriorations",
        then="/deteriorations/{id}",
        intro="For poor performance or non-compliance. Monitoring opens the cases that it finds by itself.",
        hints=_CASE_HINTS,
        sections=_CASE_SECTIONS,
        without=["assessment_id"],
    ),
    Action(
        deteriorations.update_deterioration,
        f"{_CASE}/edit",
        "Update the case",
        back=_CASE,
        button="Save",
        hints=_CASE_HINTS,
        sections=_CASE_SECTIONS,
        record=deteriorations.read_deterioration,
    ),
    Action(
        deteriorations.close_deterioration,
        f"{_CASE}/close",
        "Close the case",
        back=_CASE,
        done="The case is closed.",
        intro="Its cause and remedy must be recorded, and everyone must have been told (AM 6(5)).",
        record=deteriorations.read_deterioration,
    ),
)
