"""Putting an approved request live (AM 12(9)), and listing the obstacles to any request's next step."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from pydantic import Field
from sqlmodel import col, select

from couplingdesk.core.desk import SYSTEM, Desk
from couplingdesk.core.schemas import Day, Input, Output, example
from couplingdesk.governance.approvals import approvals_needed
from couplingdesk.governance.inputs import past_day
from couplingdesk.governance.measure_rules import checks
from couplingdesk.governance.obstacles import Obstacle, refuse
from couplingdesk.governance.parameters import at_version
from couplingdesk.governance.rfcs import rules
from couplingdesk.governance.rfcs.cases import case_of, linked_measure_requests, standing_evaluation
from couplingdesk.governance.rfcs.coverage import Coverage
from couplingdesk.governance.rfcs.decisions import against_deciding
from couplingdesk.governance.rfcs.lifecycle import permit, step
from couplingdesk.governance.rfcs.staleness import review_evaluations
from couplingdesk.governance.rfcs.steps import against_submitting
from couplingdesk.governance.rfcs.terms import companions_of, friendlier_terms, has_other_what_if_values
from couplingdesk.governance.rfcs.transitions import AWAITING_DECISION, UNFINISHED, Action
from couplingdesk.governance.rfcs.warnings import find_warnings
from couplingdesk.governance.windows.lookup import against_leaving, release_for, window_of
from models.measures import CorrectiveMeasure
from models.rfcs import (
    Decider,
    Decision,
    Evaluation,
    EvaluationMethod,
    EvaluationState,
    Outcome,
    Rfc,
    RfcKind,
    RfcStatus,
    RfcType,
)


class Implementation(Input):
    model_config = example(implemented_on="2026-10-14")

    implemented_on: Day | None = Field(
        default=None,
        description="The day it went live: today by default, or a corrective measure's first day.",
    )


class Readiness(Output):
    """A request's next step, and all that still stands in its way."""

    next_step: Action | None = Field(description="Null once the request is closed, or before the tribunal.")
    obstacles: list[Obstacle] = Field(description="What forbids that step today; for `decide`, an approval.")
    needs_waiver: list[rules.Gap] = Field(description="Where the evaluation falls short of AMP 5.1.")
    not_before: date | None = Field(
        default=None,
        description="The start of its window, if that is ahead. `obstacles` are then for its planned day.",
    )
    approvers_needed: int = Field(default=1, description="How many people must record a decision alike.")
    warnings: list[str] = Field(default=[], description="Likely slips, by the datasets as they are today.")


def implement(desk: Desk, rfc: Rfc, *, implemented_on: date | None = None) -> Rfc:
    """Record that an approved request went live, unless something stands against that day."""
    permit(desk, rfc, Action.IMPLEMENT)
    live_on = past_day(desk, implemented_on, "implemented_on") if implemented_on else _default_day(desk, rfc)
    if rfc.kind is not RfcKind.CORRECTIVE_MEASURE:
        # The request may need a measure whose first day has come, and the scheduler may not have run yet.
        start_due_measures(replace(desk, actor=SYSTEM))
    refuse(against_going_live(desk, rfc, live_on))
    with step(desk, rfc, Action.IMPLEMENT, "implemented"):
        rfc.status = RfcStatus.IMPLEMENTED
        rfc.implemented_on = live_on
    review_evaluations(desk, rfc.algorithm)
    return rfc


def start_due_measures(desk: Desk) -> None:
    """Start each announced measure whose first day has come, unless something has come in its way since."""
    due = (
        select(CorrectiveMeasure, Rfc)
        .join(Rfc, col(Rfc.id) == CorrectiveMeasure.rfc_id)
        .where(Rfc.status == RfcStatus.APPROVED, col(CorrectiveMeasure.announced_on).is_not(None))
        .where(CorrectiveMeasure.starts_on <= desk.today)
        .order_by(col(CorrectiveMeasure.starts_on), col(CorrectiveMeasure.id))
    )
    for measure, rfc in desk.session.exec(due).all():
        if not any(against_going_live(desk, rfc, measure.starts_on)):
            implement(desk, rfc, implemented_on=measure.starts_on)


def against_going_live(desk: Desk, rfc: Rfc, live_on: date) -> Iterator[Obstacle]:
    """Yield all that forbids an approved request to go live on this day.

    Its approval must still stand, its notice must have run, its evaluation must cover all that is live, and
    the day must be in its window.
    """
    case = case_of(desk, rfc)
    evaluation = standing_evaluation(desk, rfc)
    assert evaluation is not None, "no request is approved without an evaluation"
    approval = _approval_of(desk, rfc, evaluation, live_on)
    yield from rules.against_implementation(case, approval, live_on)
    if rfc.kind is RfcKind.CORRECTIVE_MEASURE:
        # AM 8(10) gives a measure its own, shorter notice.
        yield from checks.against_starting(desk, rfc, live_on)
    elif rfc.type is RfcType.NOTIFIABLE:
        months = at_version(desk, rfc.parameter_version).values.periods.notice_months
        yield from rules.against_notice(notified_on=rfc.notified_on, live_on=live_on, months=months)
    if case.evaluation is EvaluationState.CURRENT:
        if rfc.go_live_date:
            yield from rules.against_delay(
                evaluated_on=evaluation.evaluated_on, planned_on=rfc.go_live_date, live_on=live_on
            )
        if not approval.is_binding:
            yield from Coverage(desk, rfc.algorithm).against_going_live(
                rfc, evaluation, live_on, order_waived=rules.Gap.GO_LIVE_ORDER in approval.waived
            )
    yield from against_leaving(window_of(desk, rfc), live_on)


def readiness(desk: Desk, rfc: Rfc) -> Readiness:
    """Work out the request's next step and its obstacles, without taking it."""
    is_open = rfc.status in UNFINISHED or rfc.status is RfcStatus.DRAFT
    return Readiness.of(
        _find_next_step(desk, rfc),
        approvers_needed=approvals_needed(desk).decision,
        warnings=find_warnings(desk, rfc) if is_open else [],
    )


def _find_next_step(desk: Desk, rfc: Rfc) -> Readiness:
    if rfc.status in (RfcStatus.DRAFT, RfcStatus.SENT_BACK):
        obstacles = list(against_submitting(desk, rfc))
        return Readiness(next_step=Action.SUBMIT, obstacles=obstacles, needs_waiver=[])
    if rfc.status in AWAITING_DECISION:
        obstacles = list(against_deciding(desk, rfc, Outcome.APPROVED, waived=True))
        return Readiness(next_step=Action.DECIDE, obstacles=obstacles, needs_waiver=_current_gaps(desk, rfc))
    if rfc.status is RfcStatus.APPROVED:
        window = window_of(desk, rfc)
        not_before = window.starts_on if window and window.starts_on > desk.today else None
        planned_on = rfc.go_live_date if not_before else None
        return Readiness(
            next_step=Action.IMPLEMENT,
            obstacles=list(against_going_live(desk, rfc, planned_on or _default_day(desk, rfc))),
            needs_waiver=_current_gaps(desk, rfc) if rfc.new_evidence else [],
            not_before=not_before,
        )
    return Readiness(next_step=None, obstacles=[], needs_waiver=[])


def _current_gaps(desk: Desk, rfc: Rfc) -> list[rules.Gap]:
    case = case_of(desk, rfc)
    return sorted(case.gaps) if case.evaluation is EvaluationState.CURRENT else []


def _default_day(desk: Desk, rfc: Rfc) -> date:
    """The day of a go-live for which none is given: today, or a measure's first day if that has come."""
    if rfc.kind is RfcKind.CORRECTIVE_MEASURE and rfc.go_live_date:
        return min(rfc.go_live_date, desk.today)
    return desk.today


def _approval_of(desk: Desk, rfc: Rfc, evaluation: Evaluation, live_on: date) -> rules.Approval:
    assert rfc.decision_id is not None, "only a decision makes a request approved"
    decision = desk.load(Decision, rfc.decision_id)
    measures = linked_measure_requests(desk, rfc)
    return rules.Approval(
        decided_on=decision.decided_on,
        type=decision.rfc_type,
        waived=_still_waived(desk, rfc, decision, evaluation),
        by_tribunal=decision.decided_by is Decider.TRIBUNAL,
        new_evidence=rfc.new_evidence,
        measure_in_force=any(checks.is_in_force_on(desk, request, live_on) for request in measures),
    )


def _still_waived(desk: Desk, rfc: Rfc, decision: Decision, evaluation: Evaluation) -> set[rules.Gap]:
    """The gaps that the approval's waiver covers in this evaluation.

    A waiver is for the evaluation that the committee saw, and for a renewal on no friendlier terms.
    """
    waived = {rules.Gap(gap) for gap in decision.waived}
    if evaluation.id == decision.evaluation_id:
        # A stored decision stands, even if its release of the service asked for fewer waivers.
        return waived | (set(rules.Gap) - {rules.Gap.ALGORITHM_RELEASE, rules.Gap.GO_LIVE_ORDER})
    seen = desk.load(Evaluation, decision.evaluation_id)
    if EvaluationMethod.WRITTEN in (seen.method, evaluation.method):
        return waived
    friendlier = any(friendlier_terms(evaluation, seen, release=release_for(desk, rfc)))
    leaves_out_more = not _left_out(evaluation) <= _left_out(seen)
    return set() if friendlier or leaves_out_more or has_other_what_if_values(evaluation, seen) else waived


def _left_out(evaluation: Evaluation) -> set[int]:
    """The ids of the approved requests that the evaluation's days or engine could not hold."""
    return {companion.id for companion in companions_of(evaluation) if not companion.simulated}
