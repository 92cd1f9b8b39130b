"""Incidents in the operation of the algorithms.

AMP 6.1 gives the columns in which they are reported each quarter, and AMP 4.2.1 their yearly summary.
AM 4(18) adds whether back-up or fallback procedures were used.
"""

from datetime import date
from typing import Annotated, Any

from pydantic import BeforeValidator, Field
from sqlmodel import col, select

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.events import EventType, emit
from couplingdesk.core.paging import Page, page_of
from couplingdesk.core.schemas import Day, Input, Name, RecordRead, Text, example
from couplingdesk.governance.calendar import ONE_DAY
from couplingdesk.governance.inputs import (
    Patch,
    PeriodFilter,
    Region,
    WebAddress,
    equal_to,
    given,
    past_day,
    update,
)
from couplingdesk.governance.references import next_reference
from models.incidents import AffectedProcess, Incident, IncidentCause
from models.rfcs import Algorithm

# The gravest severity: the markets were decoupled, and cleared apart.
DECOUPLING = 1

_EXACT_FILTERS = ("reference", "algorithm", "region", "severity", "cause", "affected_process", "retracted")


def _refuse_boolean(value: Any) -> Any:
    """Refuse `true`, which Pydantic would read as 1, the gravest severity."""
    if isinstance(value, bool):
        raise ValueError("must be a number from 1 to 4")
    return value


Severity = Annotated[int, Field(ge=1, le=4), BeforeValidator(_refuse_boolean)]


class IncidentCreate(Input):
    model_config = example(
        trading_date="2026-05-12",
        affected_process="late_order_book",
        summary="An order book arrived 12 minutes late",
        cause="interface_issue",
        severity=3,
        region="MRC",
    )

    trading_date: Day
    affected_process: AffectedProcess
    summary: Text
    cause: IncidentCause
    severity: Severity = Field(
        description="1: decoupling. 2: its risk was announced. 3: visible to participants. 4: not visible."
    )
    description: Text | None = None
    mitigating_measures: Text | None = None
    algorithm: Algorithm = Algorithm.SDAC
    region: Region | None = None
    backup_used: bool | None = None
    fallback_used: bool | None = None
    investigation_url: WebAddress | None = Field(
        default=None, description="Severity 1 needs one before it is reported."
    )
    investigation_summary: Text | None = None


class IncidentUpdate(Patch):
    model_config = example(investigation_url="https://example.org/investigations/2026-05-12.pdf")
    clearable = frozenset(
        name for name, field in IncidentCreate.model_fields.items() if field.default is None
    )

    trading_date: Day | None = None
    affected_process: AffectedProcess | None = None
    summary: Text | None = None
    cause: IncidentCause | None = None
    severity: Severity | None = None
    description: Text | None = None
    mitigating_measures: Text | None = None
    algorithm: Algorithm | None = None
    region: Region | None = None
    backup_used: bool | None = None
    fallback_used: bool | None = None
    investigation_url: WebAddress | None = None
    investigation_summary: Text | None = None
    retracted: bool | None = Field(
        default=None, description="It was recorded by mistake, and counts nowhere."
    )


class IncidentFilter(PeriodFilter):
    """`from` and `to` bound the trading date."""

    reference: Name | None = None
    region: Region | None = None
    severity: Severity | None = None
    cause: IncidentCause | None = None
    affected_process: AffectedProcess | None = None
    retracted: bool = False
    newest_first: bool = False


class IncidentRead(RecordRead):
    """An incident in operations, with the columns of the quarterly report (AMP 6.1)."""

    reference: str
    algorithm: Algorithm
    region: str | None
    trading_date: date
    affected_process: AffectedProcess
    summary: str
    cause: IncidentCause
    severity: int
    description: str | None
    mitigating_measures: str | None
    backup_used: bool | None
    fallback_used: bool | None
    investigation_url: str | None
    investigation_summary: str | None
    retracted: bool
    needs_investigation: bool = Field(description="It has severity 1 and no investigation report yet.")
    decoupled_delivery_day: date | None


def read_incident(incident: Incident) -> IncidentRead:
    is_decoupling = incident.severity == DECOUPLING and not incident.retracted
    decoupled = is_decoupling and incident.algorithm is Algorithm.SDAC
    return IncidentRead.of(
        incident,
        needs_investigation=is_decoupling and incident.investigation_url is None,
        decoupled_delivery_day=incident.trading_date + ONE_DAY if decoupled else None,
    )


def check_trading_date(desk: Desk, day: date | None, known: Incident | None = None) -> None:
    """Refuse an incident that has not happened yet. One stored with such a date can still be edited."""
    if known is None or day != known.trading_date:
        past_day(desk, day, "trading_date")


def record_incident(desk: Desk, body: IncidentCreate) -> Incident:
    """Store an incident under the next reference of its trading year, and emit its event."""
    check_trading_date(desk, body.trading_date)
    reference = next_reference(desk, Incident, body.trading_date.year)
    incident = audit.created(desk, Incident(**reference, **given(body)), "recorded")
    emit(
        desk,
        EventType.INCIDENT_RECORDED,
        incident,
        incident.model_dump(include={"reference", "trading_date", "severity"}),
    )
    return incident


def update_incident(desk: Desk, incident: Incident, body: IncidentUpdate) -> Incident:
    check_trading_date(desk, body.trading_date, incident)
    update(desk, incident, given(body))
    return incident


def list_incidents(desk: Desk, query: IncidentFilter) -> Page[IncidentRead]:
    exact = equal_to(Incident, query, *_EXACT_FILTERS)
    order = [col(Incident.trading_date), col(Incident.id)]
    incidents = select(Incident).where(*exact, *query.on(Incident.trading_date))
    incidents = incidents.order_by(*(column.desc() if query.newest_first else column for column in order))
    return page_of(desk, incidents, query, read_incident)


def decoupled_days(desk: Desk, first: date, last: date) -> set[date]:
    """The delivery days from `first` to `last` whose day-ahead auction was decoupled.

    Severity 1 means decoupling (AMP 6.1), and an auction is for the day after its trading date.
    """
    traded = select(col(Incident.trading_date)).filter_by(
        severity=DECOUPLING, retracted=False, algorithm=Algorithm.SDAC
    )
    return {day + ONE_DAY for day in desk.session.exec(traded) if first <= day + ONE_DAY <= last}
