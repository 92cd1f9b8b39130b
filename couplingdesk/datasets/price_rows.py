"""Reads and replaces the stored prices of zones' days, by the thousand.

A change is worked out from a snapshot, which is the slow part. The writer's turn then only compares
rows and swaps them.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from statistics import fmean
from typing import NamedTuple

from sqlalchemy import String, cast, select, type_coerce

from couplingdesk.core.desk import Desk
from couplingdesk.datasets.bulk import insert_many
from couplingdesk.market.calendar import periods_in
from couplingdesk.readers.bidding_zones import zone_code
from couplingdesk.readers.prices.series import DayPrices
from models.datasets import Dataset, Source, ZonePrices

# A delivery day, and a zone under the one name for all its spellings.
ZoneDay = tuple[date, str]

_PRICES = ZonePrices.metadata.tables["zone_prices"]
_DAYS_A_QUERY = 1000


@dataclass(frozen=True)
class StoredDay:
    """A stored row as plain values. Its zone is spelt as the row spells it."""

    prices: DayPrices
    source: Source


class _Row(NamedTuple):
    """A row of `ZonePrices` as the database holds it, with its day and its prices as text."""

    delivery_day: str
    zone: str
    prices: str
    source: str
    mtu_minutes: int
    priced_periods: int
    minimum: float
    mean: float
    maximum: float
    bought_mwh: float | None
    sold_mwh: float | None


def zone_day(day: DayPrices | ZonePrices) -> ZoneDay:
    return day.delivery_day, zone_code(day.zone, day.delivery_day)


def number_prices(prices: Sequence[float | None]) -> dict[int, float]:
    """Return a row's prices by period, from 1, without those that are missing."""
    return {period: price for period, price in enumerate(prices, 1) if price is not None}


def list_priced_zones(desk: Desk, dataset: Dataset) -> list[str]:
    """List the zones that have any price, as the rows spell them."""
    zones = select(_PRICES.c.zone).filter_by(dataset_id=dataset.id).distinct()
    return sorted(desk.session.connection().scalars(zones))


class PriceChange:
    """What is stored for some days and zones, and what is to stand there instead.

    Release 0.1.0 stored each spelling of a zone apart, so a zone's day may have several rows.
    """

    def __init__(
        self, desk: Desk, dataset: Dataset, days: Collection[date], codes: Collection[str] | None = None
    ) -> None:
        """Read the rows of these days: those of the zones with these codes, or else of all zones."""
        self._dataset = dataset
        self._days = sorted(set(days))
        self._codes = None if codes is None else set(codes)
        self._zones, self._rows = self._read(desk)
        self._spellings = {
            zone_code(zone): zone for zone in self._zones if zone_code(zone) not in self._zones
        }
        self.stored: dict[ZoneDay, list[StoredDay]] = {}
        for each in map(_decode, self._rows):
            self.stored.setdefault(zone_day(each.prices), []).append(each)
        self._replacements: dict[ZoneDay, list[_Row]] = {}

    def __bool__(self) -> bool:
        return bool(self._replacements)

    def spell(self, code: str) -> str:
        """Return a zone's code, or the dataset's own spelling of it if no row uses the code itself."""
        return self._spellings.get(code, code)

    def replace(self, place: ZoneDay, days: Sequence[StoredDay]) -> None:
        """Have a zone's day hold just these rows, which may be none."""
        if list(days) != self.stored.get(place, []):
            self._replacements[place] = [_encode(each) for each in days]

    def is_current(self, desk: Desk) -> bool:
        """Whether the rows are still those that the change was worked out from."""
        return self._read(desk) == (self._zones, self._rows)

    def commit(self, desk: Desk) -> None:
        """Make the change within the desk's transaction."""
        connection = desk.session.connection()
        outdated = defaultdict(list)
        for place in self._replacements:
            for each in self.stored.get(place, ()):
                outdated[each.prices.zone].append(each.prices.delivery_day)
        for zone, days in outdated.items():
            rows = _PRICES.delete().filter_by(dataset_id=self._dataset.id, zone=zone)
            for some in _divide(days):
                connection.execute(rows.where(_PRICES.c.delivery_day.in_(some)))
        added = [row for place in sorted(self._replacements) for row in self._replacements[place]]
        insert_many(connection, _PRICES.name, _Row._fields, added, shared={"dataset_id": self._dataset.id})

    def _read(self, desk: Desk) -> tuple[list[str], list[_Row]]:
        query = select(
            cast(_PRICES.c.delivery_day, String),
            _PRICES.c.zone,
            cast(_PRICES.c.prices, String),
            type_coerce(_PRICES.c.source, String),
            *_PRICES.c[_Row._fields[4:]],
        ).where(_PRICES.c.dataset_id == self._dataset.id)
        zones = []
        if self._codes is not None:
            zones = list_priced_zones(desk, self._dataset)
            zones = [zone for zone in zones if self._codes & {zone_code(zone), zone_code(zone, date.min)}]
            query = query.where(_PRICES.c.zone.in_(zones))
        rows: list[_Row] = []
        for some in _divide(self._days):
            found = desk.session.connection().execute(query.where(_PRICES.c.delivery_day.in_(some)))
            rows += map(_Row._make, found.all())
        return zones, sorted(rows)


def _divide(days: list[date]) -> Iterator[list[date]]:
    return (days[start : start + _DAYS_A_QUERY] for start in range(0, len(days), _DAYS_A_QUERY))


def _decode(row: _Row) -> StoredDay:
    day = date.fromisoformat(row.delivery_day)
    prices = number_prices(json.loads(row.prices))
    return StoredDay(
        DayPrices(day, row.zone, row.mtu_minutes, prices, row.bought_mwh, row.sold_mwh), Source(row.source)
    )


def _encode(stored: StoredDay) -> _Row:
    day = stored.prices
    periods = range(1, periods_in(day.delivery_day, day.mtu_minutes) + 1)
    return _Row(
        delivery_day=day.delivery_day.isoformat(),
        zone=day.zone,
        prices=json.dumps(list(map(day.prices.get, periods))),
        source=stored.source.value,
        mtu_minutes=day.mtu_minutes,
        priced_periods=len(day.prices),
        minimum=min(day.prices.values()),
        mean=fmean(day.prices.values()),
        maximum=max(day.prices.values()),
        bought_mwh=day.bought_mwh,
        sold_mwh=day.sold_mwh,
    )
