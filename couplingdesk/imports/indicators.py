"""Daily indicators into a dataset."""

from sqlmodel import select

from couplingdesk.core.desk import Desk, reading
from couplingdesk.datasets.catalogue import find_dataset, note_days_ahead
from couplingdesk.datasets.indicators import Replaced, Value, report_values
from couplingdesk.imports import records
from couplingdesk.imports.schemas import DatasetImportOptions, ImportOutcome, Understood
from couplingdesk.readers.indicators import IndicatorReading, read_indicators
from couplingdesk.readers.tables import Findings
from models.access import Party, Role
from models.imports import ImportedKind


def import_indicators(
    desk: Desk, *, dataset: str, data: bytes, options: DatasetImportOptions
) -> ImportOutcome:
    """A member's rows are its own party's where they name none."""
    file = read_indicators(data, options.reading())
    own = desk.actor.party_code if desk.actor.role is Role.MEMBER else None
    with reading(desk.actor) as reader:
        find_dataset(reader, dataset)
        values = sorted(_values(reader, file.readings, own), key=lambda value: value.delivery_day)
    days = sorted({value.delivery_day for value in values})
    understood = Understood(
        layout="A table of daily indicators",
        zones=sorted({value.zone for value in values if value.zone}),
        first_day=days[0],
        last_day=days[-1],
        days=len(days),
        indicators=sorted({value.indicator for value in values}),
    )
    draft = records.Draft.of(ImportedKind.INDICATORS, data, options, understood, values)

    target, replaced = find_dataset(desk, dataset), Replaced()
    stored = report_values(desk, dataset=target, values=values, replaced=replaced)
    notes = [*file.notes, *note_days_ahead(desk, target, days)]
    import_id = None
    if options.dry_run:
        desk.discard()
    elif not all(replaced.repeated):
        import_id = draft.save(desk, target, stored, notes, replaced).id
    return ImportOutcome.of(
        stored, dry_run=options.dry_run, notes=notes, import_id=import_id, understood=understood
    )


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
