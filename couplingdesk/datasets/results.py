"""The result that production gave for a stored day. Monitoring, replay and the annual report read it."""

from couplingdesk.core import audit, blobs
from couplingdesk.core.desk import Desk
from couplingdesk.datasets import indicators, prices
from couplingdesk.datasets.days import load_day
from couplingdesk.errors import NotFound
from couplingdesk.market.files import encode_result, read_result
from couplingdesk.market.output import output_indicators
from couplingdesk.market.result import Result
from couplingdesk.readers.prices.series import DayPrices
from models.datasets import Dataset, DatasetDay, Source


def store_result(desk: Desk, *, dataset: Dataset, stored: DatasetDay, result: Result) -> DatasetDay:
    day = load_day(desk, stored.sha256)
    output = output_indicators(day, result)
    sha256 = blobs.store(desk, encode_result(result))
    if sha256 == stored.result_sha256:
        return stored
    with audit.change(desk, stored, "result_stored"):
        stored.result_sha256 = sha256
    when = day.delivery_day
    indicators.replace_values(
        desk, dataset=dataset, day=when, source=Source.RESULT, total=output.total, zones=output.zones
    )
    zones = [DayPrices(when, z, day.mtu_minutes, dict(enumerate(p, 1))) for z, p in result.prices.items()]
    prices.replace_result_prices(desk, dataset=dataset, day=when, zones=zones)
    return stored


def load_result(desk: Desk, stored: DatasetDay) -> Result:
    return read_result(blobs.fetch_gzipped(desk, result_hash(stored)))


def result_hash(stored: DatasetDay) -> str:
    if stored.result_sha256 is None:
        raise NotFound(f"No result is stored for {stored.delivery_day}")
    return stored.result_sha256
