"""Gathers from the records what the rules need to know about a request."""

from sqlmodel import col, select

from couplingdesk.core.desk import Desk
from couplingdesk.governance.rfcs.rules import Case, Gap, gaps_of
from couplingdesk.governance.rfcs.transitions import PENDING
from couplingdesk.governance.windows.lookup import window_of
from models.measures import CorrectiveMeasure
from models.rfcs import Evaluation, EvaluationMethod, Rfc, RfcStatus

_APPROVED = {RfcStatus.APPROVED, RfcStatus.IMPLEMENTED}
_PROPOSED = PENDING | _APPROVED | {RfcStatus.IN_ARBITRATION}


def case_of(desk: Desk, rfc: Rfc) -> Case:
    measures = _statuses_of_linked_measures(desk, rfc)
    return Case(
        type=rfc.type,
        classified=rfc.classified,
        evaluation=rfc.evaluation_state,
        failed=rfc.evaluation_passed is False,
        gaps=_gaps(desk, rfc),
        research=rfc.research,
        awaits_amendment=rfc.amends_methodology and rfc.amendment_approved_on is None,
        consulted=rfc.consulted_on is not None,
        cannot_be_rejected=rfc.cannot_be_rejected_because is not None,
        measure_proposed=not measures.isdisjoint(_PROPOSED),
        measure_approved=not measures.isdisjoint(_APPROVED),
    )


def standing_evaluation(desk: Desk, rfc: Rfc) -> Evaluation | None:
    return None if rfc.evaluation_id is None else desk.load(Evaluation, rfc.evaluation_id)


def _gaps(desk: Desk, rfc: Rfc) -> frozenset[Gap]:
    """Judged now rather than when it ran, because the window's release may have changed since."""
    evaluation = standing_evaluation(desk, rfc)
    if evaluation is None or evaluation.method is EvaluationMethod.WRITTEN:
        return frozenset()
    window = window_of(desk, rfc)
    return gaps_of(
        engine=evaluation.engine or "",
        version=evaluation.engine_version or "",
        release=window.algorithm_release if window else None,
        whole_year=bool(evaluation.whole_year),
        agreed_thresholds=bool(evaluation.agreed_thresholds),
    )


def _statuses_of_linked_measures(desk: Desk, rfc: Rfc) -> set[RfcStatus]:
    if rfc.cannot_be_rejected_because is None:
        return set()
    linked = select(col(Rfc.status)).join(CorrectiveMeasure, col(CorrectiveMeasure.rfc_id) == Rfc.id)
    return set(desk.session.exec(linked.where(CorrectiveMeasure.grounds_rfc_id == rfc.id)))
