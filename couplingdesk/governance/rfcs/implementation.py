"""Going live (AM 12(9)), and what still stands in a request's way."""

from collections.abc import Iterator
from datetime import date

from pydantic import Field

from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Day, Input, Output, example
from couplingdesk.governance.inputs import past_day
from couplingdesk.governance.measure_rules import checks
from couplingdesk.governance.obstacles import Obstacle, refuse
from couplingdesk.governance.parameters import at_version
from couplingdesk.governance.rfcs import rules
from couplingdesk.governance.rfcs.cases import case_of, standing_evaluation
from couplingdesk.governance.rfcs.decisions import against_deciding
from couplingdesk.governance.rfcs.lifecycle import permit, step
from couplingdesk.governance.rfcs.steps import against_submitting
from couplingdesk.governance.rfcs.transitions import AWAITING_DECISION, Action
from models.rfcs import Decider, Decision, EvaluationState, Outcome, Rfc, RfcKind, RfcStatus, RfcType


class Implementation(Input):
    model_config = example(implemented_on="2026-10-14")

    implemented_on: Day | None = Field(
        default=None,
        description="The day it went live: today by default, or a corrective measure's first day.",
    )


class Readiness(Output):
    next_step: Action | None = Field(description="Null once the request is closed, or before the tribunal.")
    obstacles: list[Obstacle] = Field(description="What forbids that step today; for `decide`, an approval.")
    needs_waiver: list[rules.Gap] = Field(description="Where the evaluation falls short of AMP 5.1.")


def implement(desk: Desk, rfc: Rfc, *, implemented_on: date | None = None) -> Rfc:
    permit(desk, rfc, Action.IMPLEMENT)
    live_on = past_day(desk, implemented_on, "implemented_on") if implemented_on else _default_day(desk, rfc)
    refuse(against_going_live(desk, rfc, live_on))
    with step(desk, rfc, Action.IMPLEMENT, "implemented"):
        rfc.status, rfc.implemented_on = RfcStatus.IMPLEMENTED, live_on
    return rfc


def against_going_live(desk: Desk, rfc: Rfc, live_on: date) -> Iterator[Obstacle]:
    yield from rules.against_implementation(case_of(desk, rfc), _approval(desk, rfc), live_on)
    if rfc.kind is RfcKind.CORRECTIVE_MEASURE:
        # AM 8(10) gives a measure its own, shorter notice.
        yield from checks.against_starting(desk, rfc, live_on)
    elif rfc.type is RfcType.NOTIFIABLE:
        months = at_version(desk, rfc.parameter_version).values.periods.notice_months
        yield from rules.against_notice(notified_on=rfc.notified_on, live_on=live_on, months=months)
    evaluation = standing_evaluation(desk, rfc)
    if evaluation and rfc.go_live_date and rfc.evaluation_state is EvaluationState.CURRENT:
        yield from rules.against_delay(
            evaluated_on=evaluation.evaluated_on, planned_on=rfc.go_live_date, live_on=live_on
        )


def readiness(desk: Desk, rfc: Rfc) -> Readiness:
    if rfc.status is RfcStatus.DRAFT:
        obstacles = list(against_submitting(desk, rfc))
        return Readiness(next_step=Action.SUBMIT, obstacles=obstacles, needs_waiver=[])
    if rfc.status in AWAITING_DECISION:
        obstacles = list(against_deciding(desk, rfc, Outcome.APPROVED, waived=True))
        return Readiness(next_step=Action.DECIDE, obstacles=obstacles, needs_waiver=_gaps(desk, rfc))
    if rfc.status is RfcStatus.APPROVED:
        obstacles = list(against_going_live(desk, rfc, _default_day(desk, rfc)))
        gaps = _gaps(desk, rfc) if rfc.new_evidence else []
        return Readiness(next_step=Action.IMPLEMENT, obstacles=obstacles, needs_waiver=gaps)
    return Readiness(next_step=None, obstacles=[], needs_waiver=[])


def _gaps(desk: Desk, rfc: Rfc) -> list[rules.Gap]:
    return sorted(case_of(desk, rfc).gaps) if rfc.evaluation_state is EvaluationState.CURRENT else []


def _default_day(desk: Desk, rfc: Rfc) -> date:
    if rfc.kind is RfcKind.CORRECTIVE_MEASURE and rfc.go_live_date:
        return min(rfc.go_live_date, desk.today)
    return desk.today


def _approval(desk: Desk, rfc: Rfc) -> rules.Approval:
    assert rfc.decision_id is not None, "only a decision makes a request approved"
    decision = desk.load(Decision, rfc.decision_id)
    return rules.Approval(
        decided_on=decision.decided_on,
        type=decision.rfc_type,
        waived={rules.Gap(gap) for gap in decision.waived},
        by_tribunal=decision.decided_by is Decider.TRIBUNAL,
        new_evidence=rfc.new_evidence,
    )
