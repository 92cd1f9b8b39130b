"""The incidents, RfCs and measures of a period as tables, for the quarterly and the annual report."""

from collections import defaultdict
from collections.abc import Iterable, Sequence, Sized
from typing import NamedTuple, Self, TypeVar

from sqlmodel import col, select

from couplingdesk.columns import (
    INCIDENT_COLUMNS,
    INCIDENT_TABLE,
    MEASURE_COLUMNS,
    MEASURE_TABLE,
    REFERENCE,
    RFC_COLUMNS,
    RFC_TABLE,
    Column,
    spell,
)
from couplingdesk.core.desk import Desk
from couplingdesk.governance.parameters import in_force
from couplingdesk.reports.content import Row, Table
from couplingdesk.reports.periods import Period
from couplingdesk.wording import counted_or_no
from models.incidents import Incident
from models.measures import CorrectiveMeasure
from models.rfcs import Algorithm, Rfc, RfcKind

R = TypeVar("R", Incident, Rfc, CorrectiveMeasure)

SEVERITY_LEGEND = (
    "Severity 1: led to decoupling. 2: the message of a risk of decoupling was sent. "
    "3: visible to market participants, without that message. 4: not visible to them."
)


class Scope(NamedTuple):
    """An algorithm and region, which AMP reports apart. Records that name no region have an empty one."""

    algorithm: Algorithm
    region: str = ""

    @classmethod
    def of(cls, record: Incident | Rfc | CorrectiveMeasure) -> Self:
        return cls(record.algorithm, record.region or "")

    @property
    def code(self) -> str:
        return "_".join(filter(None, [self.algorithm.upper(), self.region]))

    def title(self, among: Iterable["Scope"] = ()) -> str:
        """Name the scope for a heading. It says "no region stated" if others `among` do state one."""
        if self.region:
            return f"{self.algorithm.upper()} {self.region}"
        has_regions = any(other.region for other in among if other.algorithm == self.algorithm)
        return f"{self.algorithm.upper()}, no region stated" if has_regions else self.algorithm.upper()


def group_by_scope(records: Iterable[R]) -> defaultdict[Scope, list[R]]:
    """Group records by their scope. A scope without any gives an empty list."""
    grouped = defaultdict(list)
    for record in records:
        grouped[Scope.of(record)].append(record)
    return grouped


def incidents_in(desk: Desk, period: Period) -> Sequence[Incident]:
    """Return the incidents that were not retracted, by trading date."""
    day = col(Incident.trading_date)
    query = select(Incident).filter_by(retracted=False).where(day.between(period.first, period.last))
    return desk.session.exec(query.order_by(day, col(Incident.id))).all()


def rfcs_live_in(desk: Desk, period: Period) -> Sequence[Rfc]:
    """Return the requests that really went live in the period, in that order.

    A corrective measure's request is left out, since it is reported as its measure.
    """
    day = col(Rfc.implemented_on)
    query = select(Rfc).where(day.between(period.first, period.last), Rfc.kind != RfcKind.CORRECTIVE_MEASURE)
    return desk.session.exec(query.order_by(day, col(Rfc.id))).all()


def incident_table(scope: Scope, incidents: Iterable[Incident]) -> Table:
    """List incidents with the columns of AMP 6.1."""
    rows: list[Row] = [
        {
            "trading_date": incident.trading_date,
            "affected_process": spell(incident.affected_process),
            "summary": incident.summary,
            "cause": spell(incident.cause),
            "severity": f"Severity {incident.severity}",
            "description": incident.description,
            "mitigating_measures": incident.mitigating_measures,
            "reference": incident.reference,
        }
        for incident in incidents
    ]
    note = SEVERITY_LEGEND if rows else None
    name = f"{scope.code} {INCIDENT_TABLE}"
    title = f"Incidents, {scope.title()}"
    return Table(name=name, title=title, columns=INCIDENT_COLUMNS, rows=rows, note=note)


def investigation_table(incidents: Iterable[Incident]) -> Table:
    """List each severity 1 incident's investigation, with its summary and link (AMP 4.2.1 and 6.1)."""
    columns = (
        Column("trading_date", "Trading date", "date"),
        Column("subject", "Incident"),
        Column("investigation_summary", "Summary of the investigation"),
        Column("investigation_url", "Investigation report", "link"),
        REFERENCE,
    )
    rows: list[Row] = [
        {
            "trading_date": incident.trading_date,
            "subject": f"{Scope.of(incident).title()}: {incident.summary}",
            "investigation_summary": incident.investigation_summary,
            "investigation_url": incident.investigation_url or "Not yet published",
            "reference": incident.reference,
        }
        for incident in incidents
        if incident.severity == 1
    ]
    title = "Investigations of severity 1 incidents"
    return Table(name="Investigation reports", title=title, columns=columns, rows=rows)


def fallback_table(incidents: Iterable[Incident]) -> Table:
    """List the incidents in which back-up or fallback procedures were used (AM 4(18))."""
    columns = (
        Column("trading_date", "Trading date", "date"),
        Column("subject", "Incident"),
        Column("backup_used", "Back-up used", "boolean"),
        Column("fallback_used", "Fallback used", "boolean"),
        REFERENCE,
    )
    rows: list[Row] = [
        {
            "trading_date": incident.trading_date,
            "subject": f"{Scope.of(incident).title()}: {incident.summary}",
            "backup_used": incident.backup_used,
            "fallback_used": incident.fallback_used,
            "reference": incident.reference,
        }
        for incident in incidents
        if incident.backup_used or incident.fallback_used
    ]
    title = "Back-up and fallback procedures applied"
    return Table(name="Back-up and fallback", title=title, columns=columns, rows=rows)


def rfc_row(rfc: Rfc) -> Row:
    return {
        "requirement": rfc.requirement and spell(rfc.requirement),
        "name": rfc.name,
        "go_live_date": rfc.implemented_on or rfc.go_live_date,
        "reasons": ", ".join(rfc.reasons or []) or None,
        "initiator": rfc.initiator and spell(rfc.initiator),
        "details": rfc.details,
        "reference": rfc.reference,
    }


def reason_legend(desk: Desk) -> str:
    """Explain the letters that stand for a request's reasons, as far as the parameters do."""
    labels = sorted(in_force(desk).values.reason_labels.items())
    letters = "; ".join(f"{letter}: {label}" for letter, label in labels if letter != "other")
    return f"Reasons are the letters of AM Article 14(1){f' ({letters})' if letters else ''}."


def rfc_table(desk: Desk, scope: Scope, rfcs: Iterable[Rfc]) -> Table:
    """List implemented requests with the columns of AMP 4.2.2 and 6.2."""
    rows = [rfc_row(rfc) for rfc in rfcs]
    note = reason_legend(desk) if rows else None
    name = f"{scope.code} {RFC_TABLE}"
    title = f"Requests for Change implemented, {scope.title()}"
    return Table(name=name, title=title, columns=RFC_COLUMNS, rows=rows, note=note)


def measure_table(scope: Scope, measures: Iterable[CorrectiveMeasure]) -> Table:
    """List corrective measures with the columns of AMP 4.2.3 and 6.3."""
    rows: list[Row] = [
        {
            "name": measure.name,
            "kind": measure.kind and spell(measure.kind),
            "starts_on": measure.starts_on,
            "ends_on": measure.ends_on,
            "reason": measure.reason,
            "future_plans": measure.future_plans,
            "reference": measure.reference,
        }
        for measure in measures
    ]
    name = f"{scope.code} {MEASURE_TABLE}"
    title = f"Corrective measures applied, {scope.title()}"
    return Table(name=name, title=title, columns=MEASURE_COLUMNS, rows=rows)


def in_words(incidents: Sequence[Incident], rfcs: Sized, measures: Sized) -> str:
    """Count the records in a phrase, such as "no incidents, 2 RfCs implemented and ..."."""
    decouplings = sum(incident.severity == 1 for incident in incidents)
    severe = f" ({decouplings or 'none'} of severity 1)" if incidents else ""
    return (
        f"{counted_or_no(len(incidents), 'incident')}{severe}, {counted_or_no(len(rfcs), 'RfC')} implemented "
        f"and {counted_or_no(len(measures), 'corrective measure')} applied"
    )
