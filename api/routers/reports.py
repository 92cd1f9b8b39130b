"""Reports as the records stand now, and the commentary on the annual one."""

from typing import Annotated

from fastapi import Path, Query, Response
from pydantic import Field

from api.operations import EVERYONE, NON_MEMBERS, Router
from api.report_files import FILE_TYPES, Export, export
from couplingdesk.assessments.verdicts.stored import load_to_read, report_of
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, slice_of
from couplingdesk.core.schemas import Code, RecordId
from couplingdesk.reports import commentary
from couplingdesk.reports.annual.document import annual_report
from couplingdesk.reports.catalogue import find_report
from couplingdesk.reports.commentary import CommentaryRead, CommentaryWrite
from couplingdesk.reports.completeness import Completeness
from couplingdesk.reports.content import Document
from couplingdesk.reports.decision import decision_report
from couplingdesk.reports.evaluation.document import evaluation_report
from couplingdesk.reports.measure import measure_report, reportable_measure
from couplingdesk.reports.periods import Period, Year
from couplingdesk.reports.publishing.steps import DRAFTERS
from couplingdesk.reports.quarterly import quarterly_report
from models.reports import AnnualChapter, ReportKind
from models.rfcs import Decision

router = Router("/reports", tag="Reports")

Quarter = Annotated[str, Path(examples=["2025-Q2"])]


class AnnualExport(Export):
    dataset: Code | None = Field(
        default=None,
        description="The only source of figures. By default the production dataset or, if none is named, "
        "the one with most days of the year.",
    )


@router.get("/quarterly/{quarter}", roles=EVERYONE, produces=FILE_TYPES)
def read_quarterly_report(
    desk: Desk, quarter: Quarter, query: Annotated[Export, Query()]
) -> Document | Response:
    """Incidents, RfCs implemented and corrective measures of a quarter, as the records stand (AMP 6)."""
    return export(quarterly_report(desk, Period.of_quarter(quarter)), query)


@router.get("/quarterly/{quarter}/completeness", roles=NON_MEMBERS)
def check_quarterly_report(desk: Desk, quarter: Quarter) -> Completeness:
    """What the quarter's records lack, and whether that blocks publication."""
    return find_report(desk, ReportKind.QUARTERLY, Period.of_quarter(quarter).name).completeness()


@router.get("/annual/{year}", roles=NON_MEMBERS, produces=FILE_TYPES)
def read_annual_report(
    desk: Desk, year: Year, query: Annotated[AnnualExport, Query()]
) -> Document | Response:
    """The annual report that the CACM Regulation asks for, as the records stand (AMP 4).

    Members read it once it is published.
    """
    return export(annual_report(desk, year, dataset=query.dataset), query)


@router.get("/annual/{year}/completeness", roles=NON_MEMBERS)
def check_annual_report(desk: Desk, year: Year, dataset: Code | None = None) -> Completeness:
    """What the year's records lack, and whether that blocks publication."""
    return find_report(desk, ReportKind.ANNUAL, str(year), dataset).completeness()


@router.get("/annual/{year}/commentary", roles=NON_MEMBERS)
def list_commentary(desk: Desk, year: Year, query: Annotated[Paging, Query()]) -> Page[CommentaryRead]:
    """The commentary on a year's chapters, in their order."""
    return slice_of([CommentaryRead.of(row) for row in commentary.commentary_on(desk, year).values()], query)


@router.get("/annual/{year}/commentary/{chapter}", roles=NON_MEMBERS)
def read_commentary(desk: Desk, year: Year, chapter: AnnualChapter) -> CommentaryRead:
    """The commentary on one chapter."""
    return CommentaryRead.of(commentary.load_commentary(desk, year=year, chapter=chapter))


@router.put("/annual/{year}/commentary/{chapter}", roles=DRAFTERS)
def write_commentary(desk: Desk, year: Year, chapter: AnnualChapter, body: CommentaryWrite) -> CommentaryRead:
    """Set the plain text that opens a chapter."""
    return CommentaryRead.of(commentary.write_commentary(desk, year=year, chapter=chapter, text=body.text))


@router.delete("/annual/{year}/commentary/{chapter}", roles=DRAFTERS, status=204)
def delete_commentary(desk: Desk, year: Year, chapter: AnnualChapter) -> None:
    """Remove a chapter's commentary."""
    written = commentary.load_commentary(desk, year=year, chapter=chapter)
    commentary.remove_commentary(desk, commentary=written)


@router.get("/evaluation/{assessment_id}", roles=EVERYONE, produces=FILE_TYPES)
def read_evaluation_document(
    desk: Desk, assessment_id: RecordId, query: Annotated[Export, Query()]
) -> Document | Response:
    """An assessment's evaluation report in chapters: verdict, times, usage and method (AM 11(1))."""
    return export(evaluation_report(desk, report_of(desk, load_to_read(desk, assessment_id))), query)


@router.get("/decision/{decision_id}", roles=EVERYONE, produces=FILE_TYPES)
def read_decision_report(
    desk: Desk, decision_id: RecordId, query: Annotated[Export, Query()]
) -> Document | Response:
    """A decision with its reason, its principles and the evaluation behind it (AM 12(8))."""
    return export(decision_report(desk, desk.load(Decision, decision_id)), query)


@router.get("/corrective-measure/{measure_id}", roles=EVERYONE, produces=FILE_TYPES)
def read_measure_report(
    desk: Desk, measure_id: RecordId, query: Annotated[Export, Query()]
) -> Document | Response:
    """A measure that was introduced, the reasons for it, and the plans for the future (AM 8(11))."""
    return export(measure_report(desk, reportable_measure(desk, measure_id)), query)
