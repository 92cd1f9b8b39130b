"""The record of an import: who sent which file, what it gave, and what that replaced."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple, Self

import msgspec
from pydantic import Field
from sqlmodel import col, select

from couplingdesk.core import audit, blobs
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, page_of, slice_of
from couplingdesk.core.schemas import Code, Output, RecordRead
from couplingdesk.datasets.catalogue import Stored, between, find_dataset
from couplingdesk.datasets.price_rows import StoredDay, zone_day
from couplingdesk.datasets.prices import list_changes
from couplingdesk.datasets.reporting import GivenValues, ReplacedValues
from couplingdesk.datasets.totals import Place
from couplingdesk.errors import NotFound
from couplingdesk.imports.schemas import DatasetImportOptions, Understood
from couplingdesk.readers.prices import DayPrices
from models.access import Role
from models.blobs import Blob
from models.datasets import Dataset, DatasetDay
from models.imports import Import, ImportedKind

# By delivery day, the hashes of the stored market day and of its result.
DayHashes = dict[date, tuple[str, str | None]]


class ImportFilter(Paging):
    dataset: Code | None = None
    kind: ImportedKind | None = None


class ImportRead(RecordRead):
    dataset: str
    kind: ImportedKind
    author: str
    party: str | None = Field(description="Of the member who sent it.")
    file_name: str | None
    file_sha256: str
    understood: Understood
    notes: list[str]
    added: int
    changed: int
    unchanged: int
    undone_at: datetime | None
    undone_by: str | None
    undo_reason: str | None


class ImportedValue(Output):
    """A price has a period, and any other value an indicator."""

    delivery_day: date
    zone: str | None
    party: str | None
    indicator: str | None
    period: int | None
    before: float | None = Field(description="Null if it was added. The mean, if periods were shorter.")
    after: float


class RecordedPrices(NamedTuple):
    given: list[DayPrices]
    replaced: list[StoredDay]
    hashes: DayHashes


class RecordedIndicators(NamedTuple):
    given: GivenValues
    replaced: ReplacedValues
    hashes: DayHashes


@dataclass(frozen=True)
class PackedReplaced:
    """What an import replaced, and the stored days as they were at that moment."""

    blob: Blob
    hashes: DayHashes


@dataclass(frozen=True)
class Draft:
    """The part of a record that the file alone gives, which is packed before the transaction begins."""

    kind: ImportedKind
    file_name: str | None
    file_sha256: str
    understood: Understood
    given: Blob

    @classmethod
    def of(
        cls,
        kind: ImportedKind,
        data: bytes,
        options: DatasetImportOptions,
        understood: Understood,
        given: Sequence[DayPrices] | GivenValues,
    ) -> Self:
        packed = _pack(() if options.dry_run else given)
        return cls(kind, options.file_name, hashlib.sha256(data).hexdigest(), understood, packed)

    def read_hashes(self, desk: Desk, dataset: Dataset) -> DayHashes:
        return read_day_hashes(desk, dataset, self.understood.first_day, self.understood.last_day)

    def pack_replaced(
        self, desk: Desk, dataset: Dataset, replaced: list[StoredDay] | ReplacedValues
    ) -> PackedReplaced:
        """Pack what the import replaces. That is slow, so `desk` is a reader's where possible."""
        hashes = self.read_hashes(desk, dataset)
        return PackedReplaced(_pack((replaced, hashes)), hashes)

    def save(
        self,
        desk: Desk,
        dataset: Dataset,
        stored: Stored,
        notes: list[str],
        replaced: PackedReplaced,
    ) -> Import:
        """Store and audit the import's record."""
        first, last = self.understood.first_day, self.understood.last_day
        record = Import(
            dataset_id=dataset.id,
            kind=self.kind,
            author=desk.actor.name,
            party=desk.actor.party_code if desk.actor.role is Role.MEMBER else None,
            file_name=self.file_name,
            file_sha256=self.file_sha256,
            first_day=first,
            last_day=last,
            understood=self.understood.model_dump(mode="json"),
            notes=notes,
            given_sha256=blobs.store(desk, self.given),
            replaced_sha256=blobs.store(desk, replaced.blob),
            **stored.model_dump(),
        )
        return audit.created(desk, record, "imported")


def read_day_hashes(desk: Desk, dataset: Dataset, first: date, last: date) -> DayHashes:
    """Return the stored days' hashes. While they stay the same, so do the values computed from the days."""
    days = select(col(DatasetDay.delivery_day), DatasetDay.sha256, DatasetDay.result_sha256).where(
        DatasetDay.dataset_id == dataset.id, between(DatasetDay.delivery_day, first, last)
    )
    return {day: (sha256, result_sha256) for day, sha256, result_sha256 in desk.session.exec(days)}


def unpack_prices(desk: Desk, record: Import) -> RecordedPrices:
    replaced, hashes = _unpack(desk, record.replaced_sha256, tuple[list[StoredDay], DayHashes])
    return RecordedPrices(_unpack(desk, record.given_sha256, list[DayPrices]), replaced, hashes)


def unpack_indicators(desk: Desk, record: Import) -> RecordedIndicators:
    replaced, hashes = _unpack(desk, record.replaced_sha256, tuple[ReplacedValues, DayHashes])
    _share_places(replaced)
    given = _unpack(desk, record.given_sha256, GivenValues)
    _share_places(given)
    return RecordedIndicators(given, replaced, hashes)


def _share_places(values: dict[date, dict[str, dict[Place, Any]]]) -> None:
    """Keep one copy of each zone and party. Decoding makes one for each value, which doubles the memory."""
    shared: dict[Place, Place] = {}
    for of_day in values.values():
        for indicator, places in of_day.items():
            of_day[indicator] = {shared.setdefault(place, place): value for place, value in places.items()}


def find_import(desk: Desk, import_id: int) -> Import:
    """Return an import's record. A member learns nothing of another's, not even that it exists."""
    record = desk.session.get(Import, import_id)
    is_member = desk.actor.role is Role.MEMBER
    if record is None or (is_member and (record.party is None or record.party != desk.actor.party_code)):
        raise NotFound(f"There is no import with id {import_id}")
    return record


def read_import(desk: Desk, record: Import) -> ImportRead:
    return ImportRead.of(record, dataset=desk.load(Dataset, record.dataset_id).name)


def list_imports(desk: Desk, query: ImportFilter) -> Page[ImportRead]:
    rows = select(Import, Dataset.name).join(Dataset).order_by(col(Import.id))
    if query.dataset:
        rows = rows.where(Import.dataset_id == find_dataset(desk, query.dataset, field="dataset").id)
    if query.kind:
        rows = rows.where(Import.kind == query.kind)
    if desk.actor.role is Role.MEMBER:
        rows = rows.where(Import.party == (desk.actor.party_code or ""))
    return page_of(desk, rows, query, lambda row: ImportRead.of(row[0], dataset=row[1]))


def list_imported_values(desk: Desk, record: Import, query: Paging) -> Page[ImportedValue]:
    """List the values that an import added or changed."""
    changes = _list_price_changes if record.kind is ImportedKind.PRICES else _list_value_changes
    page = slice_of(list(changes(desk, record)), query)
    items = [ImportedValue(**dict(zip(ImportedValue.model_fields, row, strict=True))) for row in page.items]
    return Page(items=items, total=page.total)


def _list_price_changes(desk: Desk, record: Import) -> Iterator[tuple[Any, ...]]:
    given, replaced, _ = unpack_prices(desk, record)
    earlier = {zone_day(row.prices): row.prices for row in reversed(replaced)}
    for day in given:
        for period, before in list_changes(earlier.get(zone_day(day)), day).items():
            yield day.delivery_day, day.zone, None, None, period, before, day.prices[period]


def _list_value_changes(desk: Desk, record: Import) -> Iterator[tuple[Any, ...]]:
    given, replaced, _ = unpack_indicators(desk, record)
    for day, of_day in given.items():
        for indicator, places in of_day.items():
            earlier = replaced.get(day, {}).get(indicator, {})
            for (zone, party), value in places.items():
                before, _source = earlier.get((zone, party), (None, None))
                if before != value:
                    yield day, zone or None, party or None, indicator, None, before, value


def _pack(content: object) -> Blob:
    """Encode and compress. Stored records depend on the fields, so a new one needs a default."""
    return blobs.pack(msgspec.msgpack.encode(content))


def _unpack(desk: Desk, sha256: str, kind: Any) -> Any:
    return msgspec.msgpack.decode(blobs.fetch(desk, sha256), type=kind)
