"""Clearing stored days with the built-in engine, so that they can be looked at.

A clearing writes only its own row and its result's file. It sets no day's result, no indicator and no price,
so monitoring, replay, the reports and the price-limit watch cannot take it for production's.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Self

from pydantic import Field, model_validator
from sqlmodel import and_, col, select

from couplingdesk.algorithms import spec_of
from couplingdesk.algorithms.runs import Measurement, RunRequest
from couplingdesk.algorithms.spec import AlgorithmSpec
from couplingdesk.core import audit, blobs, jobs
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, page_of
from couplingdesk.core.schemas import Day, Input, Output, RecordRead, example
from couplingdesk.datasets.catalogue import DayRange, between
from couplingdesk.datasets.days import find_day, stored_days
from couplingdesk.errors import Conflict, NotFound
from models.blobs import Blob
from models.clearings import OPEN, Clearing, ClearingStatus
from models.datasets import Dataset, DatasetDay
from models.jobs import Queue

CLEAR = "datasets.clear"
# Somebody waits for a single day, so it goes before assessments. A range goes after them.
_SOON = -1
_LATER = 2**30
_REPLACED = "The day was replaced before it was cleared. Clear it again."


class ClearingRequest(Input):
    model_config = example(time_limit_s=60)

    time_limit_s: float = Field(
        default=60, ge=1, le=1800, description="For each day. The best solution found by then is kept."
    )


class RangeClearingRequest(ClearingRequest):
    model_config = example(**{"from": "2026-12-01", "to": "2026-12-31"})

    first: Day | None = Field(default=None, alias="from", description="The first stored day if left out.")
    last: Day | None = Field(default=None, alias="to", description="The last stored day if left out.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last and self.first and self.first > self.last:
            raise ValueError("the last day is before the first")
        return self


class ClearingFilter(DayRange):
    status: ClearingStatus | None = None


class ClearingRead(RecordRead):
    delivery_day: date
    status: ClearingStatus
    day_sha256: str = Field(description="Of the stored day. The clearing does not hold for its replacement.")
    time_limit_s: float
    requested_by: str
    engine_version: str | None = Field(description="Of the built-in engine.")
    result_sha256: str | None
    result_status: str | None
    stopped_by: str | None = Field(description="The limit that ended the search, if one did.")
    welfare: float | None
    error: str | None
    finished_at: datetime | None


class ClearingProgress(Output):
    """Stored days, by what became of the latest request to clear each."""

    days: int
    waiting: int = Field(description="Queued or running.")
    completed: int
    failed: int
    cancelled: int


def clear_day(desk: Desk, *, dataset: Dataset, delivery_day: date, request: ClearingRequest) -> Clearing:
    """Queue a stored day for clearing, unless an earlier request already serves."""
    stored = find_day(desk, dataset=dataset, delivery_day=delivery_day)
    return _clear_days(desk, dataset, [stored], request, _SOON)[0]


def clear_range(desk: Desk, *, dataset: Dataset, request: RangeClearingRequest) -> ClearingProgress:
    """Queue each stored day of a range for which no earlier request serves."""
    days = stored_days(desk, dataset=dataset, first=request.first, last=request.last)
    if not days:
        raise Conflict(f"The dataset {dataset.name} has no market day in this range")
    return _count(_clear_days(desk, dataset, days, request, _LATER))


def cancel_clearings(desk: Desk, *, dataset: Dataset) -> ClearingProgress:
    """Stop the dataset's clearings that are queued or running. The finished ones stay."""
    waiting = select(Clearing).filter_by(dataset_id=dataset.id).where(col(Clearing.status).in_(OPEN))
    if clearings := desk.session.exec(waiting).all():
        jobs.withdraw(desk, CLEAR, [clearing.id for clearing in clearings])
        for clearing in clearings:
            close(desk, clearing, ClearingStatus.CANCELLED, f"Cancelled by {desk.actor.name}.")
        audit.note(desk, dataset, "clearings_cancelled", after={"days": len(clearings)})
    return progress_of(desk, dataset=dataset)


def progress_of(desk: Desk, *, dataset: Dataset) -> ClearingProgress:
    """Count the stored days by the status of each one's latest clearing."""
    latest = {each.delivery_day: each for each in _list_current(desk, dataset.id)}
    return _count(list(latest.values()))


def list_clearings(desk: Desk, *, dataset: Dataset, query: ClearingFilter) -> Page[ClearingRead]:
    rows = select(Clearing).filter_by(dataset_id=dataset.id).order_by(col(Clearing.id))
    rows = rows.where(between(Clearing.delivery_day, query.first, query.last))
    if query.status:
        rows = rows.filter_by(status=query.status)
    return page_of(desk, rows, query, ClearingRead.of)


def latest_clearing(desk: Desk, stored: DatasetDay, *, completed: bool = False) -> Clearing | None:
    """Return the latest clearing of the day as it is stored now; with `completed`, that has a result."""
    found = _list_current(desk, stored.dataset_id, stored.delivery_day, stored.delivery_day)
    return next((each for each in reversed(found) if each.result_sha256 or not completed), None)


def find_clearing(desk: Desk, stored: DatasetDay, *, completed: bool = False) -> Clearing:
    """Return `latest_clearing`, or refuse if there is none."""
    if clearing := latest_clearing(desk, stored, completed=completed):
        return clearing
    raise NotFound(
        f"The service has not cleared {stored.delivery_day} as it is stored now",
        remedy="An assessor asks for that with POST /datasets/{name}/days/{delivery_day}/clear.",
    )


def queue(desk: Desk, clearing: Clearing, *, priority: int = _SOON) -> Clearing:
    """Store a new clearing, and give it a job."""
    jobs.enqueue(desk, CLEAR, desk.add(clearing).id, queue=Queue.SOLVER, priority=priority)
    return clearing


def serves(clearing: Clearing, spec: AlgorithmSpec[Any, Any], time_limit_s: float) -> bool:
    """Whether asking again would add nothing: it is under way, or more time could not improve it."""
    if clearing.is_open:
        return True
    if clearing.status is not ClearingStatus.COMPLETED or clearing.engine_version != spec.engine.version:
        return False
    return clearing.stopped_by != "time_limit" or time_limit_s <= clearing.time_limit_s


@dataclass(frozen=True)
class Solved:
    """The built-in engine's result, measured and packed."""

    engine_version: str
    measured: Measurement
    blob: Blob


def solve(spec: AlgorithmSpec[Any, Any], request: RunRequest, cancelled: Callable[[], bool]) -> Solved:
    """Run the built-in engine, outside any transaction. A day without a solution is a refusal."""
    spec.check_solvable(spec.decode_day(request.day))
    result = spec.solve(request, cancelled)
    measured = spec.measure_result(result)
    if measured.status == "infeasible":
        raise Conflict("The day has no solution: its constraints contradict each other")
    if measured.seconds is None and measured.stopped_by == "time_limit":
        raise Conflict(
            f"The engine had no result after {request.time_limit_s:g} s", remedy="Allow it more time."
        )
    if measured.seconds is None:
        raise Conflict("The engine ended its search without a solution")
    return Solved(spec.engine.version, measured, blobs.pack(spec.encode_result(result)))


def start(desk: Desk, clearing: Clearing) -> bool:
    """Mark a clearing as running. False if it has ended, or its day was replaced."""
    if _check_still_wanted(desk, clearing):
        clearing.status = ClearingStatus.RUNNING
    return clearing.is_open


def finish(desk: Desk, clearing: Clearing, solved: Solved) -> None:
    """Store a clearing's result, unless it has ended or its day was replaced meanwhile."""
    if _check_still_wanted(desk, clearing):
        clearing.result_sha256 = blobs.store(desk, solved.blob)
        clearing.engine_version = solved.engine_version
        clearing.result_status = solved.measured.status
        clearing.stopped_by = solved.measured.stopped_by
        clearing.welfare = solved.measured.welfare
        close(desk, clearing, ClearingStatus.COMPLETED)


def close(desk: Desk, clearing: Clearing, status: ClearingStatus, error: str | None = None) -> None:
    """End a clearing that is still open."""
    if clearing.is_open:
        clearing.status = status
        clearing.error = error
        clearing.finished_at = desk.now


def _check_still_wanted(desk: Desk, clearing: Clearing) -> bool:
    """Whether a clearing is open. One whose stored day has been replaced is cancelled here."""
    if clearing.dataset_id is not None:
        dataset = desk.load(Dataset, clearing.dataset_id)
        if find_day(desk, dataset=dataset, delivery_day=clearing.delivery_day).sha256 != clearing.day_sha256:
            close(desk, clearing, ClearingStatus.CANCELLED, _REPLACED)
    return clearing.is_open


def _clear_days(
    desk: Desk, dataset: Dataset, days: Sequence[DatasetDay], request: ClearingRequest, priority: int
) -> list[Clearing]:
    spec = spec_of(dataset.algorithm)
    first, last = days[0].delivery_day, days[-1].delivery_day
    clearings = {
        each.delivery_day: each
        for each in _list_current(desk, dataset.id, first, last)
        if serves(each, spec, request.time_limit_s)
    }
    new = [stored for stored in days if stored.delivery_day not in clearings]
    for stored in new:
        clearing = Clearing(
            dataset_id=dataset.id,
            delivery_day=stored.delivery_day,
            day_sha256=stored.sha256,
            time_limit_s=request.time_limit_s,
            requested_by=desk.actor.name,
        )
        clearings[stored.delivery_day] = queue(desk, clearing, priority=priority)
    if new:
        audit.note(desk, dataset, "clearing_requested", after={"days": len(new), "from": first, "to": last})
    return [clearings[stored.delivery_day] for stored in days]


def _list_current(
    desk: Desk, dataset_id: int, first: date | None = None, last: date | None = None
) -> Sequence[Clearing]:
    """List a dataset's clearings, oldest first, without those of days that have since been replaced."""
    same_day = and_(
        DatasetDay.dataset_id == Clearing.dataset_id,
        DatasetDay.delivery_day == Clearing.delivery_day,
        DatasetDay.sha256 == Clearing.day_sha256,
    )
    rows = select(Clearing).filter_by(dataset_id=dataset_id).join(DatasetDay, same_day)
    rows = rows.where(between(Clearing.delivery_day, first, last)).order_by(col(Clearing.id))
    return desk.session.exec(rows).all()


def _count(clearings: Sequence[Clearing]) -> ClearingProgress:
    counts = Counter(clearing.status for clearing in clearings)
    return ClearingProgress(
        days=len(clearings),
        waiting=sum(counts[status] for status in OPEN),
        completed=counts[ClearingStatus.COMPLETED],
        failed=counts[ClearingStatus.FAILED],
        cancelled=counts[ClearingStatus.CANCELLED],
    )
