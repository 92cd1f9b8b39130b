"""Daily indicators into a dataset."""

from collections.abc import Mapping, Sequence
from operator import itemgetter

from sqlmodel import select

from couplingdesk.core.desk import Desk, reading
from couplingdesk.datasets.catalogue import find_dataset, note_days_ahead
from couplingdesk.datasets.reporting import Reporting, ValueRow
from couplingdesk.imports import records
from couplingdesk.imports.schemas import DatasetImportOptions, ImportOutcome, Understood
from couplingdesk.market.files import collector_paused
from couplingdesk.readers.indicators import IndicatorReading, read_indicators
from couplingdesk.readers.tables import Findings
from models.access import Party, Role
from models.datasets import Dataset
from models.imports import ImportedKind


# It builds millions of small objects and no garbage. Looking for some would stop every thread for seconds.
@collector_paused()
def import_indicators(
    desk: Desk, *, dataset: str, data: bytes, options: DatasetImportOptions
) -> ImportOutcome:
    """A member's rows are its own party's where they name none."""
    with reading(desk.actor) as reader:
        target = find_dataset(reader, dataset)
        party_codes = reader.session.exec(select(Party.code)).all()
    own = desk.actor.party_code if desk.actor.role is Role.MEMBER else None
    values, notes = _read_values(data, options, party_codes, own)
    days = sorted(set(map(itemgetter(0), values)))
    understood = Understood(
        layout="A table of daily indicators",
        zones=sorted(filter(None, set(map(itemgetter(3), values)))),
        first_day=days[0],
        last_day=days[-1],
        days=len(days),
        indicators=sorted(set(map(itemgetter(1), values))),
    )
    notes += note_days_ahead(desk, target, days)
    reporting, import_id = Reporting(desk.actor, target, values), None
    if options.dry_run:
        with reading(desk.actor) as reader:
            reporting.preview(reader)
        desk.discard()
    else:
        draft = records.Draft.of(ImportedKind.INDICATORS, data, options, understood, values)
        import_id = _store(desk, target, reporting, draft, notes)
    return ImportOutcome.of(
        reporting.count(), dry_run=options.dry_run, notes=notes, import_id=import_id, understood=understood
    )


def _store(
    desk: Desk, dataset: Dataset, reporting: Reporting, draft: records.Draft, notes: list[str]
) -> int | None:
    """Return the id of the import's record. A file that only repeats what was reported leaves none."""
    packed = None
    if reporting.stage(desk):
        with reading(desk.actor) as reader:
            packed = draft.pack_replaced(reader, dataset, reporting.list_replaced())
    if reporting.commit(desk) or packed is None or packed.hashes != draft.read_hashes(desk, dataset):
        packed = draft.pack_replaced(desk, dataset, reporting.list_replaced())
    if reporting.is_repetition():
        return None
    return draft.save(desk, dataset, reporting.count(), notes, packed).id


def _read_values(
    data: bytes, options: DatasetImportOptions, known: Sequence[str], own: str | None
) -> tuple[list[ValueRow], list[str]]:
    """Return the file's values in the order of their days, and the notes on it."""
    file = read_indicators(data, options.reading())
    codes = {code.casefold(): code for code in known} | {code: code for code in known}
    parties = {
        written: codes.get(written) or codes.get(written.casefold()) if written else own
        for written in {one.party for one in file.readings}
    }
    is_any_unknown = any(written and code is None for written, code in parties.items())
    # The reader has dropped repeats, but takes two spellings of a party for two parties.
    if is_any_unknown or len(set(parties.values())) < len(parties):
        readings = _check_parties(file.readings, parties)
    else:
        readings = file.readings
    values = [(one.delivery_day, one.indicator, one.value, one.zone, parties[one.party]) for one in readings]
    values.sort(key=itemgetter(0))
    return values, list(file.notes)


def _check_parties(
    readings: list[IndicatorReading], parties: Mapping[str | None, str | None]
) -> list[IndicatorReading]:
    findings = Findings()
    kept: dict[tuple[object, ...], IndicatorReading] = {}
    for one in readings:
        party = parties[one.party]
        if one.party and party is None:
            findings.fault(f"{one.party!r} is not the code of a party", "party", one.row, one.sheet)
        elif kept.setdefault((one.delivery_day, one.indicator, one.zone, party), one).value != one.value:
            findings.fault(
                f"{one.indicator} of {party} has another value in an earlier row", None, one.row, one.sheet
            )
    findings.refuse_if_faulty()
    return list(kept.values())
