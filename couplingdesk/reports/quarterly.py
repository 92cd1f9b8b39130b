"""The quarterly operations report (AMP 6)."""

from collections.abc import Sequence

from sqlmodel import select

from couplingdesk.core.desk import Desk
from couplingdesk.governance.measures.register import applied_between
from couplingdesk.reports import operations, wording
from couplingdesk.reports.content import Block, Chapter, Document, Paragraph
from couplingdesk.reports.operations import Scope, group_by_scope
from couplingdesk.reports.periods import Period
from models.incidents import Incident
from models.rfcs import Algorithm, Rfc


def quarterly_report(desk: Desk, quarter: Period) -> Document:
    """Build a quarter's report, with a chapter for each algorithm and region."""
    all_incidents = operations.incidents_in(desk, quarter)
    incidents = group_by_scope(all_incidents)
    rfcs = group_by_scope(operations.rfcs_live_in(desk, quarter))
    measures = group_by_scope(applied_between(desk, quarter.first, quarter.last))
    scopes = _add_quiet_algorithms(desk, {*incidents, *rfcs, *measures})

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
        chapters=[*chapters, *_build_follow_up(all_incidents)],
    )


def _add_quiet_algorithms(desk: Desk, scopes: set[Scope]) -> list[Scope]:
    """Add a scope for each algorithm that had nothing to report, and sort them all.

    Only a service that keeps SIDC's records can say that SIDC had nothing to report.
    """
    kept = {
        Algorithm.SDAC,
        *desk.session.exec(select(Incident.algorithm).filter_by(retracted=False).distinct()),
    }
    kept |= set(desk.session.exec(select(Rfc.algorithm).where(Rfc.disclosed).distinct()))
    quiet = kept - {scope.algorithm for scope in scopes}
    return sorted(scopes | {Scope(algorithm) for algorithm in quiet})


def _build_follow_up(incidents: Sequence[Incident]) -> list[Chapter]:
    """Build the chapter on investigations, back-up and fallback, if there were any.

    It stands apart, so that the table of incidents keeps exactly the columns of AMP 6.1.
    """
    tables = (operations.investigation_table(incidents), operations.fallback_table(incidents))
    blocks: list[Block] = [table for table in tables if table.rows]
    title = "Investigations, back-up and fallback"
    return [Chapter(key="follow_up", title=title, blocks=blocks, landscape=True)] if blocks else []
