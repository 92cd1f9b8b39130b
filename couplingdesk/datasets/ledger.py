"""Writes indicator values a day at a time, and keeps their totals and counts in step."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date

from sqlalchemy import bindparam
from sqlalchemy.dialects import postgresql, sqlite

from couplingdesk.algorithms import spec_of
from couplingdesk.core.desk import Desk
from couplingdesk.datasets.totals import Place, missing_totals
from models.datasets import Dataset, IndicatorSeries, IndicatorValue, Source

VALUES = IndicatorValue.metadata.tables["indicator_values"]
_SERIES = IndicatorSeries.metadata.tables["indicator_series"]
_DELETE = VALUES.delete().where(*(column == bindparam(column.name) for column in VALUES.primary_key))

# One day's values: by indicator, then by zone and party.
DayValues = dict[str, dict[Place, tuple[float, Source]]]


def without(values: DayValues, *sources: Source) -> DayValues:
    kept: DayValues = defaultdict(dict)
    for indicator, places in values.items():
        kept[indicator] = {place: found for place, found in places.items() if found[1] not in sources}
    return kept


class Ledger:
    def __init__(self, desk: Desk, dataset: Dataset) -> None:
        self._connection, self._dataset_id = desk.session.connection(), dataset.id
        self._indicators = spec_of(dataset.algorithm).indicators
        self._days_added: Counter[tuple[str, str, str]] = Counter()

    def load(self, day: date, indicators: Iterable[str]) -> DayValues:
        rows = VALUES.select().filter_by(dataset_id=self._dataset_id, delivery_day=day)
        found: DayValues = defaultdict(dict)
        for row in self._connection.execute(rows.where(VALUES.c.indicator.in_(list(indicators)))):
            found[row.indicator][row.zone, row.party] = (row.value, row.source)
        return found

    def save(self, day: date, old: DayValues, new: DayValues) -> None:
        """`new` holds no derived totals. Only the rows that differ from `old` are written."""
        for indicator, places in new.items():
            totals = missing_totals(
                self._indicators[indicator], {place: v for place, (v, _) in places.items()}
            )
            places.update({place: (value, Source.DERIVED) for place, value in totals.items()})
        for statement, these, others, step in ((_DELETE, old, new, -1), (VALUES.insert(), new, old, 1)):
            rows = []
            for indicator, places in these.items():
                for (zone, party), (value, source) in places.items() - others.get(indicator, {}).items():
                    series = self._series(zone, party, indicator)
                    rows.append(series | {"delivery_day": day, "value": value, "source": source})
                    self._days_added[zone, party, indicator] += 0 if source is Source.DERIVED else step
            if rows:
                self._connection.execute(statement, rows)

    def close(self) -> None:
        if rows := [self._series(*key) | {"days": days} for key, days in self._days_added.items() if days]:
            is_sqlite = self._connection.dialect.name == "sqlite"
            insert = sqlite.insert(_SERIES) if is_sqlite else postgresql.insert(_SERIES)
            more = {"days": _SERIES.c.days + insert.excluded.days}
            upsert = insert.on_conflict_do_update(index_elements=list(_SERIES.primary_key), set_=more)
            self._connection.execute(upsert, rows)

    def _series(self, zone: str, party: str, indicator: str) -> dict[str, object]:
        return {"dataset_id": self._dataset_id, "zone": zone, "party": party, "indicator": indicator}
