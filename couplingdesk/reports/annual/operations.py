"""The operations chapter (AMP 4.2): incidents and RfCs by month and against Y-1 and Y-2, and the measures."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlmodel import func, select

from couplingdesk.columns import Column, spell
from couplingdesk.core.desk import Desk
from couplingdesk.governance.measures.register import applied_between
from couplingdesk.reports import operations
from couplingdesk.reports.annual.decisions import decision_blocks
from couplingdesk.reports.annual.part import Part
from couplingdesk.reports.annual.sources import Sources
from couplingdesk.reports.content import Block, Chart, Heading, Paragraph, Row, Series, Table
from couplingdesk.reports.operations import Scope
from couplingdesk.reports.periods import MONTHS, Period
from models.incidents import Incident, IncidentCause
from models.rfcs import Algorithm, Requirement, Rfc

_NOT_STATED = "Not stated"


@dataclass(frozen=True)
class _Classification:
    records: str
    criterion: str
    classes: Sequence[str]
    day_of: Callable[[Any], date]
    class_of: Callable[[Any], str]


_BY_SEVERITY = _Classification(
    "Incidents",
    "severity",
    [f"Severity {severity}" for severity in range(1, 5)],
    lambda incident: incident.trading_date,
    lambda incident: f"Severity {incident.severity}",
)
_BY_CAUSE = _Classification(
    "Incidents",
    "cause",
    [spell(cause) for cause in IncidentCause],
    lambda incident: incident.trading_date,
    lambda incident: spell(incident.cause),
)
_BY_REQUIREMENT = _Classification(
    "RfCs implemented",
    "requirement",
    [spell(requirement) for requirement in Requirement],
    lambda rfc: rfc.implemented_on,
    lambda rfc: spell(rfc.requirement) if rfc.requirement else _NOT_STATED,
)


@dataclass(frozen=True)
class _Register:
    """Before a register's first year, and after today, nothing is known: that is not a count of zero."""

    first_day: date | None
    today: date

    def count(self, found: int, year: int, month: int = 1) -> int | None:
        known = self.first_day and self.first_day.year <= year and date(year, month, 1) <= self.today
        return found if found or known else None


def operations_report(desk: Desk, sources: Sources) -> Part:
    year = sources.year
    span = Period("three years", date(sources.y - 2, 1, 1), year.last)
    incidents, rfcs = operations.incidents_in(desk, span), operations.rfcs_live_in(desk, span)
    measures = applied_between(desk, year.first, year.last)
    scopes = sorted({Scope.of(record) for records in (incidents, rfcs, measures) for record in records}) or [
        Scope(Algorithm.SDAC)
    ]
    years_incidents = [incident for incident in incidents if incident.trading_date >= year.first]
    years_rfcs = [rfc for rfc in rfcs if rfc.implemented_on and rfc.implemented_on >= year.first]

    blocks: list[Block] = []
    for scope in scopes:
        own_incidents = [incident for incident in incidents if Scope.of(incident) == scope]
        own_rfcs = [rfc for rfc in rfcs if Scope.of(rfc) == scope]
        incident_register = _register(desk, Incident.trading_date, algorithm=scope.algorithm, retracted=False)
        rfc_register = _register(desk, Rfc.implemented_on, algorithm=scope.algorithm)
        blocks += [
            Heading(text=scope.title(scopes)),
            *_classified(_BY_SEVERITY, own_incidents, incident_register, scope, sources.y),
            *(
                _classified(_BY_CAUSE, own_incidents, incident_register, scope, sources.y)
                if own_incidents
                else []
            ),
            *_classified(_BY_REQUIREMENT, own_rfcs, rfc_register, scope, sources.y),
            operations.rfc_table(desk, scope, [rfc for rfc in years_rfcs if Scope.of(rfc) == scope]),
            operations.measure_table(scope, [each for each in measures if Scope.of(each) == scope]),
        ]
    blocks += [
        Heading(text="Decisions on Requests for Change"),
        *decision_blocks(desk, year),
        Heading(text="Investigations, back-up and fallback"),
        Paragraph(text="The quarterly operations reports list every incident (AMP 4.2.1)."),
        operations.investigation_table(years_incidents),
        operations.fallback_table(years_incidents),
    ]
    summary = f"The records of {sources.y} hold {operations.in_words(years_incidents, years_rfcs, measures)}."
    return Part(summary, blocks)


def _register(desk: Desk, day: Any, **wanted: object) -> _Register:
    first_day = desk.session.exec(select(func.min(day)).filter_by(**wanted)).one()
    return _Register(first_day, desk.today)


def _classified(
    by: _Classification, records: Sequence[Incident | Rfc], register: _Register, scope: Scope, year: int
) -> list[Block]:
    years = [year - 2, year - 1, year]
    places = [(by.class_of(record), by.day_of(record)) for record in records]
    yearly = Counter((name, day.year) for name, day in places)
    monthly = Counter((name, day.month) for name, day in places if day.year == year)
    classes = list(dict.fromkeys([*by.classes, *(name for name, _ in places)]))
    name, title = f"{scope.code} {by.criterion}", f"{by.records} by {by.criterion}, {scope.title()}"

    counts = {each: [register.count(yearly[each, y], y) for y in years] for each in classes}
    totals = [register.count(sum(yearly[each, y] for each in classes), y) for y in years]
    rows: list[Row] = [
        {"class": each, **dict(zip(map(str, years), values, strict=True))}
        for each, values in [*(counts.items() if records else []), ("Total", totals)]
    ]
    columns = (Column("class", spell(by.criterion)), *(Column(str(y), str(y), "integer") for y in years))
    note = operations.SEVERITY_LEGEND if by is _BY_SEVERITY and records else None
    blocks: list[Block] = [Table(name=name, title=title, columns=columns, rows=rows, note=note)]
    if monthly:
        months = {each: [register.count(monthly[each, m], year, m) for m in range(1, 13)] for each in classes}
        blocks.append(
            Chart(
                name=f"{name} monthly",
                title=f"{title}: the months of {year}",
                kind="stacked_bar",
                label_title="Month",
                labels=MONTHS,
                series=[Series(name=each, values=values) for each, values in months.items()],
                unit="count",
            )
        )
    if records:
        blocks.append(
            Chart(
                name=f"{name} yearly",
                title=f"{title}: {years[0]} to {year}",
                kind="stacked_horizontal_bar",
                label_title="Year",
                labels=[str(y) for y in years],
                series=[Series(name=each, values=values) for each, values in counts.items()],
                unit="count",
            )
        )
    return blocks
