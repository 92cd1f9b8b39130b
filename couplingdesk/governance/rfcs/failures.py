"""A failed simulation stands until something has changed that can explain a pass.

Every failure of a request counts, not only its standing evaluation. Otherwise moving the request, or
changing it and changing it back, would wipe the slate.
"""

from collections.abc import Sequence

from sqlmodel import col, select

from couplingdesk.core.desk import Desk
from couplingdesk.governance.rfcs.coverage import Coverage, relied_on
from couplingdesk.governance.rfcs.effects import is_unchanged_since
from couplingdesk.governance.rfcs.terms import brings_new_facts, companions_of, friendlier_terms
from couplingdesk.governance.windows.lookup import release_for
from models.rfcs import Decision, Evaluation, EvaluationMethod, Outcome, Rfc


def failed_simulations(desk: Desk, rfc: Rfc) -> Sequence[Evaluation]:
    failed = select(Evaluation).filter_by(rfc_id=rfc.id, method=EvaluationMethod.SIMULATED, passed=False)
    return desk.session.exec(failed.order_by(col(Evaluation.id).desc())).all()


def why_a_failure_stands(desk: Desk, rfc: Rfc, evaluation: Evaluation) -> str | None:
    """Why this pass cannot take the place of one of the request's failures. None if it can, of all."""
    if not evaluation.passed or evaluation.method is not EvaluationMethod.SIMULATED:
        return None
    release = release_for(desk, rfc)
    for failure in failed_simulations(desk, rfc):
        lead = f"It cannot displace the failure in assessment {failure.assessment_id}"
        if friendlier := list(friendlier_terms(evaluation, failure, release=release)):
            return f"{lead}: {'; '.join(friendlier)}."
        new_facts = brings_new_facts(evaluation, failure, release=release)
        if not new_facts and not _requests_changed(desk, rfc, evaluation, failure):
            return f"{lead}: there is no revised request, new release, measure or fuller data to explain it."
    return None


def failed_as_it_stands(desk: Desk, rfc: Rfc) -> Evaluation | None:
    """The latest failure of the request with today's usage and alterations."""
    failures = (each for each in failed_simulations(desk, rfc) if not each.preliminary)
    return next((each for each in failures if is_unchanged_since(desk, rfc, each.revision)), None)


def _requests_changed(desk: Desk, rfc: Rfc, evaluation: Evaluation, failure: Evaluation) -> bool:
    """Merely leaving out a rival that is still planned would overturn the priorities of AM 11(6)."""
    coverage, rivals = Coverage(desk, rfc.algorithm), companions_of(failure)
    known = {(rival.id, rival.revision) for rival in rivals}
    postponements = select(Decision.id).filter_by(rfc_id=rfc.id, outcome=Outcome.POSTPONED)
    return (
        not is_unchanged_since(desk, rfc, failure.revision)
        or any((each.id, each.revision) not in known for each in relied_on(evaluation))
        or any(not coverage.is_still_planned(rival, rfc) for rival in rivals)
        or desk.session.exec(postponements.where(Decision.evaluation_id >= failure.id)).first() is not None
    )
