"""Who may start which kind of assessment."""

from couplingdesk.assessments.planning.request import AssessmentCreate
from couplingdesk.core.desk import Actor
from couplingdesk.errors import Forbidden
from models.access import Role
from models.assessments import AssessmentKind


def roles_to_start(kind: AssessmentKind) -> tuple[Role, ...]:
    """The roles that may start this kind of assessment.

    AM 14: a regulator may have a past day cleared again. That changes no record and decides nothing.
    """
    return (Role.ASSESSOR, Role.REGULATOR) if kind is AssessmentKind.REPLAY else (Role.ASSESSOR,)


def require_may_start(actor: Actor, request: AssessmentCreate) -> None:
    actor.require(*roles_to_start(request.kind))
    if (request.rfcs or request.go_live_window) and not actor.may(Role.ASSESSOR):
        raise Forbidden("Only an assessor links an assessment to RfCs", remedy="A replay needs none.")
