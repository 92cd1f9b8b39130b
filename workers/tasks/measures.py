"""Starts corrective measures on the day that was announced."""

from datetime import timedelta

from couplingdesk.governance.rfcs import implementation
from workers.claim import Claim
from workers.registry import every


@every(timedelta(minutes=10), "measures.start_due")
def start_due_measures(claim: Claim) -> None:
    with claim.writing() as desk:
        implementation.start_due_measures(desk)
