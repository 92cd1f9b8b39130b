"""Tables of PTDFs and RAMs, kept for `add_flow_based`. A table never changes once it is stored."""

import csv
import io
from datetime import date

from pydantic import Field
from sqlmodel import col, select

from couplingdesk.algorithms.flow_based_tables import find_table
from couplingdesk.core import audit, blobs
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import Name, RecordRead
from couplingdesk.imports.schemas import ImportOptions, ImportOutcome
from couplingdesk.market.flow_table import decode_table, encode_table
from couplingdesk.readers.flow_based import read_flow_based
from models.scenarios import FlowBasedTable

_TABLE = "The hash of its content, which `add_flow_based` takes as `table`."


class FlowBasedImportOptions(ImportOptions):
    name: Name | None = Field(default=None, description="What lists call it: by default, its zones.")


class FlowBasedImportOutcome(ImportOutcome):
    table: str = Field(description=_TABLE)
    zones: list[str]
    first_day: date
    last_day: date


class FlowBasedTableRead(RecordRead):
    name: str
    table: str = Field(description=_TABLE)
    zones: list[str]
    first_day: date
    last_day: date
    days: int
    constraints: int
    author: str


def import_flow_based(desk: Desk, *, data: bytes, options: FlowBasedImportOptions) -> FlowBasedImportOutcome:
    """Store a table under the hash of its content, unless it is stored already."""
    file = read_flow_based(data, options.reading())
    zones, days = file.table.zones, file.table.days
    blob = blobs.pack(encode_table(file.table))
    table = FlowBasedTable(
        name=options.name or ", ".join(zones)[:200],
        sha256=blob.sha256,
        zones=zones,
        first_day=days[0].delivery_day,
        last_day=days[-1].delivery_day,
        days=len(days),
        constraints=sum(day.constraints for day in days),
        author=desk.actor.name,
    )
    stored = find_table(desk, blob.sha256)
    notes = list(file.notes)
    if stored and options.name not in (None, stored.name):
        notes.append(f"This table is already stored as {stored.name!r}, and keeps that name.")
    if not stored and not options.dry_run:
        blobs.store(desk, blob)
        audit.created(desk, table, "imported")
    return FlowBasedImportOutcome(
        dry_run=options.dry_run,
        added=0 if stored else table.constraints,
        changed=0,
        unchanged=table.constraints if stored else 0,
        notes=notes,
        table=table.sha256,
        zones=zones,
        first_day=table.first_day,
        last_day=table.last_day,
    )


def list_tables(desk: Desk, *, query: Paging) -> Page[FlowBasedTableRead]:
    tables = select(FlowBasedTable).order_by(col(FlowBasedTable.id))
    return page_of(desk, tables, query, lambda table: FlowBasedTableRead.of(table, table=table.sha256))


def render_table(desk: Desk, *, table_id: int) -> bytes:
    """Write a stored table as a CSV file that imports to the same hash."""
    table = decode_table(blobs.fetch(desk, desk.load(FlowBasedTable, table_id).sha256))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(
        ["delivery_day", "period", "mtu_minutes", "ram", *(f"ptdf_{zone}" for zone in table.zones)]
    )
    for day in table.days:
        writer.writerows([day.delivery_day, r.period, day.mtu_minutes, r.ram, *r.ptdf] for r in day.rows())
    return text.getvalue().encode()
