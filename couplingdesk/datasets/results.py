"""The result that production gave for a stored day. Monitoring, replay and the annual report read it."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Self

from couplingdesk.algorithms import spec_of
from couplingdesk.algorithms.runs import Measurement
from couplingdesk.core import audit, blobs
from couplingdesk.core.desk import Desk, reading
from couplingdesk.datasets import indicators, prices
from couplingdesk.datasets.catalogue import check_traded, find_dataset
from couplingdesk.datasets.days import find_day, load_day
from couplingdesk.datasets.trade_publications import keep_publication
from couplingdesk.errors import NotFound
from couplingdesk.market.output import Output
from couplingdesk.readers.prices.series import DayPrices
from models.blobs import Blob
from models.datasets import Dataset, DatasetDay, Source


@dataclass(frozen=True)
class PackedResult:
    """A result, counted and compressed. That is slow, so it is done before the transaction."""

    day_sha256: str
    blob: Blob
    output: Output
    prices: list[DayPrices]
    publications: list[dict[str, object]] | None

    @classmethod
    def of(cls, desk: Desk, dataset: Dataset, stored: DatasetDay, result: Any) -> Self:
        """Pack a result for the day that is stored now."""
        spec = spec_of(dataset.algorithm)
        day = load_day(desk, stored.sha256, dataset.algorithm)
        output = spec.output_indicators(day, result)
        blob = blobs.pack(spec.encode_result(result))
        return cls(stored.sha256, blob, output, spec.prices(day, result), spec.list_publications(day, result))


def pack_result(name: str, delivery_day: date, result: Any) -> PackedResult:
    """Pack a result, reading its day apart from the caller's transaction."""
    with reading() as desk:
        dataset = find_dataset(desk, name)
        return PackedResult.of(
            desk, dataset, find_day(desk, dataset=dataset, delivery_day=delivery_day), result
        )


def store_result(
    desk: Desk, *, dataset: Dataset, stored: DatasetDay, result: Any, packed: PackedResult | None = None
) -> DatasetDay:
    """Store a day's result with its indicators, prices and trade figures.

    `packed` is the result as `pack_result` gave it. It is made anew if the day was replaced meanwhile.
    """
    if stored.result_sha256 is None:
        check_traded(desk, dataset, [stored.delivery_day])
    if packed is None or packed.day_sha256 != stored.sha256:
        packed = PackedResult.of(desk, dataset, stored, result)
    sha256 = blobs.store(desk, packed.blob)
    if sha256 == stored.result_sha256:
        return stored
    with audit.change(desk, stored, "result_stored"):
        stored.result_sha256 = sha256
    when = stored.delivery_day
    output = packed.output
    indicators.replace_values(
        desk, dataset=dataset, day=when, source=Source.RESULT, total=output.total, zones=output.zones
    )
    prices.replace_result_prices(desk, dataset=dataset, day=when, zones=packed.prices)
    if packed.publications is not None:
        keep_publication(desk, dataset=dataset, day=when, rows=packed.publications)
    return stored


def load_result(desk: Desk, stored: DatasetDay) -> Any:
    spec = spec_of(desk.load(Dataset, stored.dataset_id).algorithm)
    return spec.read_result(blobs.fetch(desk, result_hash(stored)))


def measure_stored(desk: Desk, stored: DatasetDay) -> Measurement:
    """Measure a stored result from its summary alone."""
    spec = spec_of(desk.load(Dataset, stored.dataset_id).algorithm)
    return spec.measure_result(spec.read_result_summary(blobs.fetch(desk, result_hash(stored))))


def result_hash(stored: DatasetDay) -> str:
    """Return the hash of a day's result, or refuse if it has none."""
    if stored.result_sha256 is None:
        raise NotFound(f"No result is stored for {stored.delivery_day}")
    return stored.result_sha256
