"""Gathers from the records what the rules need to know about a request."""

from collections.abc import Sequence
from typing import Any

from sqlmodel import col, or_, select

from couplingdesk.core.desk import Desk
from couplingdesk.governance.parameters import in_force
from couplingdesk.governance.rfcs.coverage import Coverage
from couplingdesk.governance.rfcs.effects import Effect, effect_at
from couplingdesk.governance.rfcs.failures import (
    failed_simulations,
    why_a_failure_stands,
    why_an_inherited_failure_stands,
)
from couplingdesk.governance.rfcs.rules import Case, Gap, gaps_of
from couplingdesk.governance.rfcs.simulation import could_be_simulated
from couplingdesk.governance.rfcs.terms import companions_of, is_on_agreed_terms, limits_of, terms_of
from couplingdesk.governance.rfcs.transitions import UNFINISHED
from couplingdesk.governance.windows.lookup import release_for
from models.assessments import AssessedRfc
from models.measures import CorrectiveMeasure
from models.rfcs import (
    Evaluation,
    EvaluationMethod,
    EvaluationState,
    Requirement,
    Rfc,
    RfcRevision,
    RfcStatus,
)

_APPROVED = {RfcStatus.APPROVED, RfcStatus.IMPLEMENTED}
_PROPOSED = UNFINISHED | _APPROVED


def case_of(desk: Desk, rfc: Rfc) -> Case:
    """Gather the facts that `rules` judges: the request's type, its evaluation, its gaps and its measures."""
    evaluation = standing_evaluation(desk, rfc)
    coverage = Coverage(desk, rfc.algorithm)
    state = rfc.evaluation_state
    stale_because = rfc.stale_because
    overruled_because = None
    if evaluation and state is EvaluationState.CURRENT:
        # Judged again, since an evaluation that release 0.1.0 stored was never held to these two rules.
        stale_because = coverage.why_outdated(rfc, evaluation)
        state = EvaluationState.STALE if stale_because else state
        overruled_because = why_a_failure_stands(desk, rfc, evaluation)
        # Any other pass can be waived, so that filing anew stays the way to correct faulty data.
        if evaluation.what_if and not overruled_because:
            overruled_because = why_an_inherited_failure_stands(desk, rfc, evaluation)
    measure_statuses = {request.status for request in linked_measure_requests(desk, rfc)}
    return Case(
        type=rfc.type,
        classified=rfc.classified,
        evaluation=state,
        stale_because=stale_because,
        overruled_because=overruled_because,
        failed=rfc.evaluation_passed is False,
        gaps=frozenset(_find_gaps(desk, rfc, evaluation, coverage) if evaluation else ()),
        research=rfc.research,
        awaits_amendment=rfc.amends_methodology and rfc.amendment_approved_on is None,
        consulted=rfc.consulted_on is not None,
        cannot_be_rejected=rfc.cannot_be_rejected_because is not None,
        measure_proposed=not measure_statuses.isdisjoint(_PROPOSED),
        measure_approved=not measure_statuses.isdisjoint(_APPROVED),
    )


def standing_evaluation(desk: Desk, rfc: Rfc) -> Evaluation | None:
    """The evaluation that a decision would rest on, if the request has one."""
    return None if rfc.evaluation_id is None else desk.load(Evaluation, rfc.evaluation_id)


def linked_measure_requests(desk: Desk, rfc: Rfc) -> Sequence[Rfc]:
    """The requests of the measures that may excuse this one's failure.

    Only a request that cannot be rejected has any (AMP 4.2.3). They are those of the measures whose grounds
    are this request, or an assessment that it was part of.
    """
    if rfc.cannot_be_rejected_because is None:
        return []
    assessments = select(AssessedRfc.assessment_id).filter_by(rfc_id=rfc.id)
    linked = or_(
        CorrectiveMeasure.grounds_rfc_id == rfc.id,
        col(CorrectiveMeasure.grounds_assessment_id).in_(assessments),
    )
    requests = select(Rfc).join(CorrectiveMeasure, col(CorrectiveMeasure.rfc_id) == Rfc.id)
    return desk.session.exec(requests.where(linked, Rfc.id != rfc.id).order_by(col(Rfc.id))).all()


def _find_gaps(desk: Desk, rfc: Rfc, evaluation: Evaluation, coverage: Coverage) -> set[Gap]:
    """The ways in which the evaluation falls short.

    They are judged now rather than when it ran, because the window's release and other requests change.
    """
    revisions = desk.session.exec(
        select(RfcRevision.content).filter_by(rfc_id=rfc.id).order_by(col(RfcRevision.revision))
    ).all()
    found = {
        Gap.SIMULATION: _lacks_simulation(desk, rfc, evaluation, revisions),
        Gap.RESEARCH: rfc.research and not evaluation.passed and not revisions[0]["research"],
    }
    gaps: set[Gap] = set()
    if evaluation.method is EvaluationMethod.SIMULATED:
        gaps |= gaps_of(
            engine=evaluation.engine or "",
            version=evaluation.engine_version or "",
            release=release_for(desk, rfc),
            whole_year=bool(evaluation.whole_year) and not evaluation.synthetic,
            agreed_thresholds=is_on_agreed_terms(evaluation) and not _limits_changed(desk, rfc, evaluation),
        )
        found |= {
            Gap.REALISTIC_ORDERS: evaluation.passed and evaluation.shrunken_orders,
            Gap.APPROVED_REQUESTS: any(not companion.simulated for companion in companions_of(evaluation)),
            Gap.GO_LIVE_ORDER: coverage.relies_on_a_later_request(rfc, evaluation),
            Gap.MARGINAL: evaluation.passed and terms_of(evaluation).marginal_pass,
            Gap.INHERITED_FAILURE: why_an_inherited_failure_stands(desk, rfc, evaluation) is not None,
        }
    return gaps | {gap for gap, is_found in found.items() if is_found}


def _limits_changed(desk: Desk, rfc: Rfc, evaluation: Evaluation) -> bool:
    """Whether the thresholds or the running time have been replaced since the evaluation ran."""
    then = terms_of(evaluation).limits
    now = limits_of(in_force(desk).values.assessment, rfc.algorithm, evaluation.engine or "")
    return bool(then) and any(then[name] != now[name] for name in ("thresholds", "running_time_s"))


def _lacks_simulation(desk: Desk, rfc: Rfc, evaluation: Evaluation, revisions: Sequence[Any]) -> bool:
    """Whether the change could have been simulated, as AM 11(2) asks, and this evaluation did not do so.

    Every submitted revision counts, so that relabelling the requirement escapes nothing.
    """
    requirements = {Requirement(content["requirement"]) for content in revisions} - {Requirement.OTHER}
    failures = failed_simulations(desk, rfc)
    if evaluation.method is EvaluationMethod.WRITTEN:
        has_an_effect = requirements or not Effect.of(rfc).is_empty
        return bool(failures or (has_an_effect and could_be_simulated(desk, rfc)))
    if not Effect.of(rfc).is_empty:
        return False
    # The unchanged days show what a new release does. They say nothing of any other requirement, nor of
    # usage that failed and was then struck out.
    struck_out = any(not effect_at(desk, rfc, failure.revision).is_empty for failure in failures)
    return struck_out or bool(requirements - {Requirement.SYSTEM_RELEASE})
