"""Works out what each value of an import would be had the file never come.

That is what stood there before the first import of the value, with every import that still stands
laid over it in turn. So imports can be undone in any order, and later ones keep what they gave.
If a market day or its result was stored since, the values that it gives are computed again.
"""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from sqlmodel import col, select

from couplingdesk.algorithms import spec_of
from couplingdesk.core.desk import Desk
from couplingdesk.datasets.days import find_day, load_day
from couplingdesk.datasets.indicators import RestoredValues, add_computed
from couplingdesk.datasets.ledger import DayValues, Sourced
from couplingdesk.datasets.price_rows import StoredDay, ZoneDay, zone_day
from couplingdesk.datasets.prices import merge_prices
from couplingdesk.datasets.results import load_result
from couplingdesk.datasets.totals import Place
from couplingdesk.imports.records import read_day_hashes, unpack_indicators, unpack_prices
from couplingdesk.readers.prices import DayPrices
from models.datasets import ALL, Dataset, Source
from models.imports import Import

RestoredPrices = dict[ZoneDay, list[StoredDay]]


def list_overlapping(desk: Desk, record: Import) -> Sequence[Import]:
    """List the imports of the same kind and days, this one among them, oldest first."""
    same = select(Import).filter_by(dataset_id=record.dataset_id, kind=record.kind)
    same = same.where(Import.first_day <= record.last_day, Import.last_day >= record.first_day)
    return desk.session.exec(same.order_by(col(Import.id))).all()


def restore_prices(desk: Desk, dataset: Dataset, record: Import) -> tuple[RestoredPrices, set[int]]:
    """Return the prices without this import, and the ids of the imports that are laid over them."""
    own = unpack_prices(desk, record)
    affected = set(map(zone_day, own.given))
    current = read_day_hashes(desk, dataset, record.first_day, record.last_day)
    restored: RestoredPrices = {}
    outdated, standing = set(), set()
    for other in list_overlapping(desk, record):
        given, replaced, hashes = own if other.id == record.id else unpack_prices(desk, other)
        earlier = defaultdict(list)
        for row in replaced:
            earlier[zone_day(row.prices)].append(row)
        for day in (day for day in given if zone_day(day) in affected):
            place = zone_day(day)
            if place not in restored:
                restored[place] = earlier[place]
                if hashes.get(day.delivery_day) != current.get(day.delivery_day):
                    outdated.add(place)
                    restored[place] = [row for row in earlier[place] if row.source is Source.REPORTED]
            if other.id != record.id and not other.undone_at:
                standing.add(other.id)
                merged = [merge_prices(row.prices, day) for row in restored[place]] or [day]
                restored[place] = [StoredDay(each, Source.REPORTED) for each in merged]
    emptied = {place for place in outdated if not restored[place]}
    for when in {when for when, _ in emptied}:
        for prices in _compute_prices(desk, dataset, when):
            if zone_day(prices) in emptied:
                restored[zone_day(prices)].append(StoredDay(prices, Source.RESULT))
    return restored, standing


def restore_indicators(desk: Desk, dataset: Dataset, record: Import) -> tuple[RestoredValues, set[int]]:
    """Return the values without this import, and the ids of the imports that are laid over them."""
    own = unpack_indicators(desk, record)
    current = read_day_hashes(desk, dataset, record.first_day, record.last_day)
    restored: RestoredValues = {day: {name: {} for name in of_day} for day, of_day in own.given.items()}
    outdated, standing = set(), set()
    for other in list_overlapping(desk, record):
        given, replaced, hashes = own if other.id == record.id else unpack_indicators(desk, other)
        stands = other.id != record.id and not other.undone_at
        for day in given.keys() & restored.keys():
            for name in given[day].keys() & restored[day].keys():
                values, places = given[day][name], restored[day][name]
                earlier = replaced.get(day, {}).get(name, {})
                shared = [place for place in own.given[day][name] if place in values]
                first = {place: earlier.get(place) for place in shared if place not in places}
                if first and hashes.get(day) != current.get(day):
                    outdated.add(day)
                    first = {place: _keep_if_reported(value) for place, value in first.items()}
                places.update(first)
                if stands and shared:
                    standing.add(other.id)
                    places.update({place: (values[place], Source.REPORTED) for place in shared})
    for day in outdated:
        _fill_with_computed(desk, dataset, day, restored[day])
    return restored, standing


def _keep_if_reported(value: Sourced | None) -> Sourced | None:
    return value if value and value[1] is Source.REPORTED else None


def _fill_with_computed(
    desk: Desk, dataset: Dataset, day: date, restored: dict[str, dict[Place, Sourced | None]]
) -> None:
    # Nothing is computed for a party.
    emptied = [
        (name, place)
        for name, places in restored.items()
        for place, value in places.items()
        if value is None and place[1] == ALL
    ]
    computed = _compute_values(desk, dataset, day) if emptied else {}
    for name, place in emptied:
        restored[name][place] = computed.get(name, {}).get(place)


def _compute_values(desk: Desk, dataset: Dataset, when: date) -> DayValues:
    spec = spec_of(dataset.algorithm)
    stored = find_day(desk, dataset=dataset, delivery_day=when)
    day = load_day(desk, stored.sha256, dataset.algorithm)
    usage = spec.summarise_day(day).usage
    values: DayValues = {}
    add_computed(values, dataset=dataset, source=Source.COUNTED, total=usage.total, zones=usage.zones)
    if stored.result_sha256:
        output = spec.output_indicators(day, load_result(desk, stored))
        add_computed(values, dataset=dataset, source=Source.RESULT, total=output.total, zones=output.zones)
    return values


def _compute_prices(desk: Desk, dataset: Dataset, when: date) -> list[DayPrices]:
    stored = find_day(desk, dataset=dataset, delivery_day=when)
    if not stored.result_sha256:
        return []
    day = load_day(desk, stored.sha256, dataset.algorithm)
    return spec_of(dataset.algorithm).prices(day, load_result(desk, stored))
