"""Assessments: starting one, following it, and reading its report."""

from typing import Annotated

from fastapi import Query, Response

from api.operations import EVERYONE, Router
from api.report_files import FILE_TYPES, file_response
from couplingdesk.assessments import service
from couplingdesk.assessments.kinds.remedy.proposal import RemedyProposal, draft_measure
from couplingdesk.assessments.permissions import require_may_start
from couplingdesk.assessments.planning.request import AssessmentCreate
from couplingdesk.assessments.schemas import AssessmentFilter, AssessmentRead
from couplingdesk.assessments.verdicts import stored
from couplingdesk.assessments.verdicts.report import EvaluationReport
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page
from couplingdesk.core.schemas import RecordId
from couplingdesk.governance.measures.register import read_measure
from couplingdesk.governance.measures.schemas import MeasureRead
from couplingdesk.reports.evaluation.document import evaluation_report
from couplingdesk.reports.render import Format, render
from models.access import Role
from models.assessments import Assessment

router = Router("/assessments", tag="Assessments")


@router.post("", roles=[Role.ASSESSOR, Role.REGULATOR], status=202)
def create_assessment(desk: Desk, body: AssessmentCreate) -> AssessmentRead:
    """Queue an assessment. Its days, RfC revisions, parameters and seed are frozen now.

    Read it until its `status` is `completed`, and then fetch its `report`. A regulator may start a `replay`
    only.
    """
    require_may_start(desk.actor, body)
    return AssessmentRead.of(service.request_assessment(desk, body))


@router.get("", roles=EVERYONE)
def list_assessments(desk: Desk, query: Annotated[AssessmentFilter, Query()]) -> Page[AssessmentRead]:
    """The assessments, in the order they were posted."""
    return service.list_assessments(desk, query=query)


@router.get("/{assessment_id}", roles=EVERYONE)
def read_assessment(desk: Desk, assessment_id: RecordId) -> AssessmentRead:
    """An assessment's status and progress, and its verdict once it is completed."""
    return AssessmentRead.of(desk.load(Assessment, assessment_id))


@router.post("/{assessment_id}/cancel", roles=[Role.ASSESSOR])
def cancel_assessment(desk: Desk, assessment_id: RecordId) -> AssessmentRead:
    """Stop an assessment and its running engines. Runs that were finished can be reused by a later one."""
    return AssessmentRead.of(service.cancel_assessment(desk, assessment=desk.load(Assessment, assessment_id)))


@router.get("/{assessment_id}/report", roles=EVERYONE, produces=FILE_TYPES)
def read_evaluation_report(
    desk: Desk, assessment_id: RecordId, format: Format = Format.JSON
) -> EvaluationReport | Response:
    """The evaluation report of a completed assessment. It never changes."""
    assessment = stored.load_to_read(desk, assessment_id)
    if format is Format.JSON:
        headers = {"ETag": f'"{assessment.report_hash}"'}
        content = stored.whole_report_json(desk, assessment)
        return Response(content, headers=headers, media_type="application/json")
    return file_response(render(evaluation_report(desk, stored.report_of(desk, assessment)), format))


@router.post(
    "/{assessment_id}/corrective-measure",
    roles=[Role.MEMBER],
    status=201,
    location="/corrective-measures/{id}",
)
def draft_measure_from_remedy(
    desk: Desk, assessment_id: RecordId, body: RemedyProposal | None = None
) -> MeasureRead:
    """Turn the remedy that an assessment found into a draft corrective measure, linked to its RfCs."""
    assessment = desk.load(Assessment, assessment_id)
    return read_measure(desk, draft_measure(desk, assessment, body or RemedyProposal()))
