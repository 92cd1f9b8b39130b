"""Datasets, with a calendar of the market days that they hold."""

from calendar import Calendar
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Literal

from api.pages.actions import Action, may
from api.pages.area import Area
from api.pages.forms.schema import Hint
from api.pages.lists import listing
from api.pages.rendering import View, view
from api.pages.views.days import clearing_of
from api.pages.wording import words
from api.routers import clearings, dataset_days, datasets, flow_based_tables
from couplingdesk.algorithms import spec_of
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import MAX_LIMIT, Paging
from couplingdesk.core.schemas import Code, Day
from couplingdesk.datasets.catalogue import DayRange, find_dataset
from couplingdesk.datasets.days import stored_days
from couplingdesk.datasets.indicators import IndicatorFilter
from couplingdesk.datasets.prices import PriceFilter
from couplingdesk.datasets.viewing import ViewQuery, show_stored_prices
from couplingdesk.reports.periods import Year

area = Area()
area.download("/datasets/{name}/days/{delivery_day}/file", dataset_days.download_day)
area.download("/datasets/{name}/days/{delivery_day}/result", dataset_days.download_result)
area.download("/flow-based-tables/{table_id}/file", flow_based_tables.download_flow_based_table)

_PERIOD = {"from": Hint(), "to": Hint(), "zone": Hint()}

_DayState = Literal["stored", "missing", "outside", "other_month"]


@dataclass(frozen=True)
class Month:
    first: date
    # Whole weeks from Monday on. A day is missing if it lies in a gap between stored days.
    days: list[tuple[date, _DayState]]


@area.page("/datasets")
def show_datasets(desk: Desk, query: Paging) -> View:
    return view("datasets/list.html", list=listing(desk, datasets.list_datasets, query, last_first=False))


@area.page("/flow-based-tables")
def show_flow_based_tables(desk: Desk, query: Paging) -> View:
    listed = listing(desk, flow_based_tables.list_flow_based_tables, query)
    return view("datasets/flow_based_tables.html", list=listed)


@area.page("/datasets/{name}")
def show_dataset(desk: Desk, name: Code, year: Year | None = None) -> View:
    dataset = datasets.read_dataset(desk, name)
    first = dataset.first_day
    last = dataset.last_day
    has_prices = spec_of(dataset.algorithm).has_clearing_prices
    if not (first and last and may(desk.actor, dataset_days.list_days)):
        return view("datasets/show.html", dataset=dataset, has_prices=has_prices, months=[])
    year = year or last.year
    span = DayRange.parse({"from": date(year, 1, 1), "to": date(year, 12, 31), "limit": MAX_LIMIT})
    stored = {each.delivery_day for each in dataset_days.list_days(desk, name, span).items}
    return view(
        "datasets/show.html",
        dataset=dataset,
        has_prices=has_prices,
        year=year,
        years=range(first.year, last.year + 1),
        months=[_lay_out_month(date(year, number, 1), stored, first, last) for number in range(1, 13)],
        missing=(last - first).days + 1 - dataset.days,
    )


@area.page("/datasets/{name}/days/{delivery_day}")
def show_day(
    desk: Desk, name: Code, delivery_day: Day, query: ViewQuery | None = None, tab: Code = "prices"
) -> View:
    """Show a market day. Members see its prices, and nothing that is counted from the orders."""
    sees_usage = may(desk.actor, dataset_days.read_stored_day)
    return view(
        "datasets/day.html",
        name=name,
        shown=clearings.read_day_view(desk, name, delivery_day, tab, query or ViewQuery()),
        day=dataset_days.read_stored_day(desk, name, delivery_day) if sees_usage else None,
        clearing=clearing_of(desk, name, delivery_day) if sees_usage else None,
    )


@area.page("/datasets/{name}/indicators")
def show_indicators(desk: Desk, name: Code, query: IndicatorFilter) -> View:
    dataset = datasets.read_dataset(desk, name)
    known = spec_of(dataset.algorithm).indicators
    filters = {"indicator": Hint(choices={each: words(each) for each in known}), **_PERIOD}
    listed = listing(desk, partial(datasets.list_indicators, name=name), query, filters)
    return view(
        "datasets/indicators.html",
        name=name,
        synthetic=dataset.synthetic,
        optional_counts=spec_of(dataset.algorithm).optional_counts,
        list=listed,
    )


@area.page("/datasets/{name}/prices")
def show_prices(desk: Desk, name: Code, query: PriceFilter) -> View:
    listed = listing(desk, partial(datasets.list_prices, name=name), query, _PERIOD, last_first=False)
    dataset = find_dataset(desk, name)
    latest = show_stored_prices(desk, dataset=dataset, first=query.first, last=query.last, zone=query.zone)
    return view(
        "datasets/prices.html",
        name=name,
        synthetic=dataset.synthetic,
        list=listed,
        latest=latest,
        is_stored=bool(latest and stored_days(desk, dataset=dataset, first=latest[0], last=latest[0])),
    )


def _lay_out_month(first_of_month: date, stored: Collection[date], first: date, last: date) -> Month:
    """Lay out a month of the calendar, for a dataset whose days run from `first` to `last`."""

    def state_of(day: date) -> _DayState:
        if day.month != first_of_month.month:
            return "other_month"
        if day in stored:
            return "stored"
        return "missing" if first < day < last else "outside"

    days = Calendar().itermonthdates(first_of_month.year, first_of_month.month)
    return Month(first_of_month, [(day, state_of(day)) for day in days])


area.offer(
    Action(
        datasets.create_dataset,
        "/new-dataset",
        "New dataset",
        back="/datasets",
        then="/datasets/{name}",
        intro="A dataset holds one market's order books, daily indicators and prices.",
        button="Create the dataset",
        hints={
            "name": Hint(help="Letters, digits, dots and dashes, such as sdac-production."),
            "algorithm": Hint(help="SDAC for day-ahead auctions, SIDC for continuous intraday trading."),
            "synthetic": Hint("Its data is synthetic", "Every page and report that uses it will say so."),
        },
    ),
    Action(
        datasets.name_production_dataset,
        "/datasets/{name}/production",
        "Name as production",
        back="/datasets/{name}",
        done="This is the production dataset.",
        intro="The annual report takes its indicators and prices from this dataset and no other. "
        "A usage range that was agreed for no particular dataset applies to this one alone.",
        record=datasets.read_dataset,
        guarded=False,
    ),
)
