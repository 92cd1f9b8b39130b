"""Stores, finds and lists a dataset's market days."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Self

from pydantic import Field, computed_field
from sqlmodel import col, select
from sqlmodel.sql.expression import SelectOfScalar

from couplingdesk.algorithms import ALGORITHMS, spec_of
from couplingdesk.core import audit, blobs
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, page_of
from couplingdesk.core.schemas import RecordRead, check_storable
from couplingdesk.datasets import indicators, prices
from couplingdesk.datasets.catalogue import DayRange, between
from couplingdesk.errors import InvalidInput, NotFound
from couplingdesk.market.usage import Usage
from couplingdesk.readers.archives import unpack
from couplingdesk.readers.options import ReadOptions
from models.blobs import Blob
from models.datasets import Dataset, DatasetDay, Source
from models.rfcs import Algorithm


class DayRead(RecordRead):
    delivery_day: date
    sha256: str = Field(description="Of the day as it is stored, whatever file it came in.")
    result_sha256: str | None
    mtu_minutes: int
    zones: list[str]
    usage: dict[str, float] = Field(description="What the day's file lists, counted.")
    notes: list[str] = Field(description="What a converter left out or assumed.")
    synthetic: bool

    @computed_field(description="What the day lists none of, so that its 0 in `usage` is no count.")  # type: ignore[prop-decorator]
    @property
    def unknown(self) -> list[str]:
        optional = {name for spec in ALGORITHMS.values() for name in spec.optional_counts}
        return [name for name, count in self.usage.items() if name in optional and not count]


@dataclass(frozen=True)
class PackedDay:
    """A validated day, compressed and counted. That is slow, so it is done before the transaction."""

    delivery_day: date
    blob: Blob
    usage: Usage
    mtu_minutes: int
    notes: list[str]
    synthetic: bool

    @classmethod
    def of(cls, day: Any, algorithm: Algorithm = Algorithm.SDAC) -> Self:
        spec = spec_of(algorithm)
        summary = spec.summarise_day(day)
        for field, texts in (("zones", list(summary.usage.zones)), ("notes", summary.notes)):
            try:
                check_storable(texts)
            except ValueError as error:
                raise InvalidInput.at(field, str(error)) from None
        return cls(blob=blobs.pack(spec.encode_day(day)), **vars(summary))

    @classmethod
    def read(
        cls, data: bytes, algorithm: Algorithm, *, delivery_day: date | None, options: ReadOptions
    ) -> Self:
        """Read and pack a user's file, in any form that the algorithm takes."""
        try:
            day = spec_of(algorithm).read_day(data, delivery_day=delivery_day, options=options)
        except InvalidInput:
            _refuse_other_algorithm(data, algorithm)
            raise
        return cls.of(day, algorithm)


def _refuse_other_algorithm(data: bytes, algorithm: Algorithm) -> None:
    """Say so if a file that could not be read is a day of another algorithm."""
    for other in (spec for spec in ALGORITHMS.values() if spec.name is not algorithm):
        # As JSON names its format, or as a stored form begins.
        marks = re.compile(rb'("format"\s*:\s*"|\A.)' + re.escape(other.day_format.encode()))
        if any(marks.search(file.data) for file in unpack(data)):
            raise InvalidInput(
                f"The file is a day of {other.name.name} ({other.day_format}), "
                f"and this dataset holds days of {algorithm.name} ({spec_of(algorithm).day_format})",
                remedy=f"Put it into a dataset whose algorithm is {other.name}.",
            )


def store_day(desk: Desk, *, dataset: Dataset, packed: PackedDay) -> DatasetDay:
    """Store a day, and the indicators counted from it.

    A different day for the same date replaces the first, and drops its result. The first's file stays, for
    the reports that cite it.
    """
    when = packed.delivery_day
    stored = desk.session.exec(_select_days(dataset, when, when)).first()
    if stored and stored.sha256 == packed.blob.sha256:
        return stored
    fields: dict[str, Any] = {
        "sha256": blobs.store(desk, packed.blob),
        "result_sha256": None,
        "mtu_minutes": packed.mtu_minutes,
        "zones": list(packed.usage.zones),
        "usage": packed.usage.total,
        "notes": packed.notes,
        "synthetic": packed.synthetic,
    }
    if stored is None:
        stored = audit.created(desk, DatasetDay(dataset_id=dataset.id, delivery_day=when, **fields), "stored")
    else:
        with audit.change(desk, stored, "replaced"):
            stored.sqlmodel_update(fields)
        indicators.replace_values(desk, dataset=dataset, day=when, source=Source.RESULT, total={}, zones={})
        prices.replace_result_prices(desk, dataset=dataset, day=when, zones=[])
    usage = packed.usage
    indicators.replace_values(
        desk, dataset=dataset, day=when, source=Source.COUNTED, total=usage.total, zones=usage.zones
    )
    if packed.synthetic and not dataset.synthetic:
        with audit.change(desk, dataset, "marked_synthetic"):
            dataset.synthetic = True
    dataset.touch()
    return stored


def find_day(desk: Desk, *, dataset: Dataset, delivery_day: date) -> DatasetDay:
    if stored := desk.session.exec(_select_days(dataset, delivery_day, delivery_day)).first():
        return stored
    raise NotFound(f"The dataset {dataset.name} has no market day for {delivery_day}")


def stored_days(
    desk: Desk, *, dataset: Dataset, first: date | None = None, last: date | None = None
) -> Sequence[DatasetDay]:
    return desk.session.exec(_select_days(dataset, first, last)).all()


def load_day(desk: Desk, sha256: str, algorithm: Algorithm = Algorithm.SDAC) -> Any:
    """Return the decoded day that is stored under this hash."""
    return spec_of(algorithm).decode_day(blobs.fetch(desk, sha256))


def list_days(desk: Desk, *, dataset: Dataset, query: DayRange) -> Page[DayRead]:
    return page_of(desk, _select_days(dataset, query.first, query.last), query, DayRead.of)


def _select_days(dataset: Dataset, first: date | None, last: date | None) -> SelectOfScalar[DatasetDay]:
    days = select(DatasetDay).filter_by(dataset_id=dataset.id)
    return days.where(between(DatasetDay.delivery_day, first, last)).order_by(col(DatasetDay.delivery_day))
