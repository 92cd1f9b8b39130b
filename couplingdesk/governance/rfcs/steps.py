"""The steps between a draft and its decision: submitting, withdrawing, classifying, and recording notices."""

from collections.abc import Iterator
from typing import NamedTuple

from pydantic import Field

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Day, Input, Text, example
from couplingdesk.errors import Conflict, InvalidInput
from couplingdesk.governance.calendar import add_months
from couplingdesk.governance.inputs import Patch, assign, given, past_day
from couplingdesk.governance.measure_rules import checks
from couplingdesk.governance.obstacles import Obstacle, refuse
from couplingdesk.governance.parameters import in_force
from couplingdesk.governance.rfcs.cases import case_of
from couplingdesk.governance.rfcs.coverage import Coverage
from couplingdesk.governance.rfcs.lifecycle import permit, step
from couplingdesk.governance.rfcs.questions import submit_again
from couplingdesk.governance.rfcs.revisions import keep_revision
from couplingdesk.governance.rfcs.rules import against_classification
from couplingdesk.governance.rfcs.service import check_request_existed, new_schedule, type_flags
from couplingdesk.governance.rfcs.staleness import review_evaluations
from couplingdesk.governance.rfcs.transitions import TRANSITIONS, Action
from couplingdesk.governance.rfcs.warnings import find_warnings
from couplingdesk.governance.windows.lookup import against_entering
from models.rfcs import Rfc, RfcStatus, RfcType


class _StepFields(NamedTuple):
    """The fields of a request that keep a step taken outside the service, and its name in the trail."""

    day: str
    summary: str
    audited_as: str


_OUTSIDE_STEPS = {
    Action.RECORD_NOTICE: _StepFields("notified_on", "notice", "notice_recorded"),
    Action.RECORD_CONSULTATION: _StepFields("consulted_on", "consultation", "consultation_recorded"),
    Action.RECORD_AMENDMENT: _StepFields("amendment_approved_on", "amendment", "amendment_recorded"),
}


class Withdrawal(Input):
    model_config = example(reason="The product will not be offered after all.")

    reason: Text | None = None


class Classification(Patch):
    """The type that an assessor settles for a request (AM 11(3))."""

    model_config = example(type="III")
    clearable = frozenset({"cannot_be_rejected_because", "reason"})

    type: RfcType
    research: bool | None = None
    amends_methodology: bool | None = None
    cannot_be_rejected_because: Text | None = Field(
        default=None,
        description="The obligation that rules out rejection and postponement (AMP 4.2.3). Null lifts it.",
    )
    reason: Text | None = None


class OutsideStep(Input):
    """A notice, consultation or amendment that took place outside the service."""

    model_config = example(summary="Market message sent to all participants.")

    summary: Text
    on: Day | None = Field(default=None, description="The day it was done or concluded; today by default.")


def submit(desk: Desk, rfc: Rfc, *, answers: str | None = None) -> Rfc:
    """Submit a draft, or a request that was sent back.

    The first submission opens it to all parties (AM 10(2)), and starts the six months for its decision
    (AM 12(2)).
    """
    permit(desk, rfc, Action.SUBMIT)
    refuse(against_submitting(desk, rfc))
    if rfc.status is RfcStatus.SENT_BACK:
        return submit_again(desk, rfc, answers=answers)
    if answers:
        raise InvalidInput.at("answers", "is only for a request that was sent back with questions")
    parameters = in_force(desk)
    with step(desk, rfc, Action.SUBMIT, "submitted"):
        # Windows may have been opened or moved since the draft was written.
        assign(rfc, new_schedule(desk, rfc, {}))
        rfc.status = RfcStatus.SUBMITTED
        rfc.disclosed = True
        rfc.submitted_on = desk.today
        rfc.parameter_version = parameters.version
        rfc.decision_due_on = add_months(desk.today, parameters.values.periods.decision_months)
        rfc.warnings = find_warnings(desk, rfc)
        keep_revision(desk, rfc)
    return rfc


def against_submitting(desk: Desk, rfc: Rfc) -> Iterator[Obstacle]:
    """Yield what forbids submitting: its window has closed, or its corrective measure breaks a rule."""
    # One that was sent back entered its window in time.
    if not rfc.disclosed:
        yield from against_entering(desk, new_schedule(desk, rfc, {}).get("go_live_window"))
    yield from checks.against_submitting(desk, rfc)


def withdraw(desk: Desk, rfc: Rfc, *, reason: str | None = None) -> Rfc:
    """Withdraw a request for good, unless it is approved and a live request passed only beside it."""
    permit(desk, rfc, Action.WITHDRAW)
    relying = Coverage(desk, rfc.algorithm).requests_relying_on(rfc)
    live = [other for other in relying if other.status is RfcStatus.IMPLEMENTED]
    if rfc.status is RfcStatus.APPROVED and live:
        raise Conflict(
            f"{live[0].reference} is live, and passed only beside {rfc.reference}.",
            article="AM 11(6)",
            remedy="Implement it, and submit a new request to undo it.",
        )
    with step(desk, rfc, Action.WITHDRAW, "withdrawn", reason=reason):
        rfc.status = RfcStatus.WITHDRAWN
        rfc.decision_due_on = None
    if rfc.disclosed:
        review_evaluations(desk, rfc.algorithm)
    return rfc


def classify(desk: Desk, rfc: Rfc, body: Classification) -> Rfc:
    """Settle the request's type.

    By AM 11(3) the evaluation does that, and the submitter only proposes one.
    """
    permit(desk, rfc, Action.CLASSIFY)
    values = given(body)
    reason = values.pop("reason", None)
    values |= type_flags(rfc, body.type, values)
    refuse(against_classification(body.type, case_of(desk, rfc)))
    with step(desk, rfc, Action.CLASSIFY, "classified", type=body.type, reason=reason):
        assign(rfc, values | {"classified": True})
    return rfc


def record_outside_step(desk: Desk, rfc: Rfc, action: Action, body: OutsideStep) -> Rfc:
    """Record a notice to stakeholders, a consultation, or the approval of an amendment.

    Type II needs the first (AM 11(3)(b)), type III the second (AM 11(3)(c)), and a change of the methodology
    the third (AM 11(8)).
    """
    permit(desk, rfc, action)
    fields = _OUTSIDE_STEPS[action]
    day = past_day(desk, body.on, "on")
    recorded_on = getattr(rfc, fields.day)
    check_request_existed(rfc, day, field="on")
    # The month of notice runs from the first one, and a decision rests on the steps recorded before it.
    if recorded_on and (action is Action.RECORD_NOTICE or rfc.status is RfcStatus.APPROVED):
        if day < recorded_on:
            raise Conflict(
                f"The {fields.summary} of {recorded_on} is on record, and cannot be dated back to {day}.",
                article=TRANSITIONS[action].article,
                remedy=f"A further {fields.summary} can be recorded for that day or later.",
            )
        audit.note(desk, rfc, f"further_{fields.audited_as}", after={"on": day, "reason": body.summary})
        return rfc
    with step(desk, rfc, action, fields.audited_as):
        assign(rfc, {fields.day: day, fields.summary: body.summary})
    return rfc
