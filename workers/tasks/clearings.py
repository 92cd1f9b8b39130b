"""Clears a stored day, or the day of an assessment's run, so that people can look at it."""

from typing import Any

from couplingdesk.algorithms import spec_of
from couplingdesk.algorithms.runs import RunRequest
from couplingdesk.algorithms.spec import AlgorithmSpec
from couplingdesk.assessments.execution import run_clearings
from couplingdesk.core import blobs
from couplingdesk.core.desk import Desk, reading
from couplingdesk.datasets import clearings
from couplingdesk.errors import DeskError
from models.assessments import Run
from models.clearings import Clearing, ClearingStatus
from models.datasets import Dataset
from workers.claim import Claim
from workers.registry import task


def _give_up(desk: Desk, clearing_id: int, _reason: str) -> None:
    """Mark the clearing as failed, without the cause.

    A crash can quote an order, and more roles read a clearing than may read orders.
    """
    error = "The engine or its worker broke down. The worker's log has the cause."
    clearings.close(desk, desk.load(Clearing, clearing_id), ClearingStatus.FAILED, error)


@task(clearings.CLEAR, on_failure=_give_up)
def clear(claim: Claim, clearing_id: int) -> None:
    with claim.writing() as desk:
        if not clearings.start(desk, desk.load(Clearing, clearing_id)):
            return
    try:
        solved = clearings.solve(*_prepare(clearing_id), cancelled=lambda: claim.lost)
    except DeskError as refusal:
        with claim.writing() as desk:
            clearings.close(desk, desk.load(Clearing, clearing_id), ClearingStatus.FAILED, str(refusal))
    else:
        with claim.writing() as desk:
            clearings.finish(desk, desk.load(Clearing, clearing_id), solved)


def _prepare(clearing_id: int) -> tuple[AlgorithmSpec[Any, Any], RunRequest]:
    """Return the clearing's algorithm, and what its engine is to run."""
    with reading() as desk:
        clearing = desk.load(Clearing, clearing_id)
        if clearing.run_id:
            return run_clearings.build_request(desk, clearing, desk.load(Run, clearing.run_id))
        dataset = desk.session.get_one(Dataset, clearing.dataset_id)
        day = blobs.fetch(desk, clearing.day_sha256)
        return spec_of(dataset.algorithm), RunRequest(day, clearing.time_limit_s, first_solution=False)
