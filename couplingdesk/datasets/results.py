"""The result that production gave for a stored day. Monitoring, replay and the annual report read it."""

from typing import Any

from couplingdesk.algorithms import spec_of
from couplingdesk.algorithms.runs import Measurement
from couplingdesk.core import audit, blobs
from couplingdesk.core.desk import Desk
from couplingdesk.datasets import indicators, prices
from couplingdesk.datasets.catalogue import check_traded
from couplingdesk.datasets.days import load_day
from couplingdesk.datasets.trade_publications import keep_publication
from couplingdesk.errors import NotFound
from models.datasets import Dataset, DatasetDay, Source


def store_result(desk: Desk, *, dataset: Dataset, stored: DatasetDay, result: Any) -> DatasetDay:
    if stored.result_sha256 is None:
        check_traded(desk, dataset, [stored.delivery_day])
    spec, day = spec_of(dataset.algorithm), load_day(desk, stored.sha256, dataset.algorithm)
    output = spec.output_indicators(day, result)
    sha256 = blobs.store(desk, spec.encode_result(result))
    if sha256 == stored.result_sha256:
        return stored
    with audit.change(desk, stored, "result_stored"):
        stored.result_sha256 = sha256
    when = stored.delivery_day
    indicators.replace_values(
        desk, dataset=dataset, day=when, source=Source.RESULT, total=output.total, zones=output.zones
    )
    prices.replace_result_prices(desk, dataset=dataset, day=when, zones=spec.prices(day, result))
    if (rows := spec.list_publications(day, result)) is not None:
        keep_publication(desk, dataset=dataset, day=when, rows=rows)
    return stored


def load_result(desk: Desk, stored: DatasetDay) -> Any:
    spec = spec_of(desk.load(Dataset, stored.dataset_id).algorithm)
    return spec.read_result(blobs.fetch(desk, result_hash(stored)))


def measure_stored(desk: Desk, stored: DatasetDay) -> Measurement:
    spec = spec_of(desk.load(Dataset, stored.dataset_id).algorithm)
    return spec.measure_result(spec.read_result_summary(blobs.fetch(desk, result_hash(stored))))


def result_hash(stored: DatasetDay) -> str:
    if stored.result_sha256 is None:
        raise NotFound(f"No result is stored for {stored.delivery_day}")
    return stored.result_sha256
