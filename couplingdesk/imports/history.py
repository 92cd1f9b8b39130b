"""Tables of incidents, past RfCs and past measures into their registers."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

from pydantic import Field
from sqlmodel import select

from couplingdesk.core.desk import Desk
from couplingdesk.errors import Conflict, Fault, InvalidInput
from couplingdesk.governance.inputs import Region
from couplingdesk.imports.registers import Register
from couplingdesk.imports.schemas import ImportOptions, ImportOutcome
from couplingdesk.market import memory
from couplingdesk.readers.tables import Findings, Row, Table, parsers, read_tables
from couplingdesk.readers.tables.cells import key, plain
from models.rfcs import Algorithm

_AMP_SHEET = re.compile(r"(SDAC|SIDC)(?:[-_ ](.+?))??[-_ ](?:Inc.List|RfCs.Implemented|CM)", re.IGNORECASE)

# The memory that a row takes as a record.
_BYTES_A_ROW = 6000


class HistoryOptions(ImportOptions):
    algorithm: Algorithm | None = Field(default=None, description="For rows and sheets that name none.")
    region: Region | None = Field(default=None, description="For rows and sheets that name none.")


@dataclass(frozen=True)
class _Entry:
    """`scope` is the algorithm and region that the sheet's name or the caller gives."""

    row: Row
    reference: str | None
    values: dict[str, Any]
    scope: dict[str, Any]


def import_history(desk: Desk, register: Register, *, data: bytes, options: HistoryOptions) -> ImportOutcome:
    """A blank cell is a fact that is not known: it never erases what is on record."""
    findings = Findings()
    tables = read_tables(data, register.layout, options.reading(), findings)
    memory.spend(_BYTES_A_ROW * sum(len(table.cells) for table in tables))
    entries = [entry for table in tables for entry in _entries(table, register, options)]
    first_rows: dict[int, _Entry] = {}
    effects = Counter(_store(desk, register, entry, first_rows) for entry in entries)
    findings.refuse_if_faulty()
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


def _entries(table: Table, register: Register, options: HistoryOptions) -> list[_Entry]:
    if any(key(column.heading.title) == "y1" for column in table.others):
        table.note("The roadmap is left out: its requests are still to come.")
        return []
    scope = options.model_dump(include={"algorithm", "region"}, exclude_none=True) | _scope_in_name(table)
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


def _scope_in_name(table: Table) -> dict[str, Any]:
    """AMP names a sheet by algorithm and region, as in `SDAC_MRC Inc List`."""
    named = _AMP_SHEET.fullmatch(table.sheet.title)
    if named is None:
        return {}
    return {"algorithm": Algorithm(named[1].lower())} | ({"region": named[2]} if named[2] else {})


def _store(desk: Desk, register: Register, entry: _Entry, first_rows: dict[int, _Entry]) -> str | None:
    try:
        body = register.schema.parse(_values(desk, register, entry))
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


def _values(desk: Desk, register: Register, entry: _Entry) -> dict[str, Any]:
    """A record that its reference finds keeps its scope, and its text where a file only re-spaced it."""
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
