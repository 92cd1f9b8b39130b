"""The runs of an assessment, and the exchange of days and results with an offline engine."""

from typing import Annotated

from fastapi import Query, Response

from api.downloads import download
from api.operations import Router, Upload
from couplingdesk.assessments import service
from couplingdesk.assessments.execution import downloads, offline
from couplingdesk.assessments.execution.downloads import ArchivePart
from couplingdesk.assessments.execution.records import find_run
from couplingdesk.assessments.schemas import ReportedMachine, RunFilter, RunRead
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page
from couplingdesk.core.schemas import RecordId
from couplingdesk.imports.schemas import ImportOptions, ImportOutcome
from couplingdesk.readers.offline_results import read_offline_results
from models.access import Role
from models.assessments import Assessment

router = Router("/assessments/{assessment_id}", tag="Assessments")

# Days, results and an engine's output all show order books.
_SEE_ORDERS = (Role.ASSESSOR, Role.REGULATOR)
_GZIP = "application/gzip"
_JSON = "application/json"
_ZIP = "application/zip"


class ResultsOptions(ImportOptions, ReportedMachine):
    """How to read a table of results, and the machine that they were measured on."""


@router.get("/runs", roles=_SEE_ORDERS)
def list_runs(desk: Desk, assessment_id: RecordId, query: Annotated[RunFilter, Query()]) -> Page[RunRead]:
    """The runs planned so far: one for each scenario and day."""
    return service.list_runs(desk, assessment=desk.load(Assessment, assessment_id), query=query)


@router.get("/runs/{run_id}", roles=_SEE_ORDERS)
def read_run(desk: Desk, assessment_id: RecordId, run_id: RecordId) -> RunRead:
    """One run, with what its engine printed."""
    return RunRead.of(find_run(desk, assessment_id=assessment_id, run_id=run_id))


@router.get("/runs/{run_id}/day", roles=_SEE_ORDERS, produces=[_GZIP])
def download_run_day(desk: Desk, assessment_id: RecordId, run_id: RecordId) -> Response:
    """The market day of a run. For SDAC, the SHA-256 of its unpacked content is the run's `input_hash`."""
    run = find_run(desk, assessment_id=assessment_id, run_id=run_id)
    name = f"{run.scenario}-{run.delivery_day}.json.gz"
    return download(downloads.day_of(desk, run=run), filename=name, media_type=_GZIP)


@router.get("/runs/{run_id}/result", roles=_SEE_ORDERS, produces=[_JSON])
def download_run_result(desk: Desk, assessment_id: RecordId, run_id: RecordId) -> Response:
    """The whole result of a run that searched beyond the first solution."""
    run = find_run(desk, assessment_id=assessment_id, run_id=run_id)
    name = f"{run.scenario}-{run.delivery_day}.result.json"
    return download(downloads.result_of(desk, run=run), filename=name, media_type=_JSON)


@router.post("/runs/{run_id}/result", roles=[Role.ASSESSOR])
def report_run_result(
    desk: Desk,
    assessment_id: RecordId,
    run_id: RecordId,
    body: Upload,
    query: Annotated[ReportedMachine, Query()],
) -> RunRead:
    """Report the `result/1` file of a run on an offline engine. Studies that compare prices need this."""
    result = offline.read_result_of(assessment_id=assessment_id, run_id=run_id, data=body)
    run = find_run(desk, assessment_id=assessment_id, run_id=run_id)
    offline.record_result(desk, run=run, result=result, machine=query.machine)
    desk.session.flush()
    return RunRead.of(run)


@router.get("/waiting-days", roles=_SEE_ORDERS, produces=[_ZIP])
def download_waiting_days(
    desk: Desk, assessment_id: RecordId, query: Annotated[ArchivePart, Query()]
) -> Response:
    """The days that wait for an offline engine, with how to run each and a table to fill in."""
    content = downloads.waiting_days(desk, assessment=desk.load(Assessment, assessment_id), part=query)
    return download(content, filename=f"assessment-{assessment_id}-days.zip", media_type=_ZIP)


@router.post("/results", roles=[Role.ASSESSOR])
def import_results(
    desk: Desk, assessment_id: RecordId, body: Upload, query: Annotated[ResultsOptions, Query()]
) -> ImportOutcome:
    """Report a table of results from an offline engine, whole or in parts.

    The assessment goes on once no run waits for a result.
    """
    table = read_offline_results(body, query.reading(), time=offline.reported_time(assessment_id))
    assessment = desk.load(Assessment, assessment_id)
    stored = offline.record_results(desk, assessment=assessment, rows=table.results, machine=query.machine)
    notes = [*table.notes, f"Runs that still wait for a result: {assessment.runs_waiting:,}."]
    if query.dry_run:
        desk.discard()
    return ImportOutcome.of(stored, dry_run=query.dry_run, notes=notes)
