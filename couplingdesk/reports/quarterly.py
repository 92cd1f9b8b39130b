"""The quarterly operations report (AMP 6)."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeVar

from sqlmodel import select

from couplingdesk.core.desk import Desk
from couplingdesk.governance.measures.register import applied_between
from couplingdesk.reports import operations, wording
from couplingdesk.reports.content import Block, Chapter, Document, Paragraph
from couplingdesk.reports.operations import Scope
from couplingdesk.reports.periods import Period
from models.incidents import Incident
from models.measures import CorrectiveMeasure
from models.rfcs import Algorithm, Rfc

R = TypeVar("R", Incident, Rfc, CorrectiveMeasure)


def quarterly_report(desk: Desk, quarter: Period) -> Document:
    all_incidents = operations.incidents_in(desk, quarter)
    incidents = _by_scope(all_incidents)
    rfcs = _by_scope(operations.rfcs_live_in(desk, quarter))
    measures = _by_scope(applied_between(desk, quarter.first, quarter.last))
    scopes = _with_quiet_algorithms(desk, {*incidents, *rfcs, *measures})

    chapters = []
    for scope in scopes:
        summary = operations.in_words(incidents[scope], rfcs[scope], measures[scope])
        blocks: list[Block] = [
            Paragraph(text=f"In {quarter.name}: {summary}.", tone="finding"),
            operations.incident_table(scope, incidents[scope]),
            operations.rfc_table(desk, scope, rfcs[scope]),
            operations.measure_table(scope, measures[scope]),
        ]
        chapters.append(Chapter(key=scope.code, title=scope.title(scopes), blocks=blocks, landscape=True))
    return Document(
        name=f"quarterly-{quarter.name}",
        title="Quarterly operations report",
        subtitle=f"{quarter.name}: {quarter}",
        as_of=desk.today,
        notices=[*wording.service_notices(), *wording.unfinished(quarter, desk.today)],
        chapters=[*chapters, *_follow_up(all_incidents)],
    )


def _by_scope(records: Iterable[R]) -> dict[Scope, list[R]]:
    grouped = defaultdict(list)
    for record in records:
        grouped[Scope.of(record)].append(record)
    return grouped


def _with_quiet_algorithms(desk: Desk, scopes: set[Scope]) -> list[Scope]:
    """Only a service that keeps SIDC's records can say that SIDC had nothing to report."""
    kept = {
        Algorithm.SDAC,
        *desk.session.exec(select(Incident.algorithm).filter_by(retracted=False).distinct()),
    }
    kept |= set(desk.session.exec(select(Rfc.algorithm).where(Rfc.disclosed).distinct()))
    quiet = kept - {scope.algorithm for scope in scopes}
    return sorted(scopes | {Scope(algorithm) for algorithm in quiet})


def _follow_up(incidents: Sequence[Incident]) -> list[Chapter]:
    """What AMP asks for beyond its incident columns. Kept apart, so that those stay as AMP has them."""
    tables = (operations.investigation_table(incidents), operations.fallback_table(incidents))
    blocks: list[Block] = [table for table in tables if table.rows]
    title = "Investigations, back-up and fallback"
    return [Chapter(key="follow_up", title=title, blocks=blocks, landscape=True)] if blocks else []
