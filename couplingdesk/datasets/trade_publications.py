"""AM 13(5): the volumes and average prices of intraday trades, by contract and bidding zone.

They are kept for every stored result. The public sees those of SIDC's production dataset alone.
"""

import json
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from pydantic import Field
from sqlmodel import col, func, select
from sqlmodel.sql.expression import SelectOfScalar

from couplingdesk.core import audit, blobs
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, page_of
from couplingdesk.core.schemas import Output
from couplingdesk.datasets.catalogue import DayRange, between, find_dataset
from couplingdesk.datasets.production import production_name
from couplingdesk.errors import InvalidInput, NotFound
from couplingdesk.governance.deadlines.trade_publications import publication_due_at
from couplingdesk.market.calendar import MARKET_TIME
from models.datasets import Dataset, ProductionDataset, TradePublication
from models.rfcs import Algorithm
from models.settings import ReportSettings

_PERIOD = timedelta(minutes=15)


class ContractFigures(Output):
    zone: str
    period: int = Field(description="The first quarter-hour of delivery, counted from 1.")
    periods: int
    delivery_start: datetime
    delivery_end: datetime
    buy_volume: float = Field(description="MWh.")
    sell_volume: float = Field(description="MWh.")
    average_price: float = Field(description="EUR/MWh, weighted by volume.")
    last_hour_average_price: float | None = Field(description="Null if the last trading hour had no trade.")


class TradePublicationSummary(Output):
    delivery_day: date
    version: int = Field(description="Above 1 if the figures were corrected.")
    synthetic: bool = Field(description="The trades are made up, and no real market's.")
    published_at: datetime = Field(description="When the first version became public.")
    corrected_at: datetime | None
    due_at: datetime
    late: bool
    zones: list[str]
    traded_volume: float = Field(description="MWh sold, in all zones.")


class TradePublicationRead(TradePublicationSummary):
    contracts: list[ContractFigures] = Field(description="Each zone's contracts that had a trade.")


def keep_publication(desk: Desk, *, dataset: Dataset, day: date, rows: Sequence[Mapping[str, Any]]) -> None:
    """Store a day's figures as a new version, unless the latest has the same. Earlier versions stay."""
    sha256 = blobs.store(desk, json.dumps(rows).encode())
    latest = desk.session.exec(_select_latest(dataset).filter_by(delivery_day=day)).first()
    if latest and latest.sha256 == sha256:
        return
    publication = TradePublication(
        dataset_id=dataset.id,
        delivery_day=day,
        version=latest.version + 1 if latest else 1,
        sha256=sha256,
        zones=list(dict.fromkeys(row["zone"] for row in rows)),
        traded_volume=round(sum(row["sell_volume"] for row in rows), 6),
    )
    audit.created(desk, publication)


def list_publications(desk: Desk, *, query: DayRange) -> Page[TradePublicationSummary]:
    """List the latest version of each day in SIDC's production dataset."""
    if (dataset := _find_production(desk)) is None:
        return Page(items=[], total=0)
    day = col(TradePublication.delivery_day)
    wanted = _select_latest(dataset).where(between(day, query.first, query.last)).order_by(day)
    return page_of(desk, wanted, query, lambda publication: _summarise(desk, dataset, publication))


def read_publication(desk: Desk, *, day: date, zone: str | None = None) -> TradePublicationRead:
    """Return a day's latest figures, for one zone or for all."""
    dataset = _find_production(desk)
    found = (
        desk.session.exec(_select_latest(dataset).filter_by(delivery_day=day)).first() if dataset else None
    )
    if dataset is None or found is None:
        raise NotFound(f"No intraday trades are published for {day}")
    if zone is not None and zone not in found.zones:
        raise InvalidInput.at("zone", f"{zone} has no trade on {day}; these do: {', '.join(found.zones)}")
    midnight = datetime.combine(day, time(), MARKET_TIME).astimezone(UTC)
    contracts = [
        ContractFigures(
            delivery_start=midnight + (row["period"] - 1) * _PERIOD,
            delivery_end=midnight + (row["period"] - 1 + row["periods"]) * _PERIOD,
            **row,
        )
        for row in json.loads(blobs.fetch(desk, found.sha256))
        if zone in (None, row["zone"])
    ]
    return TradePublicationRead.of(_summarise(desk, dataset, found), contracts=contracts)


def _find_production(desk: Desk) -> Dataset | None:
    name = production_name(desk, Algorithm.SIDC)
    return find_dataset(desk, name) if name else None


def _select_latest(dataset: Dataset) -> SelectOfScalar[TradePublication]:
    newest = select(func.max(TradePublication.id)).where(TradePublication.dataset_id == dataset.id)
    ids = newest.group_by(col(TradePublication.delivery_day))
    return select(TradePublication).where(col(TradePublication.id).in_(ids))


def _summarise(desk: Desk, dataset: Dataset, latest: TradePublication) -> TradePublicationSummary:
    first_version = select(TradePublication.created_at).filter_by(
        dataset_id=dataset.id, delivery_day=latest.delivery_day, version=1
    )
    first_named = select(func.min(ProductionDataset.created_at)).where(
        ProductionDataset.dataset == dataset.name
    )
    published_at = max(desk.session.exec(first_version).one(), desk.session.exec(first_named).one())
    due_at = publication_due_at(latest.delivery_day)
    return TradePublicationSummary.of(
        latest,
        synthetic=dataset.synthetic or ReportSettings().synthetic_records,
        published_at=published_at,
        corrected_at=latest.created_at if latest.created_at > published_at else None,
        due_at=due_at,
        late=published_at > due_at,
    )
