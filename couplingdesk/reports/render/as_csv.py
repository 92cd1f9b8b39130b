"""One CSV file per table, in a zip where there are several."""

import csv
import io
import zipfile
from collections.abc import Sequence

from couplingdesk.columns import guard_text
from couplingdesk.reports.content import Cell, Document, Table
from couplingdesk.reports.render.text import distinct, prose_table, slug


def render(document: Document) -> tuple[str, bytes]:
    tables = document.tables()
    if len(tables) == sum(len(chapter.blocks) for chapter in document.chapters) == 1:
        return "csv", _encode(tables[0], footer=document.notices)
    tables.append(prose_table(document))
    names = distinct((table.name for table in tables), limit=100, clean=slug)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        for name, table in zip(names, tables, strict=True):
            entry = zipfile.ZipInfo(f"{name}.csv", document.as_of.timetuple()[:6])
            entry.external_attr = 0o644 << 16
            files.writestr(entry, _encode(table), zipfile.ZIP_DEFLATED)
    return "zip", archive.getvalue()


def _encode(table: Table, footer: Sequence[str] = ()) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(guard_text(column.title) for column in table.columns)
    writer.writerows([_spell_cell(cell) for cell in row] for row in table.cells())
    if not table.rows:
        writer.writerow([table.when_empty])
    if footer:
        writer.writerows([[], *([guard_text(line)] for line in footer)])
    # Without the byte order mark Excel reads Greek and Polish in the local code page.
    return text.getvalue().encode("utf-8-sig")


def _spell_cell(cell: Cell) -> Cell:
    """Spell out a truth value, and guard text so that a spreadsheet does not take it for a formula."""
    if isinstance(cell, bool):
        return "Yes" if cell else "No"
    return guard_text(cell) if isinstance(cell, str) else cell
