"""The requests whose approval rests on a corrective measure."""

from sqlmodel import col, select

from couplingdesk.core.desk import Desk
from couplingdesk.governance.rfcs.cases import linked_measure_requests
from couplingdesk.governance.rfcs.coverage import Coverage, is_approved
from couplingdesk.governance.rfcs.rules import ApprovalException
from models.rfcs import Decision, Rfc


def requests_resting_on(desk: Desk, measure_request: Rfc) -> list[Rfc]:
    """Those, approved or live, that passed beside the measure, or failed and were approved thanks to it."""
    passed = Coverage(desk, measure_request.algorithm).requests_relying_on(measure_request)
    excused = select(Rfc).join(Decision, col(Decision.id) == Rfc.decision_id)
    excused = excused.where(Decision.exception == ApprovalException.CORRECTIVE_MEASURE.value)
    failed = [
        rfc
        for rfc in desk.session.exec(excused).all()
        if is_approved(rfc) and measure_request.id in {each.id for each in linked_measure_requests(desk, rfc)}
    ]
    by_id = {rfc.id: rfc for rfc in (*passed, *failed)}
    return [by_id[rfc_id] for rfc_id in sorted(by_id)]
