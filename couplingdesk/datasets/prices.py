"""Clearing prices, per zone and period."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from statistics import fmean

from sqlalchemy import tuple_
from sqlmodel import col, select

from couplingdesk.algorithms import spec_of
from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page
from couplingdesk.core.schemas import Name, Output
from couplingdesk.datasets.catalogue import DayRange, Stored, between, check_traded
from couplingdesk.datasets.price_rows import (
    PriceChange,
    StoredDay,
    ZoneDay,
    list_priced_zones,
    number_prices,
    zone_day,
)
from couplingdesk.errors import InvalidInput
from couplingdesk.market.calendar import periods_in
from couplingdesk.readers.bidding_zones import find_zone, is_other_area, zone_code
from couplingdesk.readers.prices.series import DayPrices, shorter_periods
from models.datasets import Dataset, DatasetDay, Source, ZonePrices

# The import's own record has every change, and the trail has that record's hashes.
_MOST_ROWS_AUDITED = 500


class PriceFilter(DayRange):
    zone: Name | None = None


class PriceRead(Output):
    delivery_day: date
    zone: str
    period: int
    mtu_minutes: int
    price: float


class PriceReporting:
    """Lays published prices over the stored ones. Nothing is written until `commit`.

    Periods that are left out keep their prices. A zone that the dataset spells in its own way keeps that.
    """

    def __init__(self, desk: Desk, dataset: Dataset, days: Sequence[DayPrices]) -> None:
        if not spec_of(dataset.algorithm).has_clearing_prices:
            raise InvalidInput(f"{dataset.name} holds {dataset.algorithm.name}, which has no clearing prices")
        self._dataset = dataset
        self._days = [day.delivery_day for day in days]
        self._before: dict[str, list[float | None]] = {}
        self._after: dict[str, list[float | None]] = {}
        self._is_audit_partial = False
        self.counts = Stored()
        places = [zone_day(day) for day in days]
        self.change = PriceChange(desk, dataset, self._days, {code for _, code in places})
        stored = self.change.stored
        check_traded(desk, dataset, (day for day, code in places if (day, code) not in stored))
        self.replaced = [each for place in places for each in stored.get(place, ())]
        merged: dict[ZoneDay, list[StoredDay]] = {}
        for place, day in zip(places, days, strict=True):
            merged[place] = self._lay_over(merged.get(place) or stored.get(place, []), day)
        for place, rows in merged.items():
            self.change.replace(place, rows)

    def commit(self, desk: Desk) -> None:
        """Write the prices, and audit them."""
        self.change.commit(desk)
        if self.counts.added or self.counts.changed:
            span = {"added": self.counts.added, "from": min(self._days), "to": max(self._days)}
            if self._is_audit_partial:
                span["changed"] = self.counts.changed
            dataset = desk.load(Dataset, self._dataset.id)
            audit.note(desk, dataset, "prices_reported", before=self._before, after=self._after | span)

    def _lay_over(self, rows: list[StoredDay], day: DayPrices) -> list[StoredDay]:
        earlier = rows[0].prices if rows else None
        _check_length(earlier, day)
        changes = list_changes(earlier, day)
        added = list(changes.values()).count(None)
        self.counts.added += added
        self.counts.changed += len(changes) - added
        self.counts.unchanged += len(day.prices) - len(changes)
        if not rows:
            return [StoredDay(replace(day, zone=self.change.spell(day.zone)), Source.REPORTED)]
        merged = [StoredDay(merge_prices(row.prices, day), Source.REPORTED) for row in rows]
        if len(changes) > added:
            for old, new in zip(rows, merged, strict=True):
                self._keep_for_audit(old.prices, new.prices)
        return merged

    def _keep_for_audit(self, old: DayPrices, new: DayPrices) -> None:
        if len(self._before) >= _MOST_ROWS_AUDITED:
            self._is_audit_partial = True
            return
        label = f"{old.delivery_day} {old.zone}"
        self._before[label] = _list_prices(old)
        self._after[label] = _list_prices(new)


def report_prices(desk: Desk, *, dataset: Dataset, days: Sequence[DayPrices]) -> Stored:
    """Store published prices within the desk's transaction, and count them."""
    reporting = PriceReporting(desk, dataset, days)
    reporting.commit(desk)
    return reporting.counts


def merge_prices(old: DayPrices | None, new: DayPrices) -> DayPrices:
    """Lay new prices over old ones, in the shorter of their period lengths. A whole day replaces the old."""
    if old is None:
        return new
    minutes = new.mtu_minutes if new.complete else min(old.mtu_minutes, new.mtu_minutes)
    return replace(
        old,
        mtu_minutes=minutes,
        prices=new.prices if new.complete else _in_periods_of(old, minutes) | _in_periods_of(new, minutes),
        bought_mwh=old.bought_mwh if new.bought_mwh is None else new.bought_mwh,
        sold_mwh=old.sold_mwh if new.sold_mwh is None else new.sold_mwh,
    )


def list_changes(old: DayPrices | None, new: DayPrices) -> dict[int, float | None]:
    """Return the periods of `new` that had another price or none, each with the mean of what it had."""
    if old is None:
        return dict.fromkeys(new.prices)
    if old.mtu_minutes == new.mtu_minutes:
        before = old.prices.get
        return {period: before(period) for period, price in new.prices.items() if before(period) != price}
    minutes = min(old.mtu_minutes, new.mtu_minutes)
    earlier = _in_periods_of(old, minutes)
    changes = {}
    for period, price in new.prices.items():
        parts = [earlier.get(part) for part in shorter_periods(period, new.mtu_minutes, minutes)]
        if any(part != price for part in parts):
            priced = [part for part in parts if part is not None]
            changes[period] = fmean(priced) if priced else None
    return changes


def plan_restoring(desk: Desk, dataset: Dataset, days: Mapping[ZoneDay, Sequence[StoredDay]]) -> PriceChange:
    """Return the change that makes each of these zones' days hold what is given, which may be nothing."""
    change = PriceChange(desk, dataset, [day for day, _ in days], [code for _, code in days])
    for place, rows in days.items():
        spellings = [row.prices.zone for row in change.stored.get(place, ())] or [change.spell(place[1])]
        match rows:
            case [StoredDay(prices, Source.REPORTED)] if prices.zone not in spellings:
                change.replace(place, [StoredDay(replace(prices, zone=spellings[0]), Source.REPORTED)])
            case _:
                change.replace(place, rows)
    return change


def replace_result_prices(desk: Desk, *, dataset: Dataset, day: date, zones: Iterable[DayPrices]) -> None:
    """Replace the prices that came from a day's result. They serve only where none were reported."""
    change = PriceChange(desk, dataset, [day])
    computed: dict[ZoneDay, list[StoredDay]] = {place: [] for place in change.stored}
    for prices in zones:
        computed.setdefault(zone_day(prices), []).append(StoredDay(prices, Source.RESULT))
    for place, rows in computed.items():
        published = [row for row in change.stored.get(place, ()) if row.source is Source.REPORTED]
        change.replace(place, published or rows)
    change.commit(desk)


def list_own_zones(desk: Desk, *, dataset: Dataset) -> set[str]:
    """List the zones of the dataset's market days, and those of its prices that the user has named."""
    zones = list_priced_zones(desk, dataset)
    priced = {zone for zone in zones if not (find_zone(zone) or is_other_area(zone))}
    of_days = desk.session.exec(select(DatasetDay.zones).filter_by(dataset_id=dataset.id))
    return priced.union(*of_days)


def list_prices(desk: Desk, *, dataset: Dataset, query: PriceFilter) -> Page[PriceRead]:
    """List prices period by period. A row holds a whole day, so the page's rows are found first."""
    day, zone = col(ZonePrices.delivery_day), col(ZonePrices.zone)
    wanted = [col(ZonePrices.dataset_id) == dataset.id, between(day, query.first, query.last)]
    if query.zone:
        wanted.append(zone.in_(_list_spellings(desk, dataset, query.zone)))
    sizes = select(day, zone, ZonePrices.priced_periods).where(*wanted).order_by(day, zone)
    total = skipped = 0
    keys = []
    for row_day, row_zone, size in desk.session.exec(sizes):
        if total + size <= query.offset:
            skipped += size
        elif total < query.offset + query.limit:
            keys.append((row_day, row_zone))
        total += size
    if not keys:
        return Page(items=[], total=total)
    page = tuple_(day, zone).between(tuple_(*keys[0]), tuple_(*keys[-1]))
    rows = desk.session.exec(select(ZonePrices).where(*wanted, page).order_by(day, zone))
    prices = [
        PriceRead.of(row, period=period, price=price)
        for row in rows
        for period, price in number_prices(row.prices).items()
    ]
    return Page(items=prices[query.offset - skipped :][: query.limit], total=total)


def _list_spellings(desk: Desk, dataset: Dataset, name: str) -> list[str]:
    """List the stored spellings of a zone. `DE` also finds Germany's earlier zone; `DE-LU` does not."""
    codes = {zone_code(name)} if name == zone_code(name) else {zone_code(name), zone_code(name, date.min)}
    return [zone for zone in list_priced_zones(desk, dataset) if zone_code(zone) in codes]


def _check_length(old: DayPrices | None, new: DayPrices) -> None:
    if old and new.length_assumed and old.mtu_minutes != new.mtu_minutes:
        raise InvalidInput.at(
            "mtu_minutes",
            f"{old.zone} on {old.delivery_day} has periods of {old.mtu_minutes} minutes, and the file does "
            "not say how long its few periods are; add this column",
        )


def _in_periods_of(day: DayPrices, minutes: int) -> dict[int, float]:
    parts = (
        (shorter_periods(period, day.mtu_minutes, minutes), price) for period, price in day.prices.items()
    )
    return {part: price for periods, price in parts for part in periods}


def _list_prices(day: DayPrices) -> list[float | None]:
    return [day.prices.get(period + 1) for period in range(periods_in(day.delivery_day, day.mtu_minutes))]
