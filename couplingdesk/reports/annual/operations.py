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
from couplingdesk.reports.operations import Scope, group_by_scope
from couplingdesk.reports.periods import MONTHS, Period
from models.incidents import Incident, IncidentCause
from models.rfcs import Algorithm, Requirement, Rfc

_NOT_STATED = "Not stated"

# By class, a count for each month or year. None where the register does not cover it.
_Counts = dict[str, list[int | None]]


@dataclass(frozen=True)
class _Classification:
    """A way to count records: `subject` by `criterion`, such as incidents by severity."""

    subject: str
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
    """The span of time that the register of incidents or of RfCs covers."""

    first_day: date | None
    today: date

    def count(self, found: int, year: int, month: int = 1) -> int | None:
        """Return `found`, or None if it is zero in a month that the register does not cover.

        Before the register's first year, and after today, nothing is known. That is not a count of zero.
        """
        known = self.first_day and self.first_day.year <= year and date(year, month, 1) <= self.today
        return found if found or known else None


def operations_report(desk: Desk, sources: Sources) -> Part:
    """Build the chapter: a section for each algorithm and region, then decisions and investigations."""
    year = sources.year
    three_years = Period("three years", date(sources.y - 2, 1, 1), year.last)
    incidents = operations.incidents_in(desk, three_years)
    rfcs = operations.rfcs_live_in(desk, three_years)
    measures = applied_between(desk, year.first, year.last)
    incidents_of_year = [incident for incident in incidents if incident.trading_date >= year.first]
    rfcs_of_year = [rfc for rfc in rfcs if rfc.implemented_on and rfc.implemented_on >= year.first]

    incidents_by_scope = group_by_scope(incidents)
    rfcs_by_scope = group_by_scope(rfcs)
    rfcs_of_year_by_scope = group_by_scope(rfcs_of_year)
    measures_by_scope = group_by_scope(measures)
    scopes = sorted({*incidents_by_scope, *rfcs_by_scope, *measures_by_scope})
    blocks: list[Block] = []
    for scope in scopes or [Scope(Algorithm.SDAC)]:
        blocks += [
            Heading(text=scope.title(scopes)),
            *_count_incidents(desk, scope, incidents_by_scope[scope], sources.y),
            *_count_rfcs(desk, scope, rfcs_by_scope[scope], sources.y),
            operations.rfc_table(desk, scope, rfcs_of_year_by_scope[scope]),
            operations.measure_table(scope, measures_by_scope[scope]),
        ]
    blocks += [
        Heading(text="Decisions on Requests for Change"),
        *decision_blocks(desk, year),
        Heading(text="Investigations, back-up and fallback"),
        Paragraph(text="The quarterly operations reports list every incident (AMP 4.2.1)."),
        operations.investigation_table(incidents_of_year),
        operations.fallback_table(incidents_of_year),
    ]
    counts = operations.in_words(incidents_of_year, rfcs_of_year, measures)
    return Part(f"The records of {sources.y} hold {counts}.", blocks)


def _count_incidents(desk: Desk, scope: Scope, incidents: Sequence[Incident], year: int) -> list[Block]:
    register = _read_register(desk, Incident.trading_date, algorithm=scope.algorithm, retracted=False)
    blocks = _count_by_class(_BY_SEVERITY, incidents, register, scope, year)
    if incidents:
        blocks += _count_by_class(_BY_CAUSE, incidents, register, scope, year)
    return blocks


def _count_rfcs(desk: Desk, scope: Scope, rfcs: Sequence[Rfc], year: int) -> list[Block]:
    register = _read_register(desk, Rfc.implemented_on, algorithm=scope.algorithm)
    return _count_by_class(_BY_REQUIREMENT, rfcs, register, scope, year)


def _read_register(desk: Desk, day: Any, **wanted: object) -> _Register:
    first_day = desk.session.exec(select(func.min(day)).filter_by(**wanted)).one()
    return _Register(first_day, desk.today)


def _count_by_class(
    by: _Classification, records: Sequence[Incident | Rfc], register: _Register, scope: Scope, year: int
) -> list[Block]:
    """Count three years' records in a table, and chart the year's months and the three years."""
    years = [year - 2, year - 1, year]
    classified = [(by.class_of(record), by.day_of(record)) for record in records]
    yearly = Counter((each, day.year) for each, day in classified)
    monthly = Counter((each, day.month) for each, day in classified if day.year == year)
    classes = list(dict.fromkeys([*by.classes, *(each for each, _ in classified)]))
    name = f"{scope.code} {by.criterion}"
    title = f"{by.subject} by {by.criterion}, {scope.title()}"

    by_year = {each: [register.count(yearly[each, y], y) for y in years] for each in classes if records}
    totals = [register.count(sum(yearly[each, y] for each in classes), y) for y in years]
    rows: list[Row] = [
        {"class": each, **dict(zip(map(str, years), counts, strict=True))}
        for each, counts in (by_year | {"Total": totals}).items()
    ]
    columns = (Column("class", spell(by.criterion)), *(Column(str(y), str(y), "integer") for y in years))
    note = operations.SEVERITY_LEGEND if by is _BY_SEVERITY and records else None
    blocks: list[Block] = [Table(name=name, title=title, columns=columns, rows=rows, note=note)]
    if monthly:
        by_month = {
            each: [register.count(monthly[each, month], year, month) for month in range(1, 13)]
            for each in classes
        }
        blocks.append(_chart_months(name, title, year, by_month))
    if records:
        blocks.append(_chart_years(name, title, years, by_year))
    return blocks


def _chart_months(name: str, title: str, year: int, counts: _Counts) -> Chart:
    return Chart(
        name=f"{name} monthly",
        title=f"{title}: the months of {year}",
        kind="stacked_bar",
        label_title="Month",
        labels=MONTHS,
        series=[Series(name=each, values=values) for each, values in counts.items()],
        unit="count",
    )


def _chart_years(name: str, title: str, years: list[int], counts: _Counts) -> Chart:
    return Chart(
        name=f"{name} yearly",
        title=f"{title}: {years[0]} to {years[-1]}",
        kind="stacked_horizontal_bar",
        label_title="Year",
        labels=[str(year) for year in years],
        series=[Series(name=each, values=values) for each, values in counts.items()],
        unit="count",
    )
