"""The intraday volumes and prices that are published each day."""

from typing import Annotated, Literal

from fastapi import Query, Response
from pydantic import Field

from api.operations import PUBLIC, Router
from api.report_files import file_response
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page
from couplingdesk.core.schemas import Day, Input, Name
from couplingdesk.datasets import trade_publications
from couplingdesk.datasets.catalogue import DayRange
from couplingdesk.datasets.trade_publications import TradePublicationRead, TradePublicationSummary
from couplingdesk.reports.render import MEDIA_TYPES, Format, render
from couplingdesk.reports.trade_publications import publication_document

router = Router("/public/intraday", tag="Public")


class TradePublicationExport(Input):
    format: Literal["json", "csv", "xlsx"] = "json"
    zone: Name | None = Field(default=None, description="Only this bidding zone.")


@router.get("", roles=PUBLIC)
def list_intraday_publications(
    desk: Desk, query: Annotated[DayRange, Query()]
) -> Page[TradePublicationSummary]:
    """The delivery days whose intraday volumes and prices are published.

    AM 13(5) asks for each day's by noon on the next.
    """
    return trade_publications.list_publications(desk, query=query)


@router.get("/{delivery_day}", roles=PUBLIC, produces=[MEDIA_TYPES["csv"], MEDIA_TYPES["xlsx"]])
def read_intraday_publication(
    desk: Desk, delivery_day: Day, query: Annotated[TradePublicationExport, Query()]
) -> TradePublicationRead | Response:
    """A day's buy and sell volumes and average prices, by contract and bidding zone."""
    publication = trade_publications.read_publication(desk, day=delivery_day, zone=query.zone)
    if query.format == "json":
        return publication
    return file_response(render(publication_document(publication), Format(query.format)))
