"""Delivers webhooks' messages, forgets old deliveries, and announces deadlines."""

from datetime import timedelta

from couplingdesk.core.desk import reading
from couplingdesk.core.events import DELIVERY_TASK
from couplingdesk.notifications import deliveries, sending
from couplingdesk.notifications.deadlines import announce_deadlines
from couplingdesk.notifications.deliveries import PAUSES
from workers.claim import Claim
from workers.registry import every, task


class NotDelivered(Exception):
    """The receiver did not take the message. Raising this makes the runner try the job again."""


@task(
    DELIVERY_TASK,
    attempts=len(PAUSES) + 1,
    backoff=lambda attempt: PAUSES[attempt - 1],
    on_failure=deliveries.give_up,
)
def deliver(claim: Claim, delivery_id: int) -> None:
    """Post one message to its webhook and record the attempt. No other writer waits for the receiver."""
    with reading() as desk:
        message = deliveries.message_for(desk, delivery_id)
    if message is None:
        return
    attempt = sending.attempt(message)
    with claim.writing() as desk:
        still_pending = deliveries.record_attempt(desk, delivery_id, attempt)
    if still_pending:
        raise NotDelivered(attempt.error)


@every(timedelta(days=1), "webhooks.forget_old")
def forget_old_deliveries(claim: Claim) -> None:
    with claim.writing() as desk:
        deliveries.forget_old(desk)


@every(timedelta(hours=1), "deadlines.announce")
def announce(claim: Claim) -> None:
    with claim.writing() as desk:
        announce_deadlines(desk)
