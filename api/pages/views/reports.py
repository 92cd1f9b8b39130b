"""Reports as the records stand, and their way from draft to publication."""

from collections.abc import Callable
from datetime import date
from typing import Any

from fastapi import Response

from api.pages import choices
from api.pages.actions import Action, address, may
from api.pages.area import Area
from api.pages.forms.schema import Hint
from api.pages.lists import EVERYTHING, listing
from api.pages.rendering import View, redirect, reload_unless, view
from api.report_files import Export
from api.routers import publications, reports
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Code, RecordId
from couplingdesk.reports.content import Document
from couplingdesk.reports.periods import Year
from couplingdesk.reports.publishing.schemas import PublicationFilter
from models.reports import AnnualChapter, PublicationStatus, ReportKind

area = Area()
area.download("/reports/quarterly/{quarter}/file", reports.read_quarterly_report)
area.download("/reports/annual/{year}/file", reports.read_annual_report)
area.download("/reports/evaluation/{assessment_id}/file", reports.read_evaluation_document)
area.download("/reports/decision/{decision_id}/file", reports.read_decision_report)
area.download("/reports/corrective-measure/{measure_id}/file", reports.read_measure_report)
area.download("/publications/{publication_id}/file", publications.download_publication)

_QUARTERS_SHOWN = 5
_YEARS_SHOWN = 5
_PUBLICATION = "/publications/{publication_id}"
_COMMENTARY = "/reports/annual/{year}/commentary/{chapter}"


@area.page("/reports")
def show_reports(desk: Desk, query: PublicationFilter, period: Code | None = None) -> View | Response:
    if period:
        return redirect(address("/reports/{kind}/{period}", {"kind": _kind_of(period), "period": period}))
    listed = None
    if may(desk.actor, publications.list_publications):
        listed = listing(desk, publications.list_publications, query, last_first=False)
    return view(
        "reports/list.html",
        quarters=_recent_quarters(desk.today),
        years=[desk.today.year - back for back in range(_YEARS_SHOWN)],
        publications=listed,
    )


@area.page("/reports/quarterly/{quarter}")
def show_quarterly_report(desk: Desk, quarter: Code) -> View:
    document = reports.read_quarterly_report(desk, quarter, Export())
    checks = may(desk.actor, reports.check_quarterly_report)
    completeness = reports.check_quarterly_report(desk, quarter) if checks else None
    return _view_report(ReportKind.QUARTERLY, quarter, document, completeness=completeness)


@area.page("/reports/annual/{year}")
def show_annual_report(
    desk: Desk, year: Year, chapter: AnnualChapter = AnnualChapter.EXECUTIVE_SUMMARY
) -> View:
    """Show the annual report a chapter at a time, since the whole has dozens of charts."""
    commented = {each.chapter for each in reports.list_commentary(desk, year, EVERYTHING).items}
    return _view_report(
        ReportKind.ANNUAL,
        year,
        reports.read_annual_report(desk, year, reports.AnnualExport()),
        completeness=reports.check_annual_report(desk, year),
        chapter=chapter,
        has_commentary=chapter in commented,
    )


@area.page("/reports/decision/{decision_id}")
def show_decision_report(desk: Desk, decision_id: RecordId) -> View:
    return _view_report(
        ReportKind.DECISION, decision_id, reports.read_decision_report(desk, decision_id, Export())
    )


@area.page("/reports/corrective-measure/{measure_id}")
def show_measure_report(desk: Desk, measure_id: RecordId) -> View:
    document = reports.read_measure_report(desk, measure_id, Export())
    return _view_report(ReportKind.CORRECTIVE_MEASURE, measure_id, document)


@area.page(_PUBLICATION)
def show_publication(desk: Desk, publication_id: RecordId) -> View:
    publication = publications.read_publication(desk, publication_id)
    waiting = publication.status in (PublicationStatus.DRAFT, PublicationStatus.APPROVED)
    return view(
        "reports/publication.html",
        publication=publication,
        changes=publications.read_publication_changes(desk, publication_id) if waiting else None,
    )


@area.page(f"{_PUBLICATION}/progress")
def show_rendering(desk: Desk, publication_id: RecordId) -> Response:
    """Have htmx load the page again once the files are there."""
    rendering = publications.read_publication(desk, publication_id).status is PublicationStatus.RENDERING
    return reload_unless(rendering)


def _view_report(kind: ReportKind, subject: object, document: Document | Response, **more: Any) -> View:
    values = {"completeness": None, "chapter": None} | more
    return view("reports/show.html", kind=kind, subject=subject, document=document, **values)


def _kind_of(period: str) -> ReportKind:
    return ReportKind.ANNUAL if period.isdecimal() else ReportKind.QUARTERLY


def _recent_quarters(today: date) -> list[str]:
    present = today.year * 4 + (today.month - 1) // 3
    return [f"{each // 4}-Q{each % 4 + 1}" for each in range(present, present - _QUARTERS_SHOWN, -1)]


def _find_commentary(desk: Desk, year: int, chapter: AnnualChapter) -> Any:
    """Return a chapter's commentary, or None while it has none."""
    written = reports.list_commentary(desk, year, EVERYTHING).items
    return next((each for each in written if each.chapter == chapter), None)


def _step_action(operation: Callable[..., Any], path: str, title: str, **more: Any) -> Action:
    path = f"{_PUBLICATION}/{path}"
    return Action(operation, path, title, back=_PUBLICATION, record=publications.read_publication, **more)


area.offer(
    Action(
        publications.draft_publication,
        "/publications/new",
        "Draft for publication",
        back="/reports",
        then="/publications/{id}",
        done="",
        intro="The report is rendered in every format as the records stand, for the committee to approve.",
        hints={"dataset": Hint(choices=choices.datasets), "change_note": choices.LINE},
        sections={"": ["kind", "subject", "change_note"]},
    ),
    _step_action(
        publications.approve_publication,
        "approve",
        "Approve the report",
        done="Your approval is recorded.",
        intro="You approve these very files. Later changes to the records do not reach them.",
    ),
    _step_action(
        publications.publish_publication,
        "publish",
        "Publish the report",
        done="The report is public.",
        intro="Its files become public for good. A correction is a new version.",
    ),
    _step_action(
        publications.redraft_publication,
        "redraft",
        "Draft it again",
        then="/publications/{id}",
        done="",
        intro="This version is discarded, with any approval, and a new one is made as the records stand.",
    ),
    _step_action(
        publications.discard_publication,
        "discard",
        "Discard this version",
        done="The version is discarded.",
        intro="Another can then be drafted.",
        destructive=True,
    ),
    Action(
        reports.write_commentary,
        _COMMENTARY,
        "Write commentary",
        back="/reports/annual/{year}?chapter={chapter}",
        intro="Plain text that opens the chapter.",
        button="Save",
        hints={"text": Hint("Commentary")},
        initial=lambda _, written: written or {},
        record=_find_commentary,
    ),
    Action(
        reports.delete_commentary,
        f"{_COMMENTARY}/delete",
        "Remove the commentary",
        back="/reports/annual/{year}?chapter={chapter}",
        done="The commentary is removed.",
        destructive=True,
        record=reports.read_commentary,
    ),
)
