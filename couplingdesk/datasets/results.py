"""The result that production gave for a stored day. Monitoring, replay and the annual report read it."""

from couplingdesk.core import audit, blobs
from couplingdesk.core.desk import Desk
from couplingdesk.datasets import indicators, prices
from couplingdesk.datasets.days import load_day
from couplingdesk.errors import InvalidInput, NotFound
from couplingdesk.market.day import MarketDay
from couplingdesk.market.files import encode_result, read_result
from couplingdesk.market.indicators import TIME_TO_FIRST_SOLUTION
from couplingdesk.market.result import Result
from couplingdesk.readers.prices.series import DayPrices
from models.datasets import Dataset, DatasetDay, Source


def store_result(desk: Desk, *, dataset: Dataset, stored: DatasetDay, result: Result) -> DatasetDay:
    day = load_day(desk, stored.sha256)
    _check_fits(day, result)
    sha256 = blobs.store(desk, encode_result(result))
    if sha256 == stored.result_sha256:
        return stored
    with audit.change(desk, stored, "result_stored"):
        stored.result_sha256 = sha256
    stated = {
        TIME_TO_FIRST_SOLUTION: result.time_to_first_solution_s,
        "final_solution_surplus": result.welfare,
    }
    total = result.indicators | {name: value for name, value in stated.items() if value is not None}
    when = day.delivery_day
    indicators.replace_values(desk, dataset=dataset, day=when, source=Source.RESULT, total=total, zones={})
    zones = [DayPrices(when, z, day.mtu_minutes, dict(enumerate(p, 1))) for z, p in result.prices.items()]
    prices.replace_result_prices(desk, dataset=dataset, day=when, zones=zones)
    return stored


def load_result(desk: Desk, stored: DatasetDay) -> Result:
    return read_result(blobs.fetch_gzipped(desk, result_hash(stored)))


def result_hash(stored: DatasetDay) -> str:
    if stored.result_sha256 is None:
        raise NotFound(f"No result is stored for {stored.delivery_day}")
    return stored.result_sha256


def _check_fits(day: MarketDay, result: Result) -> None:
    zones = {zone.id for zone in day.zones}
    for zone, series in result.prices.items():
        if zone not in zones:
            raise InvalidInput.at(f"prices.{zone}", f"{day.delivery_day} has no such zone")
        if len(series) != day.periods:
            fault = f"{len(series)} values, but {day.delivery_day} has {day.periods} periods"
            raise InvalidInput.at(f"prices.{zone}", fault)
