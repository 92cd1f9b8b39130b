"""Reading the stored report of an assessment."""

from couplingdesk.assessments.verdicts.report import EvaluationReport
from couplingdesk.core import blobs
from couplingdesk.core.desk import Desk
from couplingdesk.errors import Conflict, Forbidden
from models.access import Role
from models.assessments import Assessment, AssessmentKind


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


def load_to_read(desk: Desk, assessment_id: int) -> Assessment:
    """The assessment, if the caller may read its whole report."""
    assessment = desk.load(Assessment, assessment_id)
    if _is_withheld(desk, assessment):
        raise Forbidden(
            f"The report of assessment {assessment.id} would give away a party's effective usage",
            remedy="Its verdict and reason are in the assessment itself.",
        )
    return assessment


def _is_withheld(desk: Desk, assessment: Assessment) -> bool:
    """A member never sees another party's effective usage, nor a total from which it follows."""
    if desk.actor.role is not Role.MEMBER or assessment.kind is not AssessmentKind.MONITORING:
        return False
    monitoring = report_of(desk, assessment).monitoring
    return bool(monitoring and monitoring.traceable_usage)
