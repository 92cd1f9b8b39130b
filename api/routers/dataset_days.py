"""The market days of a dataset, and the results that production gave for them."""

from typing import Annotated

from fastapi import Query, Response

from api.downloads import download
from api.operations import NON_MEMBERS, Router, Upload
from couplingdesk.algorithms import spec_of
from couplingdesk.algorithms.day_files import fetch_day_file
from couplingdesk.core import blobs
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page
from couplingdesk.core.schemas import Day
from couplingdesk.datasets import days, results
from couplingdesk.datasets.catalogue import DayRange, algorithm_of, find_dataset
from couplingdesk.datasets.days import DayRead, PackedDay
from couplingdesk.governance.price_limits.watch import watch
from couplingdesk.imports.schemas import ImportOptions
from models.access import Role
from models.datasets import DatasetDay

router = Router("/datasets/{name}/days", tag="Datasets")

_GZIP = "application/gzip"


@router.put("/{delivery_day}", roles=[Role.ASSESSOR])
def store_day(
    desk: Desk, name: str, delivery_day: Day, body: Upload, options: Annotated[ImportOptions, Query()]
) -> DayRead:
    """Validate a market day, store it and count its usage. A bad day changes nothing.

    A day-ahead day may be `market-day/1` JSON, a zip of OMIE's files, or a workbook or zip of tables. An
    intraday (SIDC) day may be `intraday-day/1`, EPEX's order log, or a table of events.
    """
    packed = PackedDay.read(body, algorithm_of(name), delivery_day=delivery_day, options=options.reading())
    stored = DayRead.of(days.store_day(desk, dataset=find_dataset(desk, name), packed=packed))
    if options.dry_run:
        desk.discard()
    return stored


@router.get("", roles=NON_MEMBERS)
def list_days(desk: Desk, name: str, query: Annotated[DayRange, Query()]) -> Page[DayRead]:
    """The stored market days, with their usage."""
    return days.list_days(desk, dataset=find_dataset(desk, name), query=query)


@router.get("/{delivery_day}", roles=NON_MEMBERS)
def read_stored_day(desk: Desk, name: str, delivery_day: Day) -> DayRead:
    """One stored market day's hash and usage."""
    return DayRead.of(_find_day(desk, name, delivery_day))


@router.get("/{delivery_day}/file", roles=[Role.ASSESSOR, Role.REGULATOR], produces=[_GZIP])
def download_day(desk: Desk, name: str, delivery_day: Day) -> Response:
    """The order book, as gzipped `market-day/1` or `intraday-day/1`."""
    spec = spec_of(find_dataset(desk, name).algorithm)
    content = fetch_day_file(desk, spec, _find_day(desk, name, delivery_day).sha256)
    return download(content, filename=f"{delivery_day}.json.gz", media_type=_GZIP)


@router.put("/{delivery_day}/result", roles=[Role.ASSESSOR, Role.OPERATOR])
def store_result(desk: Desk, name: str, delivery_day: Day, body: Upload) -> DayRead:
    """Store the result that production gave for a stored day, with the figures that follow from it.

    Send `result/1` or `intraday-result/1`. Real day-ahead prices are held against the price limits.
    """
    result = spec_of(algorithm_of(name)).read_result(body)
    packed = results.pack_result(name, delivery_day, result)
    dataset = find_dataset(desk, name)
    stored = days.find_day(desk, dataset=dataset, delivery_day=delivery_day)
    stored = results.store_result(desk, dataset=dataset, stored=stored, result=result, packed=packed)
    if not dataset.synthetic:
        watch(desk, since=delivery_day)
    return DayRead.of(stored)


@router.get("/{delivery_day}/result", roles=[Role.ASSESSOR, Role.REGULATOR], produces=[_GZIP])
def download_result(desk: Desk, name: str, delivery_day: Day) -> Response:
    """The stored result, as gzipped `result/1` or `intraday-result/1`."""
    content = blobs.fetch_gzipped(desk, results.result_hash(_find_day(desk, name, delivery_day)))
    return download(content, filename=f"{delivery_day}.result.json.gz", media_type=_GZIP)


def _find_day(desk: Desk, name: str, delivery_day: Day) -> DatasetDay:
    return days.find_day(desk, dataset=find_dataset(desk, name), delivery_day=delivery_day)
