"""Daily indicators, per zone and party."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Literal, NamedTuple

from sqlalchemy import bindparam
from sqlalchemy import select as select_columns
from sqlmodel import col, delete, insert, select

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, page_of
from couplingdesk.core.schemas import Name, Output
from couplingdesk.datasets.catalogue import DayRange, Stored, between
from couplingdesk.datasets.totals import Place, missing_totals
from couplingdesk.errors import Forbidden, InvalidInput
from couplingdesk.market.indicators import INDICATORS
from models.access import Role
from models.datasets import ALL, Dataset, IndicatorValue, Source

_TABLE = IndicatorValue.metadata.tables["indicator_values"]
_KEY = ("dataset_id", "delivery_day", "zone", "party", "indicator")
_DELETE = delete(_TABLE).where(*(_TABLE.c[name] == bindparam(name) for name in _KEY))

# One day's values: by indicator, then by zone and party.
_Day = dict[str, dict[Place, tuple[float, Source]]]


class Value(NamedTuple):
    delivery_day: date
    indicator: str
    value: float
    zone: str | None = None
    party: str | None = None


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
    """Store values with known indicators and party codes. Each that replaces another is audited."""
    by_day: dict[date, list[Value]] = defaultdict(list)
    for each in values:
        _check_may_report(desk, each)
        by_day[each.delivery_day].append(each)
    stored, before, after = Stored(), {}, {}
    for day, reported in sorted(by_day.items()):
        old = _load(desk, dataset, day, {each.indicator for each in reported})
        new = _without(old, Source.DERIVED)
        for _, indicator, value, zone, party in reported:
            place = (zone or ALL, party or ALL)
            previous, _ = new[indicator].get(place, (None, None))
            if previous == value:
                stored.unchanged += 1
                continue
            new[indicator][place] = (value, Source.REPORTED)
            if previous is None:
                stored.added += 1
            else:
                stored.changed += 1
                label = " ".join(filter(None, [str(day), zone, party, indicator]))
                before[label], after[label] = previous, value
        _save(desk, dataset, day, old, new)
    if stored.added or stored.changed:
        span = {"added": stored.added, "from": min(by_day), "to": max(by_day)}
        audit.note(desk, dataset, "indicators_reported", before=before, after=after | span)
    return stored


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
    old = _load(desk, dataset, day, INDICATORS)
    new = _without(old, Source.DERIVED, source)
    for zone, values in {ALL: total, **zones}.items():
        for indicator in values.keys() & INDICATORS.keys():
            new[indicator].setdefault((zone, ALL), (values[indicator], source))
    _save(desk, dataset, day, old, new)


def market_values(
    desk: Desk,
    *,
    dataset: Dataset,
    first: date | None = None,
    last: date | None = None,
    indicators: Sequence[str] = tuple(INDICATORS),
) -> dict[date, dict[str, float]]:
    """The whole market's values by day. Days and indicators that have none are absent."""
    rows = select(col(IndicatorValue.delivery_day), IndicatorValue.indicator, IndicatorValue.value).where(
        IndicatorValue.dataset_id == dataset.id,
        IndicatorValue.zone == ALL,
        IndicatorValue.party == ALL,
        col(IndicatorValue.indicator).in_(indicators),
        between(IndicatorValue.delivery_day, first, last),
    )
    days: dict[date, dict[str, float]] = defaultdict(dict)
    for day, indicator, value in desk.session.exec(rows):
        days[day][indicator] = value
    return dict(sorted(days.items()))


def list_values(desk: Desk, *, dataset: Dataset, query: IndicatorFilter) -> Page[IndicatorRead]:
    if query.indicator and query.indicator not in INDICATORS:
        raise InvalidInput.at("indicator", f"{query.indicator} is none of: {', '.join(INDICATORS)}")
    wanted = query.model_dump(include={"zone", "party", "indicator"}, exclude_none=True)
    rows = select(IndicatorValue).filter_by(dataset_id=dataset.id, **wanted)
    rows = rows.where(between(IndicatorValue.delivery_day, query.first, query.last))
    if query.scope == "market":
        rows = rows.filter_by(zone=ALL, party=ALL)
    else:
        rows = rows.where(IndicatorValue.source != Source.DERIVED)
    if desk.actor.role is Role.MEMBER:
        # Totals too would give away another party's usage, where a zone has only two.
        rows = rows.where(IndicatorValue.party == desk.actor.party_code)
    rows = rows.order_by(*(_TABLE.c[name] for name in _KEY))
    return page_of(
        desk, rows, query, lambda v: IndicatorRead.of(v, zone=v.zone or None, party=v.party or None)
    )


def _check_may_report(desk: Desk, value: Value) -> None:
    own = desk.actor.party_code
    if desk.actor.role is Role.MEMBER and (
        value.party != own or INDICATORS[value.indicator].group != "usage"
    ):
        raise Forbidden(f"A member reports usage indicators only, and only those of its own party, {own}")


def _load(desk: Desk, dataset: Dataset, day: date, indicators: Iterable[str]) -> _Day:
    rows = select_columns(_TABLE).filter_by(dataset_id=dataset.id, delivery_day=day)
    found: _Day = defaultdict(dict)
    for row in desk.session.connection().execute(rows.where(_TABLE.c.indicator.in_(list(indicators)))):
        found[row.indicator][row.zone, row.party] = (row.value, row.source)
    return found


def _without(values: _Day, *sources: Source) -> _Day:
    kept: _Day = defaultdict(dict)
    for indicator, places in values.items():
        kept[indicator] = {place: found for place, found in places.items() if found[1] not in sources}
    return kept


def _save(desk: Desk, dataset: Dataset, day: date, old: _Day, new: _Day) -> None:
    """Add the totals, and write only the rows that differ."""
    for indicator, places in new.items():
        totals = missing_totals(INDICATORS[indicator], {place: value for place, (value, _) in places.items()})
        places.update({place: (value, Source.DERIVED) for place, value in totals.items()})
    for statement, these, others in ((_DELETE, old, new), (insert(_TABLE), new, old)):
        rows = [
            dict(zip((*_KEY, "value", "source"), (dataset.id, day, *place, indicator, *found), strict=True))
            for indicator, places in these.items()
            for place, found in places.items()
            if others.get(indicator, {}).get(place) != found
        ]
        if rows:
            desk.session.connection().execute(statement, rows)
