"""Incidents in operations.

The prices of a decoupled day move no price limit, so a decoupling has the watch judge its day again.
"""

from typing import Annotated

from fastapi import Query

from api.operations import EVERYONE, Router
from couplingdesk.core.audit import AuditEntryRead
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging
from couplingdesk.core.schemas import RecordId
from couplingdesk.governance import incidents
from couplingdesk.governance.incidents import IncidentCreate, IncidentFilter, IncidentRead, IncidentUpdate
from couplingdesk.governance.price_limits.watch import watch
from couplingdesk.governance.timelines import timeline
from models.access import Role
from models.incidents import Incident

router = Router("/incidents", tag="Incidents")


@router.post("", roles=[Role.OPERATOR], status=201)
def create_incident(desk: Desk, body: IncidentCreate) -> IncidentRead:
    """Record an incident. Severity 1 marks the next delivery day as decoupled, and needs an investigation."""
    incident = incidents.record_incident(desk, body)
    if incident.severity == incidents.DECOUPLING:
        watch(desk, since=incident.trading_date)
    return incidents.read_incident(incident)


@router.get("", roles=EVERYONE)
def list_incidents(desk: Desk, query: Annotated[IncidentFilter, Query()]) -> Page[IncidentRead]:
    """The incidents, by trading date."""
    return incidents.list_incidents(desk, query)


@router.get("/{incident_id}", roles=EVERYONE)
def read_incident(desk: Desk, incident_id: RecordId) -> IncidentRead:
    """One incident."""
    return incidents.read_incident(desk.load(Incident, incident_id))


@router.patch("/{incident_id}", roles=[Role.OPERATOR])
def update_incident(desk: Desk, incident_id: RecordId, body: IncidentUpdate) -> IncidentRead:
    """Correct an incident, add its investigation report, or mark one recorded by mistake as `retracted`."""
    incident = desk.load(Incident, incident_id)
    old_severity = incident.severity
    old_date = incident.trading_date
    incident = incidents.update_incident(desk, incident, body)
    if incidents.DECOUPLING in (old_severity, incident.severity):
        watch(desk, since=min(old_date, incident.trading_date))
    return incidents.read_incident(incident)


@router.get("/{incident_id}/timeline", roles=EVERYONE)
def list_incident_timeline(
    desk: Desk, incident_id: RecordId, query: Annotated[Paging, Query()]
) -> Page[AuditEntryRead]:
    """Who recorded and changed the incident, and when."""
    return timeline(desk, desk.load(Incident, incident_id), query)
