"""Imports tables of incidents, past RfCs and past measures into their registers."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

from pydantic import Field
from sqlmodel import select

from couplingdesk.core.desk import Desk, reading
from couplingdesk.errors import Conflict, Fault, InvalidInput
from couplingdesk.governance.inputs import Region
from couplingdesk.imports.planning import plan_ahead
from couplingdesk.imports.registers import Register
from couplingdesk.imports.rehearsal import Rehearsal
from couplingdesk.imports.schemas import ImportOptions, ImportOutcome
from couplingdesk.market import memory
from couplingdesk.readers.tables import Findings, Row, Table, parsers, read_tables
from couplingdesk.readers.tables.cells import key, plain
from models.rfcs import Algorithm

_AMP_SHEET = re.compile(r"(SDAC|SIDC)(?:[-_ ](.+?))??[-_ ](?:Inc.List|RfCs.Implemented|CM)", re.IGNORECASE)

# The memory that a row takes as a record.
_BYTES_A_ROW = 6000
# So many rows are entered in a fraction of a second. More are rehearsed before the writer's turn.
_ROWS_AT_ONCE = 100


class HistoryOptions(ImportOptions):
    algorithm: Algorithm | None = Field(default=None, description="For rows and sheets that name none.")
    region: Region | None = Field(default=None, description="For rows and sheets that name none.")


@dataclass(frozen=True)
class _Entry:
    """A row that was read without a fault. `scope` is the algorithm and region of its sheet."""

    row: Row
    reference: str | None
    values: dict[str, Any]
    scope: dict[str, Any]


def import_history(desk: Desk, register: Register, *, data: bytes, options: HistoryOptions) -> ImportOutcome:
    """Enter a file's rows, all or none. A blank cell is not known, and never erases what is on record."""
    findings = Findings()
    tables = read_tables(data, register.layout, options.reading(), findings)
    memory.spend(_BYTES_A_ROW * sum(len(table.cells) for table in tables))
    entries = [entry for table in tables for entry in _read_entries(table, register, options)]
    if len(entries) > _ROWS_AT_ONCE:
        effects = _enter_rehearsed(desk, register, entries, findings, dry_run=options.dry_run)
    else:
        effects = _enter(desk, register, entries, findings)
    if not entries:
        findings.note(f"The table of {register.name} has no rows.")
    if options.dry_run:
        desk.discard()
    return ImportOutcome(
        dry_run=options.dry_run,
        added=effects["created"],
        changed=effects["updated"],
        unchanged=effects["unchanged"],
        notes=findings.notes,
    )


def _enter(desk: Desk, register: Register, entries: list[_Entry], findings: Findings) -> Counter[str | None]:
    """Enter the rows one by one, and count what each did. Any fault refuses them all."""
    first_rows: dict[int, _Entry] = {}
    effects = Counter(_store(desk, register, entry, first_rows) for entry in entries)
    findings.refuse_if_faulty()
    return effects


def _enter_rehearsed(
    desk: Desk, register: Register, entries: list[_Entry], findings: Findings, *, dry_run: bool
) -> Counter[str | None]:
    references = [entry.reference for entry in entries if entry.reference]
    titles = [entry.values[register.title_field] for entry in entries]
    effects: Counter[str | None] = Counter()

    def rehearse(reader: Desk) -> Rehearsal:
        nonlocal effects
        rehearsal = Rehearsal(register, references, titles)
        with rehearsal.open_copy(reader) as copy:
            effects = _enter(copy, register, entries, findings)
        return rehearsal

    if dry_run:
        with reading(desk.actor) as reader:
            rehearse(reader)
    else:
        plan_ahead(desk, rehearse).commit(desk)
    return effects


def _read_entries(table: Table, register: Register, options: HistoryOptions) -> list[_Entry]:
    if any(key(column.heading.title) == "y1" for column in table.others):
        table.note("The roadmap is left out: its requests are still to come.")
        return []
    scope = options.model_dump(include={"algorithm", "region"}, exclude_none=True) | _read_scope(table)
    required = register.layout.required
    entries = []
    for row in table:
        values = {
            name: row.get(name, parse, required=name in required) for name, parse in register.parsers.items()
        }
        known = {name: value for name, value in values.items() if value is not None}
        entry = _Entry(row, row.get("reference", parsers.code), known, scope)
        if not row.faulty:
            entries.append(entry)
    return entries


def _read_scope(table: Table) -> dict[str, Any]:
    """Return the algorithm and region in a sheet's name, which AMP writes as in `SDAC_MRC Inc List`."""
    named = _AMP_SHEET.fullmatch(table.sheet.title)
    if named is None:
        return {}
    return {"algorithm": Algorithm(named[1].lower())} | ({"region": named[2]} if named[2] else {})


def _store(desk: Desk, register: Register, entry: _Entry, first_rows: dict[int, _Entry]) -> str | None:
    """Enter one row, and return its effect. A refusal becomes the row's fault, and gives None."""
    try:
        body = register.schema.parse(_collect_values(desk, register, entry))
        upserted = register.upsert(desk, body, reference=entry.reference)
    except (InvalidInput, Conflict) as refusal:
        for fault in refusal.faults or [Fault(str(refusal))]:
            entry.row.fault(fault.message, fault.field)
        return None
    first = first_rows.setdefault(upserted.record.id, entry)
    if first is not entry and upserted.effect != "unchanged":
        entry.row.fault(
            f"is the same record as row {first.row.number}, with other values; "
            "if they are two, give each its own reference"
        )
    return upserted.effect


def _collect_values(desk: Desk, register: Register, entry: _Entry) -> dict[str, Any]:
    """Return the fields to store. A record found by reference keeps its scope, and merely re-spaced text."""
    query = select(register.table).filter_by(reference=entry.reference)
    record = desk.session.exec(query).first() if entry.reference else None
    if record is None:
        return entry.scope | entry.values
    kept = {
        name: stored
        for name, value in entry.values.items()
        if isinstance(stored := getattr(record, name, None), str) and plain(stored) == value
    }
    return entry.values | kept
