"""Undoing an import: each value that it gave becomes what it would be had the file never come.

That is what stood there before the first import of the value, with every import that still stands
laid over it in turn. So imports can be undone in any order, and later ones keep what they gave.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from pydantic import Field
from sqlmodel import col, select

from couplingdesk.algorithms import spec_of
from couplingdesk.core import audit
from couplingdesk.core.desk import Desk, reading
from couplingdesk.core.schemas import Input, Output, Text, example
from couplingdesk.datasets import indicators, prices
from couplingdesk.datasets.days import find_day, load_day
from couplingdesk.datasets.indicators import RestoredValues
from couplingdesk.datasets.ledger import Sourced
from couplingdesk.datasets.prices import StoredDay, ZoneDay, merge_prices, zone_day
from couplingdesk.datasets.results import load_result
from couplingdesk.datasets.staging import VALUES_AT_ONCE, Rewrite
from couplingdesk.datasets.totals import Place
from couplingdesk.errors import Conflict, Unavailable
from couplingdesk.governance.price_limits.watch import watch
from couplingdesk.imports.records import find_import, read_day_hashes, unpack_indicators, unpack_prices
from couplingdesk.market.files import collector_paused
from models.datasets import ALL, Dataset, Source
from models.imports import Import, ImportedKind


class Undo(Input):
    model_config = example(reason="The file held the intraday auction's prices.")

    reason: Text


class UndoOutcome(Output):
    import_id: int
    later_imports: list[int] = Field(description="Those that gave some of the same values, which they keep.")
    alerts: list[str] = Field(description="What the price-limit watch made of the restored prices.")


@dataclass(frozen=True)
class IndicatorUndo:
    """What undoing an import of indicators changes, and what that was worked out from."""

    rewrite: Rewrite
    # The imports that are laid over the earlier values.
    standing: set[int]
    days_to_compute: set[date]
    basis: object


@collector_paused()
def stage_undo(desk: Desk, import_id: int) -> IndicatorUndo | None:
    """Write the undoing of a large import of indicators ahead of the desk's transaction."""
    with reading(desk.actor) as reader:
        record = find_import(reader, import_id)
        is_large = record.added + record.changed + record.unchanged > VALUES_AT_ONCE
        if record.undone_at or record.kind is not ImportedKind.INDICATORS or not is_large:
            return None
        staged = _plan_undo(reader, reader.load(Dataset, record.dataset_id), record)
    staged.rewrite.stage(desk)
    return staged


def undo_import(
    desk: Desk, record: Import, *, reason: str, staged: IndicatorUndo | None = None
) -> UndoOutcome:
    if record.undone_at:
        raise Conflict(
            f"Import {record.id} was already undone by {record.undone_by}.",
            remedy="To have its values again, import the file again.",
        )
    dataset = desk.load(Dataset, record.dataset_id)
    with audit.change(desk, record, "undone"):
        record.undone_at, record.undone_by, record.undo_reason = desk.now, desk.actor.name, reason
    if record.kind is ImportedKind.PRICES:
        standing = _restore_prices(desk, dataset, record)
    else:
        standing = _restore_indicators(desk, dataset, record, staged)
    later = sorted(each for each in standing if each > record.id)
    span = {"import_id": record.id, "from": record.first_day, "to": record.last_day}
    audit.note(desk, dataset, f"{record.kind}_restored", after=span)
    is_watched = record.kind is ImportedKind.PRICES and not dataset.synthetic
    alerts = watch(desk, since=record.first_day) if is_watched else []
    return UndoOutcome(import_id=record.id, later_imports=later, alerts=alerts)


def _overlapping(desk: Desk, record: Import) -> Sequence[Import]:
    """The imports of the same kind and days, this one among them, oldest first."""
    same = select(Import).filter_by(dataset_id=record.dataset_id, kind=record.kind)
    same = same.where(Import.first_day <= record.last_day, Import.last_day >= record.first_day)
    return desk.session.exec(same.order_by(col(Import.id))).all()


def _restore_prices(desk: Desk, dataset: Dataset, record: Import) -> set[int]:
    """Returns the ids of the imports that were laid over the earlier prices."""
    affected = {zone_day(day) for day in unpack_prices(desk, record)[0]}
    current = read_day_hashes(desk, dataset, record.first_day, record.last_day)
    restored: dict[ZoneDay, list[StoredDay]] = {}
    outdated, standing = set(), set()
    for other in _overlapping(desk, record):
        given, replaced, hashes = unpack_prices(desk, other)
        earlier = defaultdict(list)
        for row in replaced:
            earlier[zone_day(row.prices)].append(row)
        for day in (day for day in given if zone_day(day) in affected):
            place = zone_day(day)
            if place not in restored:
                restored[place] = earlier[place]
                if hashes.get(day.delivery_day) != current.get(day.delivery_day):
                    outdated.add(day.delivery_day)
                    restored[place] = [row for row in earlier[place] if row.source is Source.REPORTED]
            if not other.undone_at:
                standing.add(other.id)
                merged = [merge_prices(row.prices, day) for row in restored[place]] or [day]
                restored[place] = [StoredDay(each, Source.REPORTED) for each in merged]
    prices.restore_prices(desk, dataset=dataset, days=restored)
    _compute_again(desk, dataset, outdated & {day for (day, _), rows in restored.items() if not rows})
    return standing


def _restore_indicators(
    desk: Desk, dataset: Dataset, record: Import, staged: IndicatorUndo | None
) -> set[int]:
    """Returns the ids of the imports that were laid over the earlier values."""
    if staged and staged.basis != _read_basis(desk, dataset, record):
        raise Unavailable("The same days were changed meanwhile, so nothing was undone", remedy="Try again.")
    undo = staged or _plan_undo(desk, dataset, record)
    undo.rewrite.commit(desk)
    _compute_again(desk, dataset, undo.days_to_compute)
    return undo.standing


def _plan_undo(desk: Desk, dataset: Dataset, record: Import) -> IndicatorUndo:
    own = unpack_indicators(desk, record)
    current = read_day_hashes(desk, dataset, record.first_day, record.last_day)
    restored: RestoredValues = {day: {name: {} for name in of_day} for day, of_day in own[0].items()}
    outdated, standing = set(), set()
    for other in _overlapping(desk, record):
        given, replaced, hashes = own if other is record else unpack_indicators(desk, other)
        stands = other is not record and not other.undone_at
        for day in given.keys() & restored.keys():
            is_day_replaced = hashes.get(day) != current.get(day)
            for name in given[day].keys() & restored[day].keys():
                values, places = given[day][name], restored[day][name]
                earlier = replaced.get(day, {}).get(name, {})
                shared = [place for place in own[0][day][name] if place in values]
                first = {place: earlier.get(place) for place in shared if place not in places}
                if is_day_replaced and _drop_computed(first):
                    outdated.add(day)
                places.update(first)
                if stands and shared:
                    standing.add(other.id)
                    places.update({place: (values[place], Source.REPORTED) for place in shared})
    # Nothing is computed for a party.
    emptied = {
        day
        for day in outdated
        for places in restored[day].values()
        if any(value is None and party == ALL for (_, party), value in places.items())
    }
    rewrite = indicators.plan_restoring(dataset, restored)
    return IndicatorUndo(rewrite, standing, emptied, _read_basis(desk, dataset, record))


def _drop_computed(earlier: dict[Place, Sourced | None]) -> bool:
    """Empty the places whose value nobody reported, and tell whether there are any."""
    computed = [place for place, value in earlier.items() if not value or value[1] is not Source.REPORTED]
    earlier.update(dict.fromkeys(computed))
    return bool(computed)


def _read_basis(desk: Desk, dataset: Dataset, record: Import) -> object:
    others = [(other.id, other.undone_at) for other in _overlapping(desk, record) if other is not record]
    return others, read_day_hashes(desk, dataset, record.first_day, record.last_day)


def _compute_again(desk: Desk, dataset: Dataset, days: Iterable[date]) -> None:
    """A day or a result that was stored after an import had its own values hidden by the imported ones."""
    spec = spec_of(dataset.algorithm)
    for when in sorted(days):
        stored = find_day(desk, dataset=dataset, delivery_day=when)
        day = load_day(desk, stored.sha256, dataset.algorithm)
        usage = spec.summarise_day(day).usage
        indicators.replace_values(
            desk, dataset=dataset, day=when, source=Source.COUNTED, total=usage.total, zones=usage.zones
        )
        if stored.result_sha256:
            result = load_result(desk, stored)
            output = spec.output_indicators(day, result)
            indicators.replace_values(
                desk, dataset=dataset, day=when, source=Source.RESULT, total=output.total, zones=output.zones
            )
            prices.replace_result_prices(desk, dataset=dataset, day=when, zones=spec.prices(day, result))
