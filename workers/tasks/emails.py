"""Gathers notifications into e-mails, sends them, and forgets old ones."""

from datetime import timedelta

from couplingdesk.access.mailboxes import SEND_TASK
from couplingdesk.core.notifying import GATHER_TASK
from couplingdesk.notifications import emails, inbox, smtp
from couplingdesk.notifications.deliveries import PAUSES
from models.settings.mail import sends_email
from workers.claim import Claim
from workers.registry import every, task


@task(GATHER_TASK)
def gather(claim: Claim, _: int) -> None:
    with claim.writing() as desk:
        emails.gather(desk)


@every(timedelta(minutes=15), "emails.gather_digests")
def gather_digests(claim: Claim) -> None:
    if sends_email():
        gather(claim, 0)


@task(SEND_TASK, attempts=len(PAUSES) + 1, backoff=lambda tried: PAUSES[tried - 1], on_failure=emails.give_up)
def send(claim: Claim, email_id: int) -> None:
    """Send one e-mail and record the attempt. No other writer waits while the mail server is asked."""
    with claim.writing() as desk:
        letter = emails.write_letter(desk, email_id)
    if letter is None:
        return
    try:
        smtp.send(letter)
    except smtp.NotSent as failure:
        with claim.writing() as desk:
            emails.record_attempt(desk, email_id, str(failure))
        raise
    with claim.writing() as desk:
        emails.record_attempt(desk, email_id, None)


@every(timedelta(days=1), "notifications.forget_old")
def forget_old(claim: Claim) -> None:
    with claim.writing() as desk:
        inbox.forget_old(desk)
        emails.forget_old(desk)
