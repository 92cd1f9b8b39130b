"""Sending a request back to its originator with questions, and taking it up again.

AM 10(2) asks that a request be fully specified. AM 12(2) counts the six months for a decision from receipt,
and knows no pause. So the request keeps its day of submission, its deadline, its parameters and its place in
the window, and nobody gains time by sending it back.
"""

from datetime import timedelta

from pydantic import Field

from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Day, Input, Text, example
from couplingdesk.errors import Conflict, InvalidInput
from couplingdesk.governance.measure_rules.checks import periods_for
from couplingdesk.governance.rfcs.lifecycle import permit, settle, step
from couplingdesk.governance.rfcs.transitions import Action
from models.rfcs import Rfc, RfcStatus


class Questions(Input):
    model_config = example(questions="Is the anticipated usage a daily mean or a peak?")

    questions: Text
    answer_due_on: Day | None = Field(
        default=None, description="By default after the parameter `answer_days`, or when the decision is due."
    )


class Submission(Input):
    model_config = example(answers="It is a daily mean.")

    answers: Text | None = Field(default=None, description="For a request that was sent back.")


def send_back(desk: Desk, rfc: Rfc, body: Questions) -> Rfc:
    """Return the request to its originator.

    The answers are due no later than the decision, unless that is overdue.
    """
    permit(desk, rfc, Action.SEND_BACK)
    due_on = body.answer_due_on or desk.today + timedelta(periods_for(desk, rfc).answer_days)
    if due_on < desk.today:
        raise InvalidInput.at("answer_due_on", f"{due_on} is past")
    if rfc.decision_due_on and desk.today <= rfc.decision_due_on < due_on:
        if body.answer_due_on:
            raise InvalidInput.at(
                "answer_due_on", f"is after {rfc.decision_due_on}, when the decision is due"
            )
        due_on = rfc.decision_due_on
    with step(desk, rfc, Action.SEND_BACK, "sent_back", reason=body.questions):
        rfc.status = RfcStatus.SENT_BACK
        rfc.answer_due_on = due_on
        rfc.questions = body.questions
        rfc.answers = None
    return rfc


def submit_again(desk: Desk, rfc: Rfc, *, answers: str | None) -> Rfc:
    """Take the request up with its originator's answers. The caller has checked that this is allowed."""
    with step(desk, rfc, Action.SUBMIT, "submitted_again", reason=answers):
        rfc.answers = answers
        _take_up(rfc)
    return rfc


def resume(desk: Desk, rfc: Rfc) -> Rfc:
    """Take the request up without answers once they are overdue, since its decision still falls due."""
    permit(desk, rfc, Action.RESUME)
    if rfc.answer_due_on and desk.today <= rfc.answer_due_on:
        raise Conflict(
            f"The originator has until {rfc.answer_due_on} to answer.",
            article="AM 10(2)",
            remedy="Wait until that day has passed, or ask the originator to submit it again.",
        )
    with step(desk, rfc, Action.RESUME, "resumed"):
        _take_up(rfc)
    return rfc


def _take_up(rfc: Rfc) -> None:
    rfc.status = RfcStatus.SUBMITTED
    rfc.answer_due_on = None
    settle(rfc)
