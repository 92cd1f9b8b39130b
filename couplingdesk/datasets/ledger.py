"""Changes indicator values a day at a time, and keeps their totals and counts in step."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import date

from sqlalchemy import select as select_columns
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm.attributes import flag_modified
from sqlmodel import select

from couplingdesk.algorithms import spec_of
from couplingdesk.core.desk import Desk
from couplingdesk.datasets import value_rows
from couplingdesk.datasets.totals import Place, missing_totals
from models.datasets import (
    BatchStatus,
    Dataset,
    IndicatorSeries,
    IndicatorValue,
    Source,
    ValueBatch,
    is_in_force,
)

VALUES = IndicatorValue.metadata.tables["indicator_values"]
_SERIES = IndicatorSeries.metadata.tables["indicator_series"]
_DAYS_A_QUERY = 1000
_SOURCE_NAMES = {source: source.value for source in Source}

# One day's values: by indicator, then by zone and party.
DayValues = dict[str, dict[Place, tuple[float, Source]]]
# Changes a day's values in place. It is given none of the derived totals.
Edit = Callable[[date, DayValues], None]
# A zone, a party and an indicator.
Series = tuple[str, str, str]


@dataclass
class DayChanges:
    """The rows by which a day's new values differ from its old ones, and the series that gain or lose it."""

    removed: list[value_rows.Key] = field(default_factory=list)
    added: list[value_rows.Row] = field(default_factory=list)
    lost: list[Series] = field(default_factory=list)
    gained: list[Series] = field(default_factory=list)


def without(values: DayValues, *sources: Source) -> DayValues:
    kept: DayValues = defaultdict(dict)
    for indicator, places in values.items():
        kept[indicator] = {place: found for place, found in places.items() if found[1] not in sources}
    return kept


class Ledger:
    def __init__(self, desk: Desk, dataset: Dataset) -> None:
        self._desk, self._connection, self._dataset_id = desk, desk.session.connection(), dataset.id
        self._indicators = spec_of(dataset.algorithm).indicators

    def plan(self, wanted: Mapping[date, Collection[str]], edit: Edit) -> dict[date, DayChanges]:
        """Work out what the edit does to these indicators of these days. Nothing is written."""
        stored, changes = self._load(wanted), {}
        for day in sorted(wanted):
            old = stored.pop(day, {})
            new = without(old, Source.DERIVED)
            edit(day, new)
            self._add_totals(new)
            changes[day] = _compare(day, old, new)
        return changes

    def write(self, changes: Mapping[date, DayChanges]) -> None:
        """Make the changes within this transaction."""
        days = [day for day, each in changes.items() if each.added or each.removed]
        self._allow_for_batches(days)
        removed = [key for day in days for key in changes[day].removed]
        value_rows.delete_in_force(self._connection, self._dataset_id, removed)
        added = [row for day in days for row in changes[day].added]
        value_rows.insert_rows(self._connection, self._dataset_id, added)
        days_gained = Counter[Series]()
        for each in changes.values():
            days_gained.update(each.gained)
            days_gained.subtract(each.lost)
        self.count(days_gained)

    def count(self, days_gained: Mapping[Series, int]) -> None:
        """Bring each series' number of days in step with its values."""
        rows = [
            {
                "dataset_id": self._dataset_id,
                "zone": zone,
                "party": party,
                "indicator": indicator,
                "days": days,
            }
            for (zone, party, indicator), days in days_gained.items()
            if days
        ]
        if rows:
            is_sqlite = self._connection.dialect.name == "sqlite"
            insert = sqlite.insert(_SERIES) if is_sqlite else postgresql.insert(_SERIES)
            more = {"days": _SERIES.c.days + insert.excluded.days}
            upsert = insert.on_conflict_do_update(index_elements=list(_SERIES.primary_key), set_=more)
            self._connection.execute(upsert, rows)

    def _load(self, wanted: Mapping[date, Collection[str]]) -> dict[date, DayValues]:
        found: dict[date, DayValues] = defaultdict(lambda: defaultdict(dict))
        days, names = sorted(wanted), sorted({name for each in wanted.values() for name in each})
        columns = VALUES.c["delivery_day", "indicator", "zone", "party", "value", "source"]
        rows = select_columns(*columns).where(
            VALUES.c.dataset_id == self._dataset_id, VALUES.c.indicator.in_(names), is_in_force()
        )
        for start in range(0, len(days), _DAYS_A_QUERY):
            some = rows.where(VALUES.c.delivery_day.in_(days[start : start + _DAYS_A_QUERY]))
            for day, indicator, zone, party, value, source in self._connection.execute(some).all():
                if indicator in wanted[day]:
                    found[day][indicator][zone, party] = (value, source)
        return found

    def _add_totals(self, values: DayValues) -> None:
        for indicator, places in values.items():
            given = {place: found[0] for place, found in places.items()}
            for place, total in missing_totals(self._indicators[indicator], given).items():
                places[place] = (total, Source.DERIVED)

    def _allow_for_batches(self, days: list[date]) -> None:
        """A batch under way must plan these days again, and a committed one has left rows in the way."""
        untidy = select(ValueBatch).filter_by(dataset_id=self._dataset_id)
        for batch in self._desk.session.exec(untidy.where(ValueBatch.status != BatchStatus.TIDIED)).all():
            shared = [day for day in days if batch.first_day <= day <= batch.last_day]
            if shared and batch.status is BatchStatus.STAGING:
                batch.disturbed_days = sorted({*batch.disturbed_days, *map(str, shared)})
                # Only its own progress may show that the batch's owner is alive.
                flag_modified(batch, "updated_at")
            elif shared and batch.status is BatchStatus.COMMITTED:
                left = VALUES.delete().filter_by(dataset_id=self._dataset_id, removed_by=batch.id)
                for day in shared:
                    self._connection.execute(left.filter_by(delivery_day=day))


def _compare(day: date, old: DayValues, new: DayValues) -> DayChanges:
    changes, when, derived = DayChanges(), day.isoformat(), Source.DERIVED
    for indicator in old.keys() | new.keys():
        before, after = old.get(indicator, {}), new.get(indicator, {})
        for place, found in before.items():
            if after.get(place) != found:
                changes.removed.append((when, place[0], place[1], indicator))
                if found[1] is not derived:
                    changes.lost.append((place[0], place[1], indicator))
        for place, found in after.items():
            if before.get(place) != found:
                changes.added.append((when, place[0], place[1], indicator, found[0], _SOURCE_NAMES[found[1]]))
                if found[1] is not derived:
                    changes.gained.append((place[0], place[1], indicator))
    return changes
