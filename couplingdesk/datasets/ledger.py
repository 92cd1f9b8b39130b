"""Changes indicator values a day at a time, and keeps their totals and counts in step."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from operator import itemgetter

from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm.attributes import flag_modified
from sqlmodel import select

from couplingdesk.algorithms import spec_of
from couplingdesk.core.desk import Desk
from couplingdesk.datasets import value_rows
from couplingdesk.datasets.totals import Place, missing_totals
from couplingdesk.datasets.value_rows import VALUES
from models.datasets import BatchStatus, Dataset, IndicatorSeries, Source, ValueBatch

_SERIES = IndicatorSeries.metadata.tables["indicator_series"]
_DAYS_A_QUERY = 1000
_ZONE_OF_ROW = itemgetter(1)
# Looking these up is several times as quick as asking the enum.
_SOURCES = {source.value: source for source in Source}
_SOURCE_NAMES = {source: source.value for source in Source}

# A value, and where it came from.
Sourced = tuple[float, Source]
# One day's values: by indicator, then by zone and party.
DayValues = dict[str, dict[Place, Sourced]]
# Changes a day's values in place. It is given none of the derived totals.
Edit = Callable[[date, DayValues], None]
# A zone, a party and an indicator.
Series = tuple[str, str, str]
# An indicator, and some of its zones and parties.
SeriesGroup = tuple[str, tuple[Place, ...]]


@dataclass
class DayChanges:
    """The rows by which a day's new values differ from its old ones, and the series that gain or lose it."""

    removed: list[value_rows.Key] = field(default_factory=list)
    added: list[value_rows.Row] = field(default_factory=list)
    lost: list[SeriesGroup] = field(default_factory=list)
    gained: list[SeriesGroup] = field(default_factory=list)


def without(values: DayValues, *sources: Source) -> DayValues:
    """Return a copy of a day's values, less those from these sources."""
    kept: DayValues = defaultdict(dict)
    for indicator, places in values.items():
        kept[indicator] = {place: found for place, found in places.items() if found[1] not in sources}
    return kept


def count_days_gained(changes: Iterable[DayChanges]) -> Counter[Series]:
    """Return by how many days each series grows."""
    # Most days have the same groups, so those are counted first.
    groups = Counter[SeriesGroup]()
    for each in changes:
        groups.update(each.gained)
        groups.subtract(each.lost)
    days_gained = Counter[Series]()
    for (indicator, places), days in groups.items():
        for zone, party in places:
            days_gained[zone, party, indicator] += days
    return days_gained


class Ledger:
    """Plans and writes changes to one dataset's indicator values."""

    def __init__(self, desk: Desk, dataset: Dataset) -> None:
        self._session = desk.session
        self._connection = desk.session.connection()
        self._dataset_id = dataset.id
        self._indicators = spec_of(dataset.algorithm).indicators

    def plan(self, wanted: Mapping[date, Collection[str]], edit: Edit) -> dict[date, DayChanges]:
        """Work out what the edit does to these indicators of these days. Nothing is written."""
        stored = self._load(wanted)
        return {day: self._plan_day(day, stored.pop(day), edit) for day in sorted(wanted)}

    def write(self, changes: Mapping[date, DayChanges]) -> None:
        """Make the changes within this transaction."""
        days = [day for day, each in changes.items() if each.added or each.removed]
        self._allow_for_batches(days)
        removed = [key for day in days for key in changes[day].removed]
        value_rows.delete_in_force(self._connection, self._dataset_id, removed)
        added = [row for day in days for row in changes[day].added]
        value_rows.insert_rows(self._connection, self._dataset_id, added)
        self.add_days(count_days_gained(changes.values()))

    def add_days(self, days_gained: Mapping[Series, int]) -> None:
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
        days = sorted(wanted)
        indicators = sorted(set().union(*wanted.values()))
        found: dict[str, DayValues] = {day.isoformat(): defaultdict(dict) for day in days}
        for start in range(0, len(days), _DAYS_A_QUERY):
            some = days[start : start + _DAYS_A_QUERY]
            rows = value_rows.select_in_force(self._connection, self._dataset_id, some, indicators)
            for when, zone, party, indicator, value, source in rows:
                found[when][indicator][zone, party] = (value, _SOURCES[source])
        return {
            day: {name: places for name, places in found[day.isoformat()].items() if name in wanted[day]}
            for day in days
        }

    def _plan_day(self, day: date, stored: DayValues, edit: Edit) -> DayChanges:
        old = without(stored, Source.DERIVED)
        new: DayValues = defaultdict(dict, {indicator: dict(places) for indicator, places in old.items()})
        edit(day, new)
        changes = DayChanges()
        for indicator in sorted(old.keys() | new.keys()):
            before, after = old[indicator], new[indicator]
            if before.keys() != after.keys():
                changes.lost.append((indicator, _list_extra_places(before, after)))
                changes.gained.append((indicator, _list_extra_places(after, before)))
            self._add_totals(indicator, after)
            _add_differing_rows(changes, day, indicator, stored.get(indicator, {}), after)
        # Rows are written quickest in the order of their key.
        changes.removed.sort(key=_ZONE_OF_ROW)
        changes.added.sort(key=_ZONE_OF_ROW)
        return changes

    def _add_totals(self, indicator: str, places: dict[Place, Sourced]) -> None:
        given = dict(zip(places, map(itemgetter(0), places.values()), strict=True))
        for place, total in missing_totals(self._indicators[indicator], given).items():
            places[place] = (total, Source.DERIVED)

    def _allow_for_batches(self, days: list[date]) -> None:
        """Have a batch under way plan these days again, and delete the rows that a committed one left."""
        untidy = select(ValueBatch).filter_by(dataset_id=self._dataset_id)
        for batch in self._session.exec(untidy.where(ValueBatch.status != BatchStatus.TIDIED)).all():
            shared = [day for day in days if batch.first_day <= day <= batch.last_day]
            if shared and batch.status is BatchStatus.STAGING:
                batch.disturbed_days = sorted({*batch.disturbed_days, *map(str, shared)})
                # Only its own progress may show that the batch's owner is alive.
                flag_modified(batch, "updated_at")
            elif shared and batch.status is BatchStatus.COMMITTED:
                left = VALUES.delete().filter_by(dataset_id=self._dataset_id, removed_by=batch.id)
                for day in shared:
                    self._connection.execute(left.filter_by(delivery_day=day))


def _list_extra_places(these: dict[Place, Sourced], others: dict[Place, Sourced]) -> tuple[Place, ...]:
    return tuple(place for place in these if place not in others) if others else tuple(these)


def _add_differing_rows(
    changes: DayChanges, day: date, indicator: str, before: dict[Place, Sourced], after: dict[Place, Sourced]
) -> None:
    when = day.isoformat()
    if before:
        outdated = [place for place, found in before.items() if after.get(place) != found]
        changes.removed += [(when, zone, party, indicator) for zone, party in outdated]
        after = {place: found for place, found in after.items() if before.get(place) != found}
    changes.added += [
        (when, zone, party, indicator, value, _SOURCE_NAMES[source])
        for (zone, party), (value, source) in after.items()
    ]
