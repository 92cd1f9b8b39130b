"""The intraday volumes and prices that anyone may read (AM 13(5))."""

from typing import Literal

from fastapi import Response

from api.pages.area import Area
from api.pages.forms.schema import Hint
from api.pages.lists import listing
from api.pages.rendering import View, view
from api.report_files import file_response
from api.routers.trade_publications import list_intraday_publications
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Day, Name
from couplingdesk.datasets.catalogue import DayRange
from couplingdesk.datasets.trade_publications import read_publication
from couplingdesk.reports.render import Format, render
from couplingdesk.reports.trade_publications import publication_document

area = Area()


@area.page("/public/intraday", public=True)
def show_intraday_publications(desk: Desk, query: DayRange) -> View:
    listed = listing(desk, list_intraday_publications, query, {"from": Hint(), "to": Hint()})
    return view("public/intraday.html", list=listed)


@area.page("/public/intraday/{delivery_day}", public=True)
def show_intraday_publication(desk: Desk, delivery_day: Day, zone: Name | None = None) -> View:
    """Show a day's trades one zone at a time, since all of them have thousands of contracts."""
    publication = read_publication(desk, day=delivery_day, zone=zone)
    zone = zone or next(iter(publication.zones), None)
    contracts = [contract for contract in publication.contracts if contract.zone == zone]
    document = publication_document(publication.model_copy(update={"contracts": contracts}))
    return view("public/intraday_day.html", publication=publication, zone=zone, document=document)


@area.page("/public/intraday/{delivery_day}/file", public=True)
def download_intraday_publication(
    desk: Desk, delivery_day: Day, format: Literal["csv", "xlsx"] = "csv"
) -> Response:
    document = publication_document(read_publication(desk, day=delivery_day))
    return file_response(render(document, Format(format)))
