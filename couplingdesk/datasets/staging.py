"""Changes millions of indicator values all or nothing, while other writers go on.

The change is written as a batch, in many short transactions. Its new rows carry `added_by` and the rows
that they replace `removed_by`, and neither mark counts while the batch is `staging`. The caller's own
transaction then commits the batch, which changes one row. A job removes afterwards what is left over.
"""

import time
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence, Sized
from contextlib import AbstractContextManager, contextmanager
from datetime import date, timedelta
from functools import partial

from sqlalchemy import select as select_columns
from sqlmodel import col, select

from couplingdesk.core import jobs
from couplingdesk.core.desk import Desk, reading, writing
from couplingdesk.datasets import value_rows
from couplingdesk.datasets.ledger import DayChanges, Edit, Ledger, Series, count_days_gained
from couplingdesk.datasets.value_rows import VALUES, Mark
from couplingdesk.errors import Unavailable
from models.datasets import BatchStatus, Dataset, ValueBatch
from models.settings import get_settings

TIDY_TASK = "datasets.tidy_values"
# One transaction writes about this many values, in a fraction of a second.
VALUES_AT_ONCE = 20_000

_CATCH_UP_ROUNDS = 3
# SQLite has no queue: its waiting writers look for their turn ten times a second, and can miss every
# short gap between two transactions. So a longer gap is left at times, which none of them can miss.
_PAUSE_S = 0.12
_PAUSE_EVERY_S = 0.8


class Rewrite:
    """An edit of some days. It may be applied to a day more than once, each time to what is stored then.

    `wanted` has the places that the edit touches, by day and indicator.
    """

    def __init__(self, dataset: Dataset, wanted: Mapping[date, Mapping[str, Sized]], edit: Edit) -> None:
        self._dataset = dataset
        self._wanted = wanted
        self._sizes = {day: sum(map(len, indicators.values())) for day, indicators in wanted.items()}
        self._edit = edit
        self._batch_id: int | None = None
        self._staged: dict[date, DayChanges] = {}
        self._days_gained = Counter[Series]()
        self._paused_at = 0.0

    def preview(self, desk: Desk) -> None:
        """Apply the edit, and write nothing."""
        for days in self._divide(self._wanted):
            self._plan(desk, days)

    def stage(self, desk: Desk) -> None:
        """Write a large change ahead of the desk's transaction. A small one is left for `commit`."""
        if not self._is_large(self._wanted) or desk.session.in_transaction():
            return
        self._paused_at = time.monotonic()
        self._batch_id = _open_batch(self._dataset, min(self._wanted), max(self._wanted))
        desk.if_undone.append(partial(_abandon, self._batch_id))
        days: Collection[date] = self._wanted
        for _ in range(_CATCH_UP_ROUNDS):
            for some in self._divide(days):
                self._stage_days(some)
            with self._writing() as (_, batch):
                days = self._find_disturbed(batch)
                if not self._is_large(days):
                    return
                batch.disturbed_days = []
        raise Unavailable(
            f"Others keep changing the same days of {self._dataset.name}, so nothing was stored",
            remedy="Try again when they have finished.",
        )

    def commit(self, desk: Desk) -> bool:
        """Bring the change into force with the desk's transaction. True if the edit was applied meanwhile."""
        ledger = Ledger(desk, self._dataset)
        left = list(self._wanted)
        if self._batch_id is not None:
            batch = _load_staging(desk, self._batch_id)
            left = self._find_disturbed(batch)
            self._unstage(desk, left)
            ledger.add_days(self._days_gained)
            _close(desk, batch, BatchStatus.COMMITTED)
        for days in self._divide(left):
            ledger.write(self._plan(desk, days))
        return bool(left)

    def _stage_days(self, days: list[date]) -> None:
        assert self._batch_id is not None
        with reading() as reader:
            changes = self._plan(reader, days)
        if again := [day for day in days if day in self._staged]:
            with self._writing() as (desk, _):
                self._unstage(desk, again)
        removed = [key for each in changes.values() for key in each.removed]
        added = [row for each in changes.values() for row in each.added]
        # At least once, since each transaction also shows that the batch's owner is alive.
        for start in range(0, max(len(removed), len(added), 1), 2 * VALUES_AT_ONCE):
            part = slice(start, start + 2 * VALUES_AT_ONCE)
            with self._writing() as (desk, batch):
                connection = desk.session.connection()
                value_rows.mark_removed(connection, batch.dataset_id, removed[part], batch_id=batch.id)
                value_rows.insert_rows(connection, batch.dataset_id, added[part], batch_id=batch.id)
        for day, each in changes.items():
            self._staged[day] = DayChanges(lost=each.lost, gained=each.gained)
        self._days_gained.update(count_days_gained(changes.values()))

    def _unstage(self, desk: Desk, days: Sequence[date]) -> None:
        for day in days:
            place = {"dataset_id": self._dataset.id, "delivery_day": day}
            desk.session.exec(VALUES.delete().filter_by(**place, added_by=self._batch_id))
            desk.session.exec(
                VALUES.update().filter_by(**place, removed_by=self._batch_id).values(removed_by=None)
            )
        self._days_gained.subtract(count_days_gained(self._staged.pop(day) for day in days))

    @contextmanager
    def _writing(self) -> Iterator[tuple[Desk, ValueBatch]]:
        assert self._batch_id is not None
        with writing() as desk:
            batch = _load_staging(desk, self._batch_id)
            batch.touch()
            yield desk, batch
            is_sqlite = desk.session.connection().dialect.name == "sqlite"
        if is_sqlite and time.monotonic() - self._paused_at > _PAUSE_EVERY_S:
            time.sleep(_PAUSE_S)
            self._paused_at = time.monotonic()

    def _plan(self, desk: Desk, days: list[date]) -> dict[date, DayChanges]:
        return Ledger(desk, self._dataset).plan({day: self._wanted[day] for day in days}, self._edit)

    def _find_disturbed(self, batch: ValueBatch) -> list[date]:
        return [day for day in map(date.fromisoformat, batch.disturbed_days) if day in self._wanted]

    def _is_large(self, days: Collection[date]) -> bool:
        return sum(self._sizes[day] for day in days) > VALUES_AT_ONCE

    def _divide(self, days: Collection[date]) -> Iterator[list[date]]:
        """Yield the days in order, in groups of about `VALUES_AT_ONCE` values."""
        some, size = [], 0
        for day in sorted(days):
            some.append(day)
            size += self._sizes[day]
            if size >= VALUES_AT_ONCE:
                yield some
                some, size = [], 0
        if some:
            yield some


def abandon_silent_batches(desk: Desk) -> None:
    """Give up the batches whose process has died. If it was only slow, it finds out at its next step."""
    cutoff = desk.now - timedelta(seconds=get_settings().job_stale_after_s)
    silent = (
        select(ValueBatch).filter_by(status=BatchStatus.STAGING).where(col(ValueBatch.updated_at) < cutoff)
    )
    for batch in desk.session.exec(silent).all():
        _close(desk, batch, BatchStatus.ABANDONED)


def tidy_batch(open_desk: Callable[[], AbstractContextManager[Desk]], batch_id: int) -> None:
    """Delete the rows that a committed batch replaced, or all trace of an abandoned one. Safe to repeat."""
    with reading() as reader:
        batch = reader.load(ValueBatch, batch_id)
    steps: list[tuple[Mark, Callable[..., None]]] = []
    if batch.status is BatchStatus.COMMITTED:
        steps = [("removed_by", partial(value_rows.delete_marked, mark="removed_by"))]
    elif batch.status is BatchStatus.ABANDONED:
        steps = [
            ("added_by", partial(value_rows.delete_marked, mark="added_by")),
            ("removed_by", value_rows.clear_marks),
        ]
    for mark, step in steps:
        first = batch.first_day
        while keys := _find_marked(batch, mark, first):
            with open_desk() as desk:
                step(desk.session.connection(), batch.dataset_id, keys, batch_id=batch.id)
            first = date.fromisoformat(keys[-1][0])
            time.sleep(_PAUSE_S)
    with open_desk() as desk:
        desk.load(ValueBatch, batch_id).status = BatchStatus.TIDIED


def _find_marked(batch: ValueBatch, mark: Mark, first: date) -> list[value_rows.Key]:
    marked = select_columns(*VALUES.c["delivery_day", "zone", "party", "indicator"]).where(
        VALUES.c.dataset_id == batch.dataset_id,
        VALUES.c.delivery_day.between(first, batch.last_day),
        VALUES.c[mark] == batch.id,
    )
    with reading() as reader:
        rows = reader.session.connection().execute(
            marked.order_by(VALUES.c.delivery_day).limit(VALUES_AT_ONCE)
        )
        return [(day.isoformat(), zone, party, indicator) for day, zone, party, indicator in rows]


def _open_batch(dataset: Dataset, first: date, last: date) -> int:
    """Begin a batch once the dataset has no other under way, since a row has room for one batch's mark."""
    deadline = time.monotonic() + get_settings().write_wait_s
    under_way = select(ValueBatch.id).filter_by(dataset_id=dataset.id, status=BatchStatus.STAGING)
    while True:
        with writing() as desk:
            abandon_silent_batches(desk)
            if desk.session.exec(under_way).first() is None:
                return desk.add(ValueBatch(dataset_id=dataset.id, first_day=first, last_day=last)).id
        if time.monotonic() > deadline:
            raise Unavailable(
                f"Another large file is being stored in {dataset.name}", remedy="Try again in a moment."
            )
        time.sleep(5 * _PAUSE_S)


def _load_staging(desk: Desk, batch_id: int) -> ValueBatch:
    batch = desk.load(ValueBatch, batch_id)
    if batch.status is not BatchStatus.STAGING:
        raise Unavailable("Storing the values stalled, and none was stored", remedy="Try again.")
    return batch


def _abandon(batch_id: int) -> None:
    with writing() as desk:
        batch = desk.load(ValueBatch, batch_id)
        if batch.status is BatchStatus.STAGING:
            _close(desk, batch, BatchStatus.ABANDONED)


def _close(desk: Desk, batch: ValueBatch, status: BatchStatus) -> None:
    batch.status = status
    batch.disturbed_days = []
    jobs.enqueue(desk, TIDY_TASK, batch.id)
    desk.session.flush()
