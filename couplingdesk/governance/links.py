"""Checks on the records that a measure or a deterioration points to."""

from couplingdesk.core.desk import Desk
from couplingdesk.errors import InvalidInput
from models.assessments import Assessment, AssessmentKind, AssessmentStatus
from models.rfcs import Rfc


def check_monitoring_assessment(desk: Desk, assessment_id: int | None, *, field: str) -> None:
    """Refuse an id that is not of a monitoring assessment, or is of one that will have no report."""
    if assessment_id is None:
        return
    assessment = desk.session.get(Assessment, assessment_id)
    if assessment is None or assessment.kind is not AssessmentKind.MONITORING:
        raise InvalidInput.at(field, f"there is no monitoring assessment with id {assessment_id}")
    if assessment.status in (AssessmentStatus.FAILED, AssessmentStatus.CANCELLED):
        raise InvalidInput.at(field, f"assessment {assessment_id} is {assessment.status}, and has no report")


def check_submitted_rfc(desk: Desk, rfc_id: int | None, *, field: str) -> None:
    """Refuse an id that is not of a submitted request.

    Others read the link, so it must not give a draft away.
    """
    if rfc_id is None:
        return
    rfc = desk.session.get(Rfc, rfc_id)
    if rfc is None or not rfc.disclosed:
        raise InvalidInput.at(field, f"there is no submitted RfC with id {rfc_id}")
