"""Imports a table of daily indicators into a dataset."""

from collections.abc import Collection, Mapping, Sequence
from functools import cache

from sqlmodel import select

from couplingdesk.core.desk import Desk, reading
from couplingdesk.datasets.catalogue import find_dataset, note_days_ahead
from couplingdesk.datasets.reporting import GivenValues, Reporting
from couplingdesk.datasets.totals import Place
from couplingdesk.imports import records
from couplingdesk.imports.schemas import DatasetImportOptions, ImportOutcome, Understood
from couplingdesk.market.files import collector_paused
from couplingdesk.readers.indicators import IndicatorFile, IndicatorReading, read_indicators
from couplingdesk.readers.tables import Findings
from models.access import Party, Role
from models.datasets import ALL, Dataset
from models.imports import ImportedKind


# It builds millions of small objects and no garbage. Looking for some would stop every thread for seconds.
@collector_paused()
def import_indicators(
    desk: Desk, *, dataset: str, data: bytes, options: DatasetImportOptions
) -> ImportOutcome:
    """Store a file's values, all or none. A member's rows are its own party's where they name none."""
    with reading(desk.actor) as reader:
        target = find_dataset(reader, dataset)
        party_codes = reader.session.exec(select(Party.code)).all()
    file = read_indicators(data, options.reading())
    places = set().union(*(given for of_day in file.values.values() for given in of_day.values()))
    own = desk.actor.party_code if desk.actor.role is Role.MEMBER else None
    values = _use_party_codes(file, _match_parties(places, party_codes, own))
    days = sorted(values)
    understood = Understood(
        layout="A table of daily indicators",
        zones=sorted({zone for zone, _ in places} - {ALL}),
        first_day=days[0],
        last_day=days[-1],
        days=len(days),
        indicators=sorted(set().union(*values.values())),
    )
    notes = [*file.notes, *note_days_ahead(desk, target, days)]
    reporting = Reporting(desk.actor, target, values)
    import_id = None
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
    """Store the values, and return the id of the import's record. A mere repetition leaves none."""
    packed = None
    if reporting.stage(desk) and not reporting.is_repetition():
        with reading(desk.actor) as reader:
            packed = draft.pack_replaced(reader, dataset, reporting.list_replaced())
    is_revised = reporting.commit(desk)
    if reporting.is_repetition():
        return None
    if is_revised or packed is None or packed.hashes != draft.read_hashes(desk, dataset):
        packed = draft.pack_replaced(desk, dataset, reporting.list_replaced())
    return draft.save(desk, dataset, reporting.count(), notes, packed).id


def _match_parties(places: Collection[Place], known: Sequence[str], own: str | None) -> dict[str, str | None]:
    """Return the code of each party as the file writes it, or None if there is no such party."""
    codes = {code.casefold(): code for code in known} | {code: code for code in known}
    return {
        written: (codes.get(written) or codes.get(written.casefold())) if written else (own or ALL)
        for _, written in places
    }


def _use_party_codes(file: IndicatorFile, codes: Mapping[str, str | None]) -> GivenValues:
    """Return the file's values under their parties' codes."""
    if all(written == code for written, code in codes.items()):
        return file.values
    # The reader has checked for repeats, but takes two spellings of a party for two parties.
    if None in codes.values() or len(set(codes.values())) < len(codes):
        _check_parties(file.readings, codes)

    @cache
    def rename(zone: str, party: str) -> Place:
        return zone, codes[party] or ALL

    return {
        day: {
            indicator: {rename(*place): value for place, value in given.items()}
            for indicator, given in of_day.items()
        }
        for day, of_day in file.values.items()
    }


def _check_parties(readings: list[IndicatorReading], codes: Mapping[str, str | None]) -> None:
    findings = Findings()
    first: dict[tuple[object, ...], float] = {}
    for one in readings:
        party = codes[one.party or ALL]
        if party is None:
            findings.fault(f"{one.party!r} is not the code of a party", "party", one.row, one.sheet)
        elif first.setdefault((one.delivery_day, one.indicator, one.zone, party), one.value) != one.value:
            message = f"{one.indicator} of {party} has another value in an earlier row"
            findings.fault(message, None, one.row, one.sheet)
    findings.refuse_if_faulty()
