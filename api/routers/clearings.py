"""Clearing stored days with the built-in engine, and looking at a day."""

from typing import Annotated

from fastapi import Query, Response

from api.downloads import download
from api.operations import EVERYONE, NON_MEMBERS, Router
from couplingdesk.core import blobs
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page
from couplingdesk.core.schemas import Code, Day
from couplingdesk.datasets import clearings, viewing
from couplingdesk.datasets.catalogue import find_dataset
from couplingdesk.datasets.clearings import (
    ClearingFilter,
    ClearingProgress,
    ClearingRead,
    ClearingRequest,
    RangeClearingRequest,
)
from couplingdesk.datasets.days import find_day
from couplingdesk.datasets.viewing import DayView, ViewQuery
from models.access import Role
from models.clearings import Clearing

router = Router("/datasets/{name}", tag="Datasets")

_DAY = "/days/{delivery_day}"
_GZIP = "application/gzip"


@router.post(
    f"{_DAY}/clear", roles=[Role.ASSESSOR], status=202, location=f"/datasets/{{name}}{_DAY}/clearing"
)
def clear_day(desk: Desk, name: str, delivery_day: Day, body: ClearingRequest | None = None) -> ClearingRead:
    """Clear a stored day on a worker, with the built-in engine. Production's result stays as it is.

    Asking again gives the clearing that is under way or done, unless more time could improve it.
    """
    dataset = find_dataset(desk, name)
    request = body or ClearingRequest()
    clearing = clearings.clear_day(desk, dataset=dataset, delivery_day=delivery_day, request=request)
    return ClearingRead.of(clearing)


@router.post("/clear", roles=[Role.ASSESSOR], status=202, location="/datasets/{name}/clearings/progress")
def clear_days(desk: Desk, name: str, body: RangeClearingRequest) -> ClearingProgress:
    """Clear every stored day of a range.

    The days wait behind assessments, and one that fails stops no other.
    """
    return clearings.clear_range(desk, dataset=find_dataset(desk, name), request=body)


@router.get("/clearings", roles=NON_MEMBERS)
def list_clearings(desk: Desk, name: str, query: Annotated[ClearingFilter, Query()]) -> Page[ClearingRead]:
    """Every request to clear one of the dataset's days, and what became of it."""
    return clearings.list_clearings(desk, dataset=find_dataset(desk, name), query=query)


@router.get("/clearings/progress", roles=NON_MEMBERS)
def read_clearing_progress(desk: Desk, name: str) -> ClearingProgress:
    """How many of the dataset's days are cleared, waiting or failed."""
    return clearings.progress_of(desk, dataset=find_dataset(desk, name))


@router.post("/clearings/cancel", roles=[Role.ASSESSOR])
def cancel_clearings(desk: Desk, name: str) -> ClearingProgress:
    """Stop clearing the dataset's days. The clearings that are finished stay."""
    return clearings.cancel_clearings(desk, dataset=find_dataset(desk, name))


@router.get(f"{_DAY}/clearing", roles=NON_MEMBERS)
def read_clearing(desk: Desk, name: str, delivery_day: Day) -> ClearingRead:
    """The latest clearing of the day as it is stored now."""
    return ClearingRead.of(_find_clearing(desk, name, delivery_day))


@router.get(f"{_DAY}/clearing/result", roles=[Role.ASSESSOR, Role.REGULATOR], produces=[_GZIP])
def download_cleared_result(desk: Desk, name: str, delivery_day: Day) -> Response:
    """The result that the service found for the day, gzipped. It is not production's."""
    clearing = _find_clearing(desk, name, delivery_day, completed=True)
    content = blobs.fetch_gzipped(desk, clearing.result_sha256 or "")
    return download(content, filename=f"{delivery_day}.cleared.json.gz", media_type=_GZIP)


@router.get(f"{_DAY}/views/{{view}}", roles=EVERYONE)
def read_day_view(
    desk: Desk, name: str, delivery_day: Day, view: Code, query: Annotated[ViewQuery, Query()]
) -> DayView:
    """A day as plots and tables. Every day has the view `prices`, whose answer names the others.

    Members see prices only. Views of orders are for assessors and regulators.
    """
    dataset = find_dataset(desk, name)
    return viewing.read_view(desk, dataset=dataset, delivery_day=delivery_day, view=view, query=query)


def _find_clearing(desk: Desk, name: str, delivery_day: Day, *, completed: bool = False) -> Clearing:
    stored = find_day(desk, dataset=find_dataset(desk, name), delivery_day=delivery_day)
    return clearings.find_clearing(desk, stored, completed=completed)
