"""Clearing prices, per zone and period."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from statistics import fmean
from typing import Any

from sqlalchemy import tuple_
from sqlmodel import col, select

from couplingdesk.algorithms import spec_of
from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page
from couplingdesk.core.schemas import Name, Output
from couplingdesk.datasets.catalogue import DayRange, Stored, between, check_traded
from couplingdesk.errors import InvalidInput
from couplingdesk.market.calendar import periods_in
from couplingdesk.readers.bidding_zones import find_zone, is_other_area, zone_code
from couplingdesk.readers.prices.series import DayPrices, shorter_periods
from models.datasets import Dataset, DatasetDay, Source, ZonePrices

# A delivery day, and a zone under the one name for all its spellings.
ZoneDay = tuple[date, str]


class PriceFilter(DayRange):
    zone: Name | None = None


class PriceRead(Output):
    delivery_day: date
    zone: str
    period: int
    mtu_minutes: int
    price: float


@dataclass(frozen=True)
class StoredDay:
    """A stored row as plain values. Its zone is spelt as the row spells it."""

    prices: DayPrices
    source: Source


def zone_day(day: DayPrices | ZonePrices) -> ZoneDay:
    return day.delivery_day, zone_code(day.zone, day.delivery_day)


def report_prices(desk: Desk, *, dataset: Dataset, days: Sequence[DayPrices]) -> Stored:
    """Store published prices, and count them. Periods that a file leaves out keep theirs.

    A zone that the dataset already spells in its own way keeps that spelling.
    """
    if not spec_of(dataset.algorithm).has_clearing_prices:
        raise InvalidInput(f"{dataset.name} holds {dataset.algorithm.name}, which has no clearing prices")
    stored, before, after = Stored(), {}, {}
    known = _load(desk, dataset, [day.delivery_day for day in days])
    check_traded(desk, dataset, (day.delivery_day for day in days if zone_day(day) not in known))
    spellings = _spellings(desk, dataset)
    for day in days:
        rows = known.get(zone_day(day), [])
        earlier = _read_row(rows[0]) if rows else None
        _check_length(earlier, day)
        changes = list_changes(earlier, day)
        added = sum(old is None for old in changes.values())
        stored.added += added
        stored.changed += len(changes) - added
        stored.unchanged += len(day.prices) - len(changes)
        for row in rows:
            previous = row.prices
            _write(desk, dataset, row, merge_prices(_read_row(row), day), Source.REPORTED)
            if len(changes) > added:
                label = f"{day.delivery_day} {row.zone}"
                before[label], after[label] = previous, row.prices
        if not rows:
            spelt = replace(day, zone=spellings.get(day.zone, day.zone))
            known[zone_day(day)] = [_write(desk, dataset, None, spelt, Source.REPORTED)]
    if stored.added or stored.changed:
        dates = [day.delivery_day for day in days]
        span = {"added": stored.added, "from": min(dates), "to": max(dates)}
        audit.note(desk, dataset, "prices_reported", before=before, after=after | span)
    return stored


def merge_prices(old: DayPrices | None, new: DayPrices) -> DayPrices:
    """A whole day replaces the old one. A part is laid over it, in the shorter of the two period lengths."""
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
    """The periods of `new` that had another price or none, each with the mean of what it had."""
    if old is None:
        return dict.fromkeys(new.prices)
    minutes = min(old.mtu_minutes, new.mtu_minutes)
    earlier, changes = _in_periods_of(old, minutes), {}
    for period, price in new.prices.items():
        parts = [earlier.get(part) for part in shorter_periods(period, new.mtu_minutes, minutes)]
        if any(part != price for part in parts):
            priced = [part for part in parts if part is not None]
            changes[period] = fmean(priced) if priced else None
    return changes


def read_stored_days(desk: Desk, *, dataset: Dataset, days: Sequence[DayPrices]) -> list[StoredDay]:
    """What is stored for the zones and delivery days of `days`."""
    known = _load(desk, dataset, [day.delivery_day for day in days])
    return [StoredDay(_read_row(row), row.source) for day in days for row in known.get(zone_day(day), ())]


def restore_prices(desk: Desk, *, dataset: Dataset, days: Mapping[ZoneDay, Sequence[StoredDay]]) -> None:
    """Make each of these zones' days hold just what is given, which may be nothing."""
    known = _load(desk, dataset, [day for day, _ in days])
    for place in days.keys() & known.keys():
        for row in known[place]:
            desk.session.delete(row)
    desk.session.flush()
    spellings = _spellings(desk, dataset)
    for place, rows in days.items():
        for each in rows:
            spelt_before = [row.zone for row in known.get(place, ())] or [spellings.get(place[1], place[1])]
            zone = each.prices.zone if len(rows) > 1 or each.prices.zone in spelt_before else spelt_before[0]
            _write(desk, dataset, None, replace(each.prices, zone=zone), each.source)


def replace_result_prices(desk: Desk, *, dataset: Dataset, day: date, zones: Iterable[DayPrices]) -> None:
    """A stored result's prices serve only where no published ones were reported."""
    known = [row for rows in _load(desk, dataset, [day]).values() for row in rows]
    published = {zone_day(row) for row in known if row.source is Source.REPORTED}
    for row in known:
        if row.source is not Source.REPORTED:
            desk.session.delete(row)
    desk.session.flush()
    for prices in zones:
        if zone_day(prices) not in published:
            _write(desk, dataset, None, prices, Source.RESULT)


def list_own_zones(desk: Desk, *, dataset: Dataset) -> set[str]:
    """The zones of the dataset's market days, and those of its prices that have a name of the user's own."""
    priced = {zone for zone in _priced_zones(desk, dataset) if not (find_zone(zone) or is_other_area(zone))}
    of_days = desk.session.exec(select(DatasetDay.zones).filter_by(dataset_id=dataset.id))
    return priced.union(*of_days)


def list_prices(desk: Desk, *, dataset: Dataset, query: PriceFilter) -> Page[PriceRead]:
    """A row holds a whole day, so first find the rows that the page falls in."""
    day, zone = col(ZonePrices.delivery_day), col(ZonePrices.zone)
    wanted = [col(ZonePrices.dataset_id) == dataset.id, between(day, query.first, query.last)]
    wanted += [zone.in_(_spellings_of(desk, dataset, query.zone))] if query.zone else []
    sizes = select(day, zone, ZonePrices.priced_periods).where(*wanted).order_by(day, zone)
    total, skipped, keys = 0, 0, []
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
    prices = [PriceRead.of(row, period=t, price=p) for row in rows for t, p in _by_period(row).items()]
    return Page(items=prices[query.offset - skipped :][: query.limit], total=total)


def _priced_zones(desk: Desk, dataset: Dataset) -> Sequence[str]:
    return desk.session.exec(select(ZonePrices.zone).filter_by(dataset_id=dataset.id).distinct()).all()


def _spellings(desk: Desk, dataset: Dataset) -> dict[str, str]:
    """By a zone's code, how the dataset's prices spell it, where none of them uses the code itself."""
    zones = sorted(_priced_zones(desk, dataset))
    return {zone_code(zone): zone for zone in zones if zone_code(zone) not in zones}


def _spellings_of(desk: Desk, dataset: Dataset, name: str) -> list[str]:
    """`DE` also finds the zone that Germany was part of earlier, which `DE-LU` does not."""
    codes = {zone_code(name)} if name == zone_code(name) else {zone_code(name), zone_code(name, date.min)}
    return [zone for zone in _priced_zones(desk, dataset) if zone_code(zone) in codes]


def _load(desk: Desk, dataset: Dataset, days: Sequence[date]) -> dict[ZoneDay, list[ZonePrices]]:
    """Release 0.1.0 stored each spelling of a zone apart, so a zone's day may have several rows."""
    found = defaultdict(list)
    if days:
        rows = select(ZonePrices).filter_by(dataset_id=dataset.id).order_by(col(ZonePrices.zone))
        for row in desk.session.exec(rows.where(between(ZonePrices.delivery_day, min(days), max(days)))):
            found[zone_day(row)].append(row)
    return dict(found)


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


def _read_row(row: ZonePrices) -> DayPrices:
    return DayPrices(
        row.delivery_day, row.zone, row.mtu_minutes, _by_period(row), row.bought_mwh, row.sold_mwh
    )


def _by_period(row: ZonePrices) -> dict[int, float]:
    return {period: price for period, price in enumerate(row.prices, 1) if price is not None}


def _write(
    desk: Desk, dataset: Dataset, row: ZonePrices | None, day: DayPrices, source: Source
) -> ZonePrices:
    prices = dict(sorted(day.prices.items()))
    fields: dict[str, Any] = {
        "mtu_minutes": day.mtu_minutes,
        "prices": [prices.get(t + 1) for t in range(periods_in(day.delivery_day, day.mtu_minutes))],
        "priced_periods": len(prices),
        "minimum": min(prices.values()),
        "mean": fmean(prices.values()),
        "maximum": max(prices.values()),
        "source": source,
        "bought_mwh": day.bought_mwh,
        "sold_mwh": day.sold_mwh,
    }
    if row is None:
        row = ZonePrices(dataset_id=dataset.id, delivery_day=day.delivery_day, zone=day.zone, **fields)
    desk.session.add(row.sqlmodel_update(fields))
    return row
