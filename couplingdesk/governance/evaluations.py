"""Evaluations of requests: the verdicts that assessments report back, and those that assessors write.

AM 11(1) asks for an evaluation report on every request. A request may gather many. The one that a decision
would rest on is its standing evaluation.
"""

from collections.abc import Iterable, Sequence
from datetime import date

from pydantic import Field
from sqlmodel import col, select

from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import Input, RecordRead, Text, example
from couplingdesk.errors import Conflict, InvalidInput
from couplingdesk.governance.rfcs.cases import standing_evaluation
from couplingdesk.governance.rfcs.coverage import Coverage
from couplingdesk.governance.rfcs.effects import effect_at
from couplingdesk.governance.rfcs.failures import failed_as_it_stands, why_a_failure_stands
from couplingdesk.governance.rfcs.lifecycle import permit, require_open, settle, step
from couplingdesk.governance.rfcs.rules import HARMLESS_TYPES
from couplingdesk.governance.rfcs.simulation import could_be_simulated, why_not_simulated
from couplingdesk.governance.rfcs.staleness import mark_stale
from couplingdesk.governance.rfcs.terms import Companion, Terms
from couplingdesk.governance.rfcs.transitions import PENDING, Action
from couplingdesk.governance.rfcs.visibility import can_see
from couplingdesk.governance.windows.lookup import find_window
from models.rfcs import (
    Algorithm,
    Decider,
    Decision,
    Evaluation,
    EvaluationMethod,
    EvaluationState,
    Rfc,
    RfcStatus,
)

_WORST_FIRST = list(EvaluationState)


class WrittenEvaluation(Input):
    """An assessor's reasoned verdict on a request that has nothing to simulate."""

    model_config = example(
        passed=True, reasoning="The change renames a report column, and does not touch the matching."
    )

    passed: bool = Field(description="Whether performance is expected to stay adequate.")
    reasoning: Text


class EvaluationRead(RecordRead):
    """A simulated or written verdict on one revision of a request, and the terms that it was reached on."""

    rfc_id: int
    revision: int = Field(description="The revision of the request that was evaluated.")
    method: EvaluationMethod
    passed: bool
    reasoning: str | None
    evaluated_on: date
    assessment_id: int | None
    engine: str | None
    engine_version: str | None
    whole_year: bool | None
    agreed_thresholds: bool | None
    synthetic: bool = Field(description="It was simulated on synthetic days, not a real market's.")
    preliminary: bool
    shrunken_orders: bool = Field(
        description="The orders that it added were smaller than real ones, so a pass says little."
    )
    what_if: list[str] = Field(description="The fields with which its request left the agreed terms.")
    companions: list[Companion] = Field(description="The other requests that the verdict holds beside.")
    set_aside_because: str | None = Field(description="Why it could not back a decision when it came in.")


def assessable(
    desk: Desk,
    *,
    ids: Iterable[int] | None = None,
    window: str | None = None,
    algorithm: Algorithm = Algorithm.SDAC,
) -> list[Rfc]:
    """Return the requests to assess, in order of id: those named, or a window's that are not yet live.

    Those of a window that can only be evaluated in words are left out. A named one that cannot be assessed is
    refused.
    """
    if window is not None:
        pending = select(Rfc).where(col(Rfc.status).in_(PENDING)).order_by(col(Rfc.id))
        name = find_window(desk, window).name
        rfcs = desk.session.exec(pending.filter_by(go_live_window=name, algorithm=algorithm))
        return [rfc for rfc in rfcs if not why_not_simulated(rfc)]
    wanted = sorted(set(ids or ()))
    found = {rfc.id: rfc for rfc in _load(desk, wanted) if can_see(desk.actor, rfc)}
    for rfc_id in wanted:
        if rfc_id not in found:
            raise InvalidInput.at("rfcs", f"there is no RfC with id {rfc_id}")
        rfc = found[rfc_id]
        require_open(rfc, Action.ASSESS)
        if rfc.algorithm is not algorithm:
            raise InvalidInput.at(
                "rfcs", f"{rfc.reference} is for {rfc.algorithm.name}, not {algorithm.name}"
            )
    return list(found.values())


def assessment_started(desk: Desk, *, assessment_id: int, rfc_ids: Iterable[int]) -> None:
    """Note on each pending request that the assessment is running. A repeat changes nothing."""
    for rfc in _load(desk, rfc_ids):
        if rfc.status in PENDING and assessment_id not in rfc.running_assessments:
            with step(desk, rfc, Action.ASSESS, "assessment_started", assessment_id=assessment_id):
                rfc.running_assessments = [*rfc.running_assessments, assessment_id]
                settle(rfc)


def assessment_abandoned(desk: Desk, *, assessment_id: int, rfc_ids: Iterable[int]) -> None:
    """Put the requests back where they were, because the assessment ended without a verdict."""
    for rfc in _load(desk, rfc_ids):
        if assessment_id in rfc.running_assessments:
            with step(desk, rfc, Action.ASSESS, "assessment_abandoned", assessment_id=assessment_id):
                _stop_waiting_for(rfc, assessment_id)
                settle(rfc)


def record_evaluation(
    desk: Desk,
    *,
    assessment_id: int,
    rfc_id: int,
    revision: int,
    passed: bool,
    engine: str,
    engine_version: str,
    whole_year: bool,
    agreed_thresholds: bool,
    preliminary: bool,
    synthetic: bool = False,
    reasoning: str | None = None,
    shrunken_orders: bool = False,
    what_if: Sequence[str] = (),
    terms: Terms | None = None,
    companions: Sequence[Companion] | None = None,
) -> Evaluation:
    """Record an assessment's verdict on the `revision` of a request. A repeat adds nothing.

    A caller that names no `companions` vouches that it simulated all that is approved at this moment.
    """
    known = desk.session.exec(
        select(Evaluation).filter_by(rfc_id=rfc_id, assessment_id=assessment_id)
    ).first()
    if known:
        return known
    rfc = desk.load(Rfc, rfc_id)
    if companions is None:
        approved = Coverage(desk, rfc.algorithm).required_beside(rfc)
        companions = [Companion.model_validate(other, from_attributes=True) for other in approved]
    evaluation = Evaluation(
        rfc_id=rfc_id,
        revision=revision,
        method=EvaluationMethod.SIMULATED,
        passed=passed,
        reasoning=reasoning,
        author=desk.actor.name,
        evaluated_on=desk.today,
        assessment_id=assessment_id,
        engine=engine,
        engine_version=engine_version,
        whole_year=whole_year,
        agreed_thresholds=agreed_thresholds,
        synthetic=synthetic,
        preliminary=preliminary,
        shrunken_orders=shrunken_orders,
        what_if=list(what_if),
        terms=terms.model_dump(mode="json") if terms else None,
        companions=[_with_reliance(desk, each, passed=passed).model_dump() for each in companions],
    )
    return _store_evaluation(desk, rfc, evaluation, Action.ASSESS)


def write_evaluation(desk: Desk, rfc: Rfc, body: WrittenEvaluation) -> Evaluation:
    """Record an assessor's evaluation in words, for a request with nothing to simulate (AM 11(1)).

    Words neither replace a current simulation nor undo a failed one.
    """
    permit(desk, rfc, Action.EVALUATE)
    standing = standing_evaluation(desk, rfc)
    simulated = standing is not None and standing.method is EvaluationMethod.SIMULATED
    if simulated and rfc.evaluation_state is EvaluationState.CURRENT:
        raise Conflict(
            "The request has a current simulated evaluation, which words cannot replace.",
            article="AM 11(2)",
            remedy="Run the assessment again.",
        )
    if body.passed and could_be_simulated(desk, rfc) and (failure := failed_as_it_stands(desk, rfc)):
        raise Conflict(
            f"The request failed in assessment {failure.assessment_id}, which words cannot undo.",
            article="AM 11(2)",
            remedy="Run the assessment again.",
        )
    evaluation = Evaluation(
        rfc_id=rfc.id,
        revision=rfc.revision,
        method=EvaluationMethod.WRITTEN,
        author=desk.actor.name,
        evaluated_on=desk.today,
        **body.model_dump(),
    )
    return _store_evaluation(desk, rfc, evaluation, Action.EVALUATE)


def list_evaluations(desk: Desk, rfc: Rfc, paging: Paging) -> Page[EvaluationRead]:
    evaluations = select(Evaluation).filter_by(rfc_id=rfc.id).order_by(col(Evaluation.id))
    return page_of(desk, evaluations, paging, EvaluationRead.of)


def _store_evaluation(desk: Desk, rfc: Rfc, evaluation: Evaluation, action: Action) -> Evaluation:
    """Store the evaluation. It becomes the standing one, unless it is set aside or a better one stands."""
    state = _state_of(evaluation, rfc)
    overruled = None
    outdated = None
    if state is not EvaluationState.STALE:
        overruled = why_a_failure_stands(desk, rfc, evaluation)
        outdated = Coverage(desk, rfc.algorithm).why_outdated(rfc, evaluation)
        state = EvaluationState.STALE if outdated else state
    evaluation.set_aside_because = overruled or outdated
    desk.add(evaluation)
    is_closed = rfc.status in (RfcStatus.IMPLEMENTED, RfcStatus.WITHDRAWN)
    with step(desk, rfc, action, "evaluated", evaluation=EvaluationRead.of(evaluation)):
        _stop_waiting_for(rfc, evaluation.assessment_id)
        # One that comes late or is preliminary does not displace one that can back a decision.
        is_as_good = _WORST_FIRST.index(state) >= _WORST_FIRST.index(rfc.evaluation_state)
        if is_as_good and not is_closed and not overruled:
            _adopt(desk, rfc, evaluation, state)
        settle(rfc)
    if not is_closed and not evaluation.passed:
        _recheck_standing_pass(desk, rfc)
    return evaluation


def _recheck_standing_pass(desk: Desk, rfc: Rfc) -> None:
    """Mark the standing pass stale if a failure now stands against it.

    A failure that finishes late thus counts as it would have if it had finished first.
    """
    standing = standing_evaluation(desk, rfc) if rfc.evaluation_state is EvaluationState.CURRENT else None
    if standing and (reason := why_a_failure_stands(desk, rfc, standing)):
        mark_stale(desk, rfc, reason)


def _with_reliance(desk: Desk, companion: Companion, *, passed: bool) -> Companion:
    """Mark the companion as relied on if it lightened the load of a simulation that passed."""
    effect = effect_at(desk, desk.load(Rfc, companion.id), companion.revision)
    return companion.model_copy(update={"relied_on": passed and companion.simulated and effect.relieves})


def _state_of(evaluation: Evaluation, rfc: Rfc) -> EvaluationState:
    if evaluation.revision < rfc.basis_revision:
        return EvaluationState.STALE
    return EvaluationState.PRELIMINARY if evaluation.preliminary else EvaluationState.CURRENT


def _adopt(desk: Desk, rfc: Rfc, evaluation: Evaluation, state: EvaluationState) -> None:
    """Make this the request's standing evaluation. A failure voids a classification as type I or II."""
    rfc.evaluation_id = evaluation.id
    rfc.evaluation_state = state
    rfc.evaluation_passed = evaluation.passed
    rfc.stale_because = evaluation.set_aside_because
    if state is EvaluationState.STALE:
        return
    if not evaluation.passed and rfc.type in HARMLESS_TYPES:
        rfc.classified = False
    rfc.new_evidence = _reopens_decision(desk, rfc)


def _reopens_decision(desk: Desk, rfc: Rfc) -> bool:
    """Whether a new evaluation lets the committee decide again.

    It does after the committee's own decision. A tribunal's ruling binds (AM 12(4)) for as long as the
    request is the one that the tribunal saw.
    """
    if rfc.decision_id is None:
        return False
    if rfc.decided_by is Decider.COMMITTEE:
        return True
    ruling = desk.load(Decision, rfc.decision_id)
    return desk.load(Evaluation, ruling.evaluation_id).revision < rfc.basis_revision


def _stop_waiting_for(rfc: Rfc, assessment_id: int | None) -> None:
    rfc.running_assessments = [running for running in rfc.running_assessments if running != assessment_id]


def _load(desk: Desk, ids: Iterable[int]) -> Sequence[Rfc]:
    return desk.session.exec(select(Rfc).where(col(Rfc.id).in_(list(ids))).order_by(col(Rfc.id))).all()
