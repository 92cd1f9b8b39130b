"""Daily indicators, per zone and party."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Literal, NamedTuple

from sqlalchemy import ColumnElement
from sqlmodel import col, func, or_, select

from couplingdesk.algorithms import spec_of
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, page_of
from couplingdesk.core.schemas import Name, Output
from couplingdesk.datasets.catalogue import DayRange, Stored, between
from couplingdesk.datasets.ledger import DayValues, Ledger, Sourced, without
from couplingdesk.datasets.reporting import GivenValues, Reporting
from couplingdesk.datasets.staging import Rewrite
from couplingdesk.datasets.totals import Place
from couplingdesk.datasets.value_rows import VALUES
from couplingdesk.errors import InvalidInput
from models.access import Role
from models.datasets import ALL, Dataset, IndicatorSeries, IndicatorValue, Source, is_in_force

_LISTED_BY = VALUES.c["dataset_id", "delivery_day", "zone", "party", "indicator"]


class Value(NamedTuple):
    """An indicator's value on one day. No zone means the whole market, and no party all parties."""

    delivery_day: date
    indicator: str
    value: float
    zone: str | None = None
    party: str | None = None


# By delivery day, indicator, and zone and party: the value to set, or None to have none.
RestoredValues = dict[date, dict[str, dict[Place, Sourced | None]]]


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


def report_values(desk: Desk, *, dataset: Dataset, values: Iterable[Value]) -> Stored:
    """Store values with known indicators and party codes. Those that replace others are audited."""
    given: GivenValues = defaultdict(lambda: defaultdict(dict))
    for day, indicator, value, zone, party in values:
        given[day][indicator][zone or ALL, party or ALL] = value
    reporting = Reporting(desk.actor, dataset, given)
    reporting.commit(desk)
    return reporting.count()


def plan_restoring(dataset: Dataset, values: RestoredValues) -> Rewrite:
    """Return the change that sets each of these values with its source, or removes it. The totals follow."""

    def restore(day: date, stored: DayValues) -> None:
        for indicator, places in values[day].items():
            for place, restored in places.items():
                if restored:
                    stored[indicator][place] = restored
                else:
                    stored[indicator].pop(place, None)

    return Rewrite(dataset, values, restore)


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
    ledger = Ledger(desk, dataset)

    def replace(_day: date, stored: DayValues) -> None:
        stored.update(without(stored, source))
        add_computed(stored, dataset=dataset, source=source, total=total, zones=zones)

    ledger.write(ledger.plan({day: spec_of(dataset.algorithm).indicators}, replace))


def add_computed(
    values: DayValues,
    *,
    dataset: Dataset,
    source: Source,
    total: Mapping[str, float],
    zones: Mapping[str, Mapping[str, float]],
) -> None:
    """Put figures computed from a day or its result into those places of `values` that are empty."""
    spec = spec_of(dataset.algorithm)
    for zone, figures in {ALL: total, **zones}.items():
        for indicator in figures.keys() & spec.indicators.keys():
            if figures[indicator] or indicator not in spec.optional_counts:
                values.setdefault(indicator, {}).setdefault((zone, ALL), (figures[indicator], source))


def market_values(
    desk: Desk,
    *,
    dataset: Dataset,
    first: date | None = None,
    last: date | None = None,
    indicators: Sequence[str] | None = None,
) -> dict[date, dict[str, float]]:
    """Return the whole market's values by day. Days and indicators that have none are absent."""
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
    """Select the values in force, less the zeros that 0.1.0 stored for what a market day does not list."""
    return is_in_force() & or_(
        col(IndicatorValue.value) != 0,
        col(IndicatorValue.source) != Source.COUNTED,
        col(IndicatorValue.indicator).not_in(spec_of(dataset.algorithm).optional_counts),
    )


def list_values(desk: Desk, *, dataset: Dataset, query: IndicatorFilter) -> Page[IndicatorRead]:
    """List the values that were given, or the whole market's. A member sees only its own party's."""
    known = spec_of(dataset.algorithm).indicators
    if query.indicator and query.indicator not in known:
        raise InvalidInput.at("indicator", f"{query.indicator} is none of: {', '.join(known)}")
    wanted = query.model_dump(include={"zone", "party", "indicator"}, exclude_none=True).items()
    equal = [("dataset_id", dataset.id), *wanted]
    if desk.actor.role is Role.MEMBER:
        # Totals too would give away another party's usage, where a zone has only two.
        equal.append(("party", desk.actor.party_code))
    rows = select(IndicatorValue).where(
        between(IndicatorValue.delivery_day, query.first, query.last), is_in_force()
    )
    count = None
    if query.scope == "market":
        equal += [("zone", ALL), ("party", ALL)]
    else:
        rows = rows.where(IndicatorValue.source != Source.DERIVED)
        if not (query.first or query.last):
            count = select(func.coalesce(func.sum(IndicatorSeries.days), 0))
            count = count.where(*(getattr(IndicatorSeries, name) == value for name, value in equal))
    rows = rows.where(*(VALUES.c[name] == value for name, value in equal)).order_by(*_LISTED_BY)
    return page_of(desk, rows, query, _read, count=count)


def _read(row: IndicatorValue) -> IndicatorRead:
    return IndicatorRead.of(row, zone=row.zone or None, party=row.party or None)
