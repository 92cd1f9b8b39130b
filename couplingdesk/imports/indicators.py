"""Daily indicators into a dataset."""

from sqlmodel import select

from couplingdesk.core.desk import Desk
from couplingdesk.datasets.catalogue import find_dataset, note_days_ahead
from couplingdesk.datasets.indicators import Value, report_values
from couplingdesk.imports.schemas import ImportOutcome, ZoneImportOptions
from couplingdesk.readers.indicators import IndicatorReading, read_indicators
from couplingdesk.readers.tables import Findings
from models.access import Party, Role


def import_indicators(desk: Desk, *, dataset: str, data: bytes, options: ZoneImportOptions) -> ImportOutcome:
    """A member's rows are its own party's where they name none."""
    file = read_indicators(data, options.reading())
    target = find_dataset(desk, dataset)
    own = desk.actor.party_code if desk.actor.role is Role.MEMBER else None
    stored = report_values(desk, dataset=target, values=_values(desk, file.readings, own))
    notes = [*file.notes, *note_days_ahead(desk, target, (each.delivery_day for each in file.readings))]
    if options.dry_run:
        desk.discard()
    return ImportOutcome.of(stored, dry_run=options.dry_run, notes=notes)


def _values(desk: Desk, readings: list[IndicatorReading], own: str | None) -> list[Value]:
    known = desk.session.exec(select(Party.code)).all()
    codes = {code.casefold(): code for code in known} | {code: code for code in known}
    findings = Findings()
    values: dict[tuple[object, ...], Value] = {}
    for one in readings:
        party = codes.get(one.party) or codes.get(one.party.casefold()) if one.party else own
        if one.party and party is None:
            findings.fault(f"{one.party!r} is not the code of a party", "party", one.row, one.sheet)
            continue
        value = Value(one.delivery_day, one.indicator, one.value, one.zone, party)
        if values.setdefault((one.delivery_day, one.indicator, one.zone, party), value) != value:
            findings.fault(
                f"{one.indicator} of {party} has another value in an earlier row", None, one.row, one.sheet
            )
    findings.refuse_if_faulty()
    return list(values.values())
