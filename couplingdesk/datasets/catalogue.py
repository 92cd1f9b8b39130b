"""Creates, finds and lists datasets, and checks the days of the figures that go into them."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any, Self

from dateutil.relativedelta import relativedelta
from pydantic import Field, model_validator
from sqlalchemy import ColumnElement
from sqlmodel import col, func, select
from sqlmodel.sql.expression import Select

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk, reading
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import Code, Day, Input, Output, RecordRead, Text, example
from couplingdesk.datasets.production import production_name
from couplingdesk.errors import Conflict, InvalidInput, NotFound
from couplingdesk.wording import counted
from models.datasets import Dataset, DatasetDay
from models.rfcs import Algorithm


class DatasetCreate(Input):
    model_config = example(name="production", description="Order books and results as the market ran them")

    name: Code
    description: Text | None = None
    synthetic: bool = Field(default=False, description="Also set by storing a synthetic day.")
    algorithm: Algorithm = Field(default=Algorithm.SDAC, description="The one whose days it holds.")


class DatasetRead(RecordRead):
    name: str
    algorithm: Algorithm
    description: str | None
    synthetic: bool
    production: bool = Field(description="It was named as the one that holds its algorithm's production.")
    days: int = Field(description="How many market days are stored.")
    first_day: date | None
    last_day: date | None


class DayRange(Paging):
    first: Day | None = Field(default=None, alias="from")
    last: Day | None = Field(default=None, alias="to")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first and self.last and self.last < self.first:
            raise ValueError("`to` is before `from`")
        return self


class Stored(Output):
    """What storing many values did. A file that is stored twice adds and changes nothing."""

    added: int = 0
    changed: int = 0
    unchanged: int = 0


def between(column: Any, first: date | None, last: date | None) -> ColumnElement[bool]:
    """Select the days from `first` to `last`. Either end may be open."""
    return col(column).between(first or date.min, last or date.max)


def check_traded(desk: Desk, dataset: Dataset, days: Iterable[date]) -> None:
    """Refuse new figures of a real market for a day more than a year ahead.

    Nearer ones only get a note, since programs that rehearse a coming measure post them.
    """
    if not dataset.synthetic and (ahead := _list_after(desk.today + relativedelta(years=1), days)):
        raise InvalidInput.at(
            "delivery_day",
            f"{ahead[0]} is more than a year ahead; check the year, or put made-up figures into a "
            "synthetic dataset",
        )


def note_days_ahead(desk: Desk, dataset: Dataset, days: Iterable[date]) -> list[str]:
    """Return a note if a real market's figures are for days after tomorrow, which nobody has traded."""
    ahead = [] if dataset.synthetic else _list_after(desk.today + timedelta(days=1), days)
    if not ahead:
        return []
    return [
        f"The file has figures for {counted(len(ahead), 'day')} that nobody has traded yet, from {ahead[0]}. "
        "Check the order of day and month."
    ]


def _list_after(last: date, days: Iterable[date]) -> list[date]:
    return sorted({day for day in days if day > last})


def create_dataset(desk: Desk, *, dataset: DatasetCreate) -> Dataset:
    if desk.session.exec(select(Dataset).filter_by(name=dataset.name)).first():
        raise Conflict(f"There is already a dataset named {dataset.name}")
    return audit.created(desk, Dataset(**dataset.model_dump()))


def find_dataset(desk: Desk, name: str, *, field: str | None = None) -> Dataset:
    """Return the dataset that a URL names, or with `field`, the one that this field of the input names."""
    if dataset := desk.session.exec(select(Dataset).filter_by(name=name)).first():
        return dataset
    if field:
        raise InvalidInput.at(field, f"there is no dataset named {name}")
    raise NotFound(f"There is no dataset named {name}", remedy="An assessor adds it with POST /datasets.")


def algorithm_of(name: str) -> Algorithm:
    """Return a dataset's algorithm without beginning the caller's transaction, which parsing would hold."""
    with reading() as desk:
        return find_dataset(desk, name).algorithm


def read_dataset(desk: Desk, *, dataset: Dataset) -> DatasetRead:
    return _read(desk, desk.session.exec(_select_with_coverage().where(Dataset.id == dataset.id)).one())


def list_datasets(desk: Desk, *, query: Paging) -> Page[DatasetRead]:
    return page_of(
        desk, _select_with_coverage().order_by(col(Dataset.id)), query, lambda row: _read(desk, row)
    )


def _select_with_coverage() -> Select[Dataset, int, date, date]:
    day = col(DatasetDay.delivery_day)
    coverage = select(Dataset, func.count(day), func.min(day), func.max(day))
    return coverage.outerjoin(DatasetDay).group_by(col(Dataset.id))


def _read(desk: Desk, row: tuple[Dataset, int, date | None, date | None]) -> DatasetRead:
    dataset, days, first, last = row
    production = production_name(desk, dataset.algorithm) == dataset.name
    return DatasetRead.of(dataset, production=production, days=days, first_day=first, last_day=last)
