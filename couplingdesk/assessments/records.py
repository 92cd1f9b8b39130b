"""Reading what an assessment has stored."""

from collections import defaultdict
from typing import Any

from sqlmodel import col, select
from sqlmodel.sql.expression import Select

from couplingdesk.assessments.inputs import Inputs
from couplingdesk.assessments.report import EvaluationReport
from couplingdesk.assessments.study import FinishedRun, Scenario, Study
from couplingdesk.core import blobs
from couplingdesk.core.desk import Desk, reading
from couplingdesk.errors import Conflict, Forbidden
from models.access import Role
from models.assessments import Assessment, AssessmentKind, PlannedScenario, Run, RunStatus

# Columns, not whole rows: an engine's output would be most of what is read.
_FINISHED_RUN: dict[str, Any] = {name: getattr(Run, name, None) for name in FinishedRun.model_fields} | {
    "run_id": Run.id,
    "status": Run.result_status,
}


def inputs_of(desk: Desk, assessment: Assessment) -> Inputs:
    return Inputs.model_validate_json(blobs.fetch(desk, assessment.inputs_hash))


def report_json(desk: Desk, assessment: Assessment) -> bytes:
    """The report, byte for byte as it was stored."""
    if assessment.report_hash is None:
        remedy = "Wait until its status is completed." if assessment.is_open else assessment.error
        raise Conflict(
            f"Assessment {assessment.id} is {assessment.status}, so it has no report", remedy=remedy
        )
    return blobs.fetch(desk, assessment.report_hash)


def report_of(desk: Desk, assessment: Assessment) -> EvaluationReport:
    return EvaluationReport.model_validate_json(report_json(desk, assessment))


def _is_withheld(desk: Desk, assessment: Assessment) -> bool:
    """A member never sees another party's effective usage, nor a total from which it follows."""
    if desk.actor.role is not Role.MEMBER or assessment.kind is not AssessmentKind.MONITORING:
        return False
    monitoring = report_of(desk, assessment).monitoring
    return bool(monitoring and monitoring.traceable_usage)


def load_to_read(desk: Desk, assessment_id: int) -> Assessment:
    """The assessment, if the caller may read its whole report."""
    assessment = desk.load(Assessment, assessment_id)
    if _is_withheld(desk, assessment):
        raise Forbidden(
            f"The report of assessment {assessment.id} would give away a party's effective usage",
            remedy="Its verdict and reason are in the assessment itself.",
        )
    return assessment


def scenarios_of(desk: Desk, assessment_id: int, names: set[str]) -> dict[str, Scenario]:
    planned = select(PlannedScenario).filter_by(assessment_id=assessment_id)
    rows = desk.session.exec(planned.where(col(PlannedScenario.name).in_(names)))
    return {row.name: Scenario.model_validate(row.definition) for row in rows}


def study_of(desk: Desk, assessment: Assessment) -> Study:
    columns = Select[Any](col(Run.scenario), *_FINISHED_RUN.values()).order_by(col(Run.delivery_day))
    rows = desk.session.exec(
        columns.where(Run.assessment_id == assessment.id, Run.status == RunStatus.FINISHED)
    )
    finished: dict[str, list[FinishedRun]] = defaultdict(list)
    for row in rows:
        finished[row[0]].append(FinishedRun.model_validate(dict(zip(_FINISHED_RUN, row[1:], strict=True))))
    return Study(inputs_of(desk, assessment), dict(finished), read_blob)


def read_blob(digest: str) -> bytes:
    """Blobs never change, so each is read on its own and no snapshot stays open during long work."""
    with reading() as desk:
        return blobs.fetch(desk, digest)
