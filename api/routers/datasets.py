"""Datasets, and the daily indicators and prices that they hold."""

from typing import Annotated

from fastapi import Query

from api.operations import EVERYONE, Router
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging
from couplingdesk.datasets import catalogue, indicators, prices, production
from couplingdesk.datasets.catalogue import DatasetCreate, DatasetRead, find_dataset
from couplingdesk.datasets.indicators import IndicatorFilter, IndicatorRead
from couplingdesk.datasets.prices import PriceFilter, PriceRead
from models.access import Role

router = Router("/datasets", tag="Datasets")


@router.post("", roles=[Role.ASSESSOR], status=201, location="/datasets/{name}")
def create_dataset(desk: Desk, body: DatasetCreate) -> DatasetRead:
    """Make an empty dataset, for market days, daily indicators and prices."""
    return catalogue.read_dataset(desk, dataset=catalogue.create_dataset(desk, dataset=body))


@router.get("", roles=EVERYONE)
def list_datasets(desk: Desk, query: Annotated[Paging, Query()]) -> Page[DatasetRead]:
    """The datasets, with the market days they cover."""
    return catalogue.list_datasets(desk, query=query)


@router.get("/{name}", roles=EVERYONE)
def read_dataset(desk: Desk, name: str) -> DatasetRead:
    """One dataset, with the market days that it covers."""
    return catalogue.read_dataset(desk, dataset=find_dataset(desk, name))


@router.post("/{name}/production", roles=[Role.ASSESSOR, Role.COMMITTEE])
def name_production_dataset(desk: Desk, name: str) -> DatasetRead:
    """Name this as its algorithm's production dataset, from which the annual report takes its figures."""
    dataset = find_dataset(desk, name)
    production.name_production(desk, dataset=dataset)
    return catalogue.read_dataset(desk, dataset=dataset)


@router.get("/{name}/indicators", roles=EVERYONE)
def list_indicators(desk: Desk, name: str, query: Annotated[IndicatorFilter, Query()]) -> Page[IndicatorRead]:
    """Daily indicators as they were counted or reported. A null zone or party stands for all of them.

    `scope=market` gives the whole market's values instead, summed where only parts were given.
    A member gets its own party's values only.
    """
    return indicators.list_values(desk, dataset=find_dataset(desk, name), query=query)


@router.get("/{name}/prices", roles=EVERYONE)
def list_prices(desk: Desk, name: str, query: Annotated[PriceFilter, Query()]) -> Page[PriceRead]:
    """Clearing prices in EUR/MWh, by day, zone and period."""
    return prices.list_prices(desk, dataset=find_dataset(desk, name), query=query)
