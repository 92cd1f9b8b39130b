"""Who is told of an assessment. Every role may read its verdict and reason, and nothing more is told."""

from couplingdesk.core.desk import SYSTEM, Desk
from couplingdesk.core.notifying import holders_of, notify, person, settle
from couplingdesk.governance.rfcs.notifying import signatories_audience
from couplingdesk.wording import listed
from models.access import Role
from models.assessments import Assessment, AssessmentStatus
from models.notifications import NotificationKind
from models.rfcs import Rfc


def notify_of_assessment(desk: Desk, assessment: Assessment) -> None:
    """Notify people that the assessment has ended, or waits for an offline engine's results."""
    rfcs = [desk.load(Rfc, rfc_id) for rfc_id in assessment.rfcs]
    name = f"{assessment.kind.replace('_', ' ').capitalize()} assessment {assessment.id}"
    name += f" of {listed([rfc.reference for rfc in rfcs])}" if rfcs else ""
    results = f"results:{assessment.id}"
    if assessment.is_open:
        title = f"{name} waits for results from {assessment.engine}"
        assessors = holders_of(Role.ASSESSOR)
        notify(desk, NotificationKind.TASK, title, about=assessment, to=assessors, awaits=results)
        return
    settle(desk, results)
    is_scheduled = assessment.requested_by == SYSTEM.name
    audience = holders_of(Role.ASSESSOR) if is_scheduled else person(assessment.requested_by)
    if assessment.status is AssessmentStatus.COMPLETED:
        audience += [each for rfc in rfcs for each in signatories_audience(desk, rfc)]
        title = f"{name} is finished: {assessment.verdict}{', preliminary' if assessment.preliminary else ''}"
    else:
        title = f"{name} {'broke off' if assessment.error else 'was cancelled'}"
    text = assessment.reason or assessment.error
    notify(desk, NotificationKind.ASSESSMENT, title, text=text, about=assessment, to=audience)
