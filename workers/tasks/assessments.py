"""Moves an assessment from stage to stage, and runs its batches."""

from couplingdesk.assessments.execution import batches, lifecycle, queueing
from couplingdesk.core.desk import Desk
from models.assessments import Assessment, AssessmentStatus
from workers.claim import Claim
from workers.registry import task


def _mark_failed(desk: Desk, assessment_id: int, reason: str) -> None:
    lifecycle.abandon(desk, desk.load(Assessment, assessment_id), AssessmentStatus.FAILED, reason)


@task(queueing.ADVANCE, on_failure=_mark_failed)
def advance(claim: Claim, assessment_id: int) -> None:
    lifecycle.advance(claim, assessment_id)


@task(queueing.RUN_BATCH, on_failure=batches.give_up)
def run_batch(claim: Claim, batch: int) -> None:
    batches.run_batch(claim, batch)
