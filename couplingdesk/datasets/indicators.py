"""Daily indicators, per zone and party."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

from sqlalchemy import ColumnElement
from sqlmodel import col, func, or_, select

from couplingdesk.algorithms import spec_of
from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, page_of
from couplingdesk.core.schemas import Name, Output
from couplingdesk.datasets.catalogue import DayRange, Stored, between, check_traded
from couplingdesk.datasets.ledger import VALUES, Ledger, without
from couplingdesk.errors import Forbidden, InvalidInput
from models.access import Role
from models.datasets import ALL, Dataset, IndicatorSeries, IndicatorValue, Source


class Value(NamedTuple):
    delivery_day: date
    indicator: str
    value: float
    zone: str | None = None
    party: str | None = None


# A value, and where it came from.
Sourced = tuple[float, Source]
# A delivery day, an indicator, a zone and a party.
ValueKey = tuple[date, str, str | None, str | None]


@dataclass
class Replaced:
    """What stood where each of many values was reported. It is compact, as a file may hold millions."""

    # A byte for each value, in the order of their days: 1 if that very value was reported already.
    repeated: bytearray = field(default_factory=bytearray)
    # What the others replaced, if anything, by their position.
    earlier: dict[int, Sourced] = field(default_factory=dict)

    def append(self, earlier: Sourced | None, value: float) -> None:
        is_repeated = earlier == (value, Source.REPORTED)
        if earlier and not is_repeated:
            self.earlier[len(self.repeated)] = earlier
        self.repeated.append(is_repeated)

    def look_up(self, position: int, value: float) -> Sourced | None:
        return (value, Source.REPORTED) if self.repeated[position] else self.earlier.get(position)


class IndicatorFilter(DayRange):
    zone: Name | None = None
    party: Name | None = None
    indicator: Name | None = None
    scope: Literal["given", "market"] = "given"


class IndicatorRead(Output):
    delivery_day: date
    zone: str | None
    party: str | None
    indicator: str
    value: float
    source: Source


def report_values(
    desk: Desk, *, dataset: Dataset, values: Iterable[Value], replaced: Replaced | None = None
) -> Stored:
    """Store values with known indicators and party codes. Each that replaces another is audited.

    `replaced` is filled with what stood there before.
    """
    by_day: dict[date, list[Value]] = defaultdict(list)
    for each in values:
        _check_may_report(desk, dataset, each)
        by_day[each.delivery_day].append(each)
    stored, before, after = Stored(), {}, {}
    ledger, new_days = Ledger(desk, dataset), set()
    for day, reported in sorted(by_day.items()):
        old = ledger.load(day, {each.indicator for each in reported})
        new = without(old, Source.DERIVED)
        for _, indicator, value, zone, party in reported:
            place = (zone or ALL, party or ALL)
            if replaced is not None:
                replaced.append(new[indicator].get(place), value)
            previous, _ = new[indicator].get(place, (None, None))
            new[indicator][place] = (value, Source.REPORTED)
            if previous == value:
                stored.unchanged += 1
            elif previous is None:
                stored.added += 1
                new_days.add(day)
            else:
                stored.changed += 1
                label = " ".join(filter(None, [str(day), zone, party, indicator]))
                before[label], after[label] = previous, value
        ledger.save(day, old, new)
    check_traded(desk, dataset, new_days)
    ledger.close()
    if stored.added or stored.changed:
        span = {"added": stored.added, "from": min(by_day), "to": max(by_day)}
        audit.note(desk, dataset, "indicators_reported", before=before, after=after | span)
    return stored


def restore_values(desk: Desk, *, dataset: Dataset, values: Mapping[ValueKey, Sourced | None]) -> None:
    """Set each of these values with its source, or remove it. The totals follow."""
    by_day: dict[date, list[ValueKey]] = defaultdict(list)
    for key in values:
        by_day[key[0]].append(key)
    ledger = Ledger(desk, dataset)
    for day, keys in sorted(by_day.items()):
        old = ledger.load(day, {indicator for _, indicator, _, _ in keys})
        new = without(old, Source.DERIVED)
        for key in keys:
            _, indicator, zone, party = key
            new[indicator].pop((zone or ALL, party or ALL), None)
            if restored := values[key]:
                new[indicator][zone or ALL, party or ALL] = restored
        ledger.save(day, old, new)
    ledger.close()


def replace_values(
    desk: Desk,
    *,
    dataset: Dataset,
    day: date,
    source: Source,
    total: Mapping[str, float],
    zones: Mapping[str, Mapping[str, float]],
) -> None:
    """Replace what was computed from a day or its result. A value that somebody reported stands."""
    spec = spec_of(dataset.algorithm)
    ledger, known = Ledger(desk, dataset), spec.indicators
    old = ledger.load(day, known)
    new = without(old, Source.DERIVED, source)
    for zone, values in {ALL: total, **zones}.items():
        for indicator in values.keys() & known.keys():
            if values[indicator] or indicator not in spec.optional_counts:
                new[indicator].setdefault((zone, ALL), (values[indicator], source))
    ledger.save(day, old, new)
    ledger.close()


def market_values(
    desk: Desk,
    *,
    dataset: Dataset,
    first: date | None = None,
    last: date | None = None,
    indicators: Sequence[str] | None = None,
) -> dict[date, dict[str, float]]:
    """The whole market's values by day. Days and indicators that have none are absent."""
    if indicators is None:
        indicators = list(spec_of(dataset.algorithm).indicators)
    rows = select(col(IndicatorValue.delivery_day), IndicatorValue.indicator, IndicatorValue.value).where(
        IndicatorValue.dataset_id == dataset.id,
        IndicatorValue.zone == ALL,
        IndicatorValue.party == ALL,
        col(IndicatorValue.indicator).in_(indicators),
        between(IndicatorValue.delivery_day, first, last),
        is_known(dataset),
    )
    days: dict[date, dict[str, float]] = defaultdict(dict)
    for day, indicator, value in desk.session.exec(rows):
        days[day][indicator] = value
    return dict(sorted(days.items()))


def is_known(dataset: Dataset) -> ColumnElement[bool]:
    """Leaves out the zeros that 0.1.0 stored for what a market day does not list."""
    return or_(
        col(IndicatorValue.value) != 0,
        col(IndicatorValue.source) != Source.COUNTED,
        col(IndicatorValue.indicator).not_in(spec_of(dataset.algorithm).optional_counts),
    )


def list_values(desk: Desk, *, dataset: Dataset, query: IndicatorFilter) -> Page[IndicatorRead]:
    known = spec_of(dataset.algorithm).indicators
    if query.indicator and query.indicator not in known:
        raise InvalidInput.at("indicator", f"{query.indicator} is none of: {', '.join(known)}")
    wanted = query.model_dump(include={"zone", "party", "indicator"}, exclude_none=True).items()
    equal = [("dataset_id", dataset.id), *wanted]
    if desk.actor.role is Role.MEMBER:
        # Totals too would give away another party's usage, where a zone has only two.
        equal.append(("party", desk.actor.party_code))
    rows = select(IndicatorValue).where(between(IndicatorValue.delivery_day, query.first, query.last))
    count = None
    if query.scope == "market":
        equal += [("zone", ALL), ("party", ALL)]
    else:
        rows = rows.where(IndicatorValue.source != Source.DERIVED)
        if not (query.first or query.last):
            count = select(func.coalesce(func.sum(IndicatorSeries.days), 0))
            count = count.where(*(getattr(IndicatorSeries, name) == value for name, value in equal))
    rows = rows.where(*(VALUES.c[name] == value for name, value in equal)).order_by(*VALUES.primary_key)
    return page_of(desk, rows, query, _read, count=count)


def _read(row: IndicatorValue) -> IndicatorRead:
    return IndicatorRead.of(row, zone=row.zone or None, party=row.party or None)


def _check_may_report(desk: Desk, dataset: Dataset, value: Value) -> None:
    own = desk.actor.party_code
    if desk.actor.role is Role.MEMBER and (
        value.party != own or spec_of(dataset.algorithm).indicators[value.indicator].group != "usage"
    ):
        raise Forbidden(f"A member reports usage indicators only, and only those of its own party, {own}")
