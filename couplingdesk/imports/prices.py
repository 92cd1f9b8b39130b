"""Imports a file of prices into a dataset, and holds them against the price limits."""

from dataclasses import dataclass
from datetime import date

from pydantic import Field

from couplingdesk.core.desk import Desk, reading
from couplingdesk.datasets.catalogue import find_dataset, note_days_ahead
from couplingdesk.datasets.prices import PriceReporting, list_own_zones
from couplingdesk.governance.price_limits.watch import watch
from couplingdesk.imports import records
from couplingdesk.imports.planning import plan_ahead
from couplingdesk.imports.schemas import ImportOutcome, PriceImportOptions, Understood
from couplingdesk.market.files import collector_paused
from couplingdesk.readers.prices import read_prices
from models.datasets import Dataset
from models.imports import ImportedKind


class PriceImportOutcome(ImportOutcome):
    zones: list[str]
    first_day: date
    last_day: date
    alerts: list[str] = Field(description="What the price-limit watch made of these prices.")


@dataclass(frozen=True)
class _Plan:
    dataset: Dataset
    draft: records.Draft
    reporting: PriceReporting
    # None if the import leaves no record.
    replaced: records.PackedReplaced | None

    def is_current(self, desk: Desk) -> bool:
        if not self.reporting.change.is_current(desk):
            return False
        return self.replaced is None or self.replaced.hashes == self.draft.read_hashes(desk, self.dataset)


def import_prices(
    desk: Desk, *, dataset: str, data: bytes, options: PriceImportOptions
) -> PriceImportOutcome:
    """Store a file's prices, all or none."""
    with reading(desk.actor) as reader:
        own_zones = list_own_zones(reader, dataset=find_dataset(reader, dataset))
    # Reading builds millions of small objects. They are collected once, before the writer's turn begins.
    with collector_paused():
        file = read_prices(data, options.reading(), own_zones=own_zones)
    days = sorted({day.delivery_day for day in file.days})
    zones = sorted({day.zone for day in file.days})
    understood = Understood(
        layout=file.layout, zones=zones, first_day=days[0], last_day=days[-1], days=len(days), unit=file.unit
    )
    draft = records.Draft.of(ImportedKind.PRICES, data, options, understood, file.days)

    def make_plan(reader: Desk) -> _Plan:
        target = find_dataset(reader, dataset)
        reporting = PriceReporting(reader, target, file.days)
        # Not by the counts: the same prices may come in shorter periods, or with the day's traded energy.
        is_recorded = bool(reporting.change) and not options.dry_run
        replaced = draft.pack_replaced(reader, target, reporting.replaced) if is_recorded else None
        return _Plan(target, draft, reporting, replaced)

    plan = plan_ahead(desk, make_plan)
    plan.reporting.commit(desk)
    stored = plan.reporting.counts
    target = find_dataset(desk, dataset)
    notes = [*file.notes, *note_days_ahead(desk, target, days)]
    record = draft.save(desk, target, stored, notes, plan.replaced) if plan.replaced else None
    alerts = watch(desk, since=days[0]) if plan.reporting.change and not target.synthetic else []
    if options.dry_run:
        desk.discard()
    return PriceImportOutcome.of(
        stored,
        dry_run=options.dry_run,
        notes=notes,
        import_id=record.id if record else None,
        understood=understood,
        zones=zones,
        first_day=days[0],
        last_day=days[-1],
        alerts=alerts,
    )
