"""Price files into a dataset, under the eye of the price-limit watch."""

from datetime import date

from pydantic import Field

from couplingdesk.core.desk import Desk, reading
from couplingdesk.datasets.catalogue import find_dataset, note_days_ahead
from couplingdesk.datasets.prices import list_own_zones, read_stored_days, report_prices
from couplingdesk.governance.price_limits.watch import watch
from couplingdesk.imports import records
from couplingdesk.imports.schemas import ImportOutcome, PriceImportOptions, Understood
from couplingdesk.readers.prices import read_prices
from models.imports import ImportedKind


class PriceImportOutcome(ImportOutcome):
    zones: list[str]
    first_day: date
    last_day: date
    alerts: list[str] = Field(description="What the price-limit watch made of these prices.")


def import_prices(
    desk: Desk, *, dataset: str, data: bytes, options: PriceImportOptions
) -> PriceImportOutcome:
    with reading(desk.actor) as reader:
        own_zones = list_own_zones(reader, dataset=find_dataset(reader, dataset))
    file = read_prices(data, options.reading(), own_zones=own_zones)
    days = sorted({day.delivery_day for day in file.days})
    zones = sorted({day.zone for day in file.days})
    understood = Understood(
        layout=file.layout, zones=zones, first_day=days[0], last_day=days[-1], days=len(days), unit=file.unit
    )
    draft = records.Draft.of(ImportedKind.PRICES, data, options, understood, file.days)

    target = find_dataset(desk, dataset)
    replaced = read_stored_days(desk, dataset=target, days=file.days)
    stored = report_prices(desk, dataset=target, days=file.days)
    # The same prices may come in shorter periods, or with the day's traded energy.
    has_effect = (
        stored.added or stored.changed or replaced != read_stored_days(desk, dataset=target, days=file.days)
    )
    notes = [*file.notes, *note_days_ahead(desk, target, days)]
    record = (
        draft.save(desk, target, stored, notes, draft.pack_replaced(desk, target, replaced))
        if has_effect and not options.dry_run
        else None
    )
    alerts = watch(desk, since=days[0]) if has_effect and not target.synthetic else []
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
