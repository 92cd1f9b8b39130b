"""Clearing prices, per zone and period."""

from collections.abc import Iterable, Sequence
from datetime import date
from statistics import fmean
from typing import Any

from sqlalchemy import tuple_
from sqlmodel import col, select

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page
from couplingdesk.core.schemas import Name, Output
from couplingdesk.datasets.catalogue import DayRange, Stored, between, check_traded
from couplingdesk.market.calendar import periods_in
from couplingdesk.readers.prices.series import DayPrices
from models.datasets import Dataset, Source, ZonePrices


class PriceFilter(DayRange):
    zone: Name | None = None


class PriceRead(Output):
    delivery_day: date
    zone: str
    period: int
    mtu_minutes: int
    price: float


def report_prices(desk: Desk, *, dataset: Dataset, days: Sequence[DayPrices]) -> Stored:
    """Counts single prices. Periods that a file leaves out keep theirs, unless the MTU has changed."""
    stored, before, after = Stored(), {}, {}
    known = _load(desk, dataset, [day.delivery_day for day in days])
    check_traded(
        desk, dataset, (day.delivery_day for day in days if (day.delivery_day, day.zone) not in known)
    )
    for day in days:
        row = known.get((day.delivery_day, day.zone))
        old = _by_period(row) if row else {}
        kept = old if row and row.mtu_minutes == day.mtu_minutes else {}
        same = sum(kept.get(period) == price for period, price in day.prices.items())
        added = len(day.prices.keys() - old.keys())
        stored.unchanged += same
        stored.added += added
        stored.changed += len(day.prices) - same - added
        previous = row.prices if row and same + added < len(day.prices) else None
        row = known[day.delivery_day, day.zone] = _write(desk, dataset, row, day, kept, Source.REPORTED)
        if previous:
            label = f"{day.delivery_day} {day.zone}"
            before[label], after[label] = previous, row.prices
    if stored.added or stored.changed:
        dates = [day.delivery_day for day in days]
        span = {"added": stored.added, "from": min(dates), "to": max(dates)}
        audit.note(desk, dataset, "prices_reported", before=before, after=after | span)
    return stored


def replace_result_prices(desk: Desk, *, dataset: Dataset, day: date, zones: Iterable[DayPrices]) -> None:
    """A stored result's prices serve only where no published ones were reported."""
    known = _load(desk, dataset, [day]).values()
    published = {row.zone for row in known if row.source is Source.REPORTED}
    for row in known:
        if row.zone not in published:
            desk.session.delete(row)
    desk.session.flush()
    for prices in zones:
        if prices.zone not in published:
            _write(desk, dataset, None, prices, {}, Source.RESULT)


def list_prices(desk: Desk, *, dataset: Dataset, query: PriceFilter) -> Page[PriceRead]:
    """A row holds a whole day, so first find the rows that the page falls in."""
    day, zone = col(ZonePrices.delivery_day), col(ZonePrices.zone)
    wanted = [col(ZonePrices.dataset_id) == dataset.id, between(day, query.first, query.last)]
    wanted += [zone == query.zone] if query.zone else []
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


def _load(desk: Desk, dataset: Dataset, days: Sequence[date]) -> dict[tuple[date, str], ZonePrices]:
    if not days:
        return {}
    rows = select(ZonePrices).filter_by(dataset_id=dataset.id)
    rows = rows.where(between(ZonePrices.delivery_day, min(days), max(days)))
    return {(row.delivery_day, row.zone): row for row in desk.session.exec(rows)}


def _by_period(row: ZonePrices) -> dict[int, float]:
    return {period: price for period, price in enumerate(row.prices, 1) if price is not None}


def _write(
    desk: Desk,
    dataset: Dataset,
    row: ZonePrices | None,
    day: DayPrices,
    kept: dict[int, float],
    source: Source,
) -> ZonePrices:
    prices = kept | day.prices
    energy = {"bought_mwh": day.bought_mwh, "sold_mwh": day.sold_mwh}
    fields: dict[str, Any] = {
        "mtu_minutes": day.mtu_minutes,
        "prices": [prices.get(t + 1) for t in range(periods_in(day.delivery_day, day.mtu_minutes))],
        "priced_periods": len(prices),
        "minimum": min(prices.values()),
        "mean": fmean(prices.values()),
        "maximum": max(prices.values()),
        "source": source,
        **{name: value for name, value in energy.items() if value is not None},
    }
    if row is None:
        row = ZonePrices(dataset_id=dataset.id, delivery_day=day.delivery_day, zone=day.zone, **fields)
    desk.session.add(row.sqlmodel_update(fields))
    return row
