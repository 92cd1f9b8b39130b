"""Price files into a dataset, under the eye of the price-limit watch."""

from datetime import date

from pydantic import Field

from couplingdesk.core.desk import Desk
from couplingdesk.datasets.catalogue import find_dataset, note_days_ahead
from couplingdesk.datasets.prices import report_prices
from couplingdesk.governance.price_limits.watch import watch
from couplingdesk.imports.schemas import ImportOutcome, ZoneImportOptions
from couplingdesk.readers.prices import read_prices


class PriceImportOutcome(ImportOutcome):
    zones: list[str]
    first_day: date
    last_day: date
    alerts: list[str] = Field(description="What the price-limit watch made of these prices.")


def import_prices(desk: Desk, *, dataset: str, data: bytes, options: ZoneImportOptions) -> PriceImportOutcome:
    file = read_prices(data, options.reading())
    target = find_dataset(desk, dataset)
    stored = report_prices(desk, dataset=target, days=file.days)
    first_day, last_day = file.days[0].delivery_day, file.days[-1].delivery_day
    alerts = watch(desk, since=first_day) if (stored.added or stored.changed) and not target.synthetic else []
    notes = [*file.notes, *note_days_ahead(desk, target, (day.delivery_day for day in file.days))]
    if options.dry_run:
        desk.discard()
    return PriceImportOutcome.of(
        stored,
        dry_run=options.dry_run,
        notes=notes,
        zones=sorted({day.zone for day in file.days}),
        first_day=first_day,
        last_day=last_day,
        alerts=alerts,
    )
