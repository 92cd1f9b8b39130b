"""Tidies up after large changes of indicator values, finished or abandoned."""

from datetime import timedelta

from couplingdesk.datasets import staging
from workers.claim import Claim
from workers.registry import every, task


@task(staging.TIDY_TASK, attempts=10)
def tidy_batch(claim: Claim, batch_id: int) -> None:
    staging.tidy_batch(claim.writing, batch_id)


@every(timedelta(hours=1), "datasets.abandon_silent_batches")
def abandon_silent_batches(claim: Claim) -> None:
    with claim.writing() as desk:
        staging.abandon_silent_batches(desk)
