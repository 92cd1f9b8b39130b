"""Failures: a failed simulation stands until something has changed that can explain a pass.

Every failure of a request counts, not only its standing evaluation. Otherwise moving the request, or changing
it and changing it back, would wipe the slate. So would filing it anew, which is why a request also inherits
the failures of another that asked for the same.
"""

from collections.abc import Sequence

from sqlmodel import and_, col, or_, select

from couplingdesk.core.desk import Desk
from couplingdesk.governance.rfcs.coverage import Coverage, relied_on
from couplingdesk.governance.rfcs.effects import Effect, effect_at, is_unchanged_since
from couplingdesk.governance.rfcs.terms import brings_new_facts, companions_of, friendlier_terms
from couplingdesk.governance.rfcs.transitions import UNFINISHED
from couplingdesk.governance.windows.lookup import release_for
from models.rfcs import Decision, Evaluation, EvaluationMethod, Outcome, Rfc, RfcStatus


def failed_simulations(desk: Desk, rfc: Rfc) -> Sequence[Evaluation]:
    """Every failed simulation of the request, of any revision, newest first."""
    failed = select(Evaluation).filter_by(rfc_id=rfc.id, method=EvaluationMethod.SIMULATED, passed=False)
    return desk.session.exec(failed.order_by(col(Evaluation.id).desc())).all()


def inherited_failures(desk: Desk, rfc: Rfc) -> list[Evaluation]:
    """The failures, what-ifs aside, of other requests that asked for what any revision of this one does.

    Those are requests that were withdrawn or rejected, and the originator's own that are not approved.
    """
    dropped = col(Rfc.status).in_([RfcStatus.WITHDRAWN, RfcStatus.REJECTED])
    own = and_(Rfc.originator == rfc.originator, col(Rfc.status).in_(UNFINISHED - {RfcStatus.APPROVED}))
    of_others = (
        select(Evaluation, Rfc)
        .filter_by(method=EvaluationMethod.SIMULATED, passed=False, preliminary=False)
        .join(Rfc, col(Rfc.id) == Evaluation.rfc_id)
        .where(Rfc.id != rfc.id, Rfc.algorithm == rfc.algorithm, Rfc.kind == rfc.kind, or_(dropped, own))
    )
    failures = [
        (failure, effect_at(desk, other, failure.revision))
        for failure, other in desk.session.exec(of_others.order_by(col(Evaluation.id))).all()
        # One that failed beside this request was its rival, not its forerunner.
        if not failure.what_if and all(each.id != rfc.id for each in companions_of(failure))
    ]
    if not failures:
        return []
    effects = [effect_at(desk, rfc, revision) for revision in range(1, rfc.revision + 1)]
    return [failure for failure, failed in failures if any(effect.repeats(failed) for effect in effects)]


def why_a_failure_stands(desk: Desk, rfc: Rfc, evaluation: Evaluation) -> str | None:
    """Why this pass cannot take the place of one of the request's failures. None if it displaces them all."""
    return _why_one_stands(desk, rfc, evaluation, failed_simulations(desk, rfc))


def why_an_inherited_failure_stands(desk: Desk, rfc: Rfc, evaluation: Evaluation) -> str | None:
    """Why this pass cannot take the place of a failure that the request inherits. None if it can."""
    return _why_one_stands(desk, rfc, evaluation, inherited_failures(desk, rfc))


def _why_one_stands(
    desk: Desk, rfc: Rfc, evaluation: Evaluation, failures: Sequence[Evaluation]
) -> str | None:
    if not failures or not evaluation.passed or evaluation.method is not EvaluationMethod.SIMULATED:
        return None
    release = release_for(desk, rfc)
    for failure in failures:
        lead = f"It cannot displace the failure in assessment {failure.assessment_id}"
        if failure.rfc_id != rfc.id:
            lead += f" of {desk.load(Rfc, failure.rfc_id).reference}, which asked for the same"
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
    """Whether a change to this request, or to those simulated with it, can explain the pass.

    Merely leaving out a rival that is still planned does not. That would overturn the priorities that
    AM 11(6) sets among requests that pass alone but not together.
    """
    coverage = Coverage(desk, rfc.algorithm)
    rivals = companions_of(failure)
    known = {(rival.id, rival.revision) for rival in rivals}
    postponements = select(Decision.id).filter_by(rfc_id=rfc.id, outcome=Outcome.POSTPONED)
    is_revised = effect_at(desk, desk.load(Rfc, failure.rfc_id), failure.revision) != Effect.of(rfc)
    has_new_limit = any((each.id, each.revision) not in known for each in relied_on(evaluation))
    lost_a_rival = any(not coverage.is_still_planned(rival, rfc) for rival in rivals)
    postponement = desk.session.exec(postponements.where(Decision.evaluation_id >= failure.id)).first()
    return is_revised or has_new_limit or lost_a_rival or postponement is not None
