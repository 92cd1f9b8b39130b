"""Finding a table by its header, below any title rows."""

from collections.abc import Sequence
from itertools import zip_longest

from couplingdesk.errors import Fault, InvalidInput
from couplingdesk.readers.archives import unpack
from couplingdesk.readers.options import ReadOptions
from couplingdesk.readers.tables.cells import Cell, key, shown
from couplingdesk.readers.tables.findings import Findings, list_briefly
from couplingdesk.readers.tables.headers import Heading, Layout, is_unit
from couplingdesk.readers.tables.rows import take_rows
from couplingdesk.readers.tables.sheets import HEADER_DEPTH, Sheet, read_sheets
from couplingdesk.readers.tables.table import Column, Table


def read_tables(data: bytes, layout: Layout, options: ReadOptions, findings: Findings) -> list[Table]:
    """Read every table of this layout in a file: a workbook may hold one a year."""
    return find_tables(read_sheets(unpack(data), layout.is_title, options), layout, options, findings)


def find_tables(
    sheets: Sequence[Sheet], layout: Layout, options: ReadOptions, findings: Findings, *, besides: int = 0
) -> list[Table]:
    """Find every table of this layout. `besides` counts the sheets that the caller read in another way."""
    several = len(sheets) + besides > 1
    found = [tables_in(sheet, layout, options, findings, several=several) for sheet in sheets]
    if not any(found) and not besides:
        raise explain_missing_header(sheets, layout)
    for sheet, tables in zip(sheets, found, strict=True):
        if not tables:
            _refuse_near_miss(sheet, layout, findings)
    if others := [
        sheet.name for sheet, tables in zip(sheets, found, strict=True) if sheet.rows and not tables
    ]:
        findings.note(f"Left out, having no table of {layout.name}: {list_briefly(others, 20)}.")
    return [table for tables in found for table in tables]


def tables_in(
    sheet: Sheet, layout: Layout, options: ReadOptions, findings: Findings, *, several: bool
) -> list[Table]:
    """Find the tables of one sheet. A header that comes again in another order starts a new one."""
    first = next((at for at, row in enumerate(sheet.rows[:HEADER_DEPTH]) if _is_header(row, layout)), None)
    if first is None:
        return []
    titles = set(sheet.rows[first]) - {""}
    starts = [first] + [
        at
        for at in range(first + 1, len(sheet.rows))
        if sheet.rows[at] and not titles.isdisjoint(sheet.rows[at]) and _is_header(sheet.rows[at], layout)
    ]
    tables: list[Table] = []
    for start, end in zip(starts, [*starts[1:], len(sheet.rows)], strict=True):
        if not tables or sheet.rows[start] != sheet.rows[tables[-1].header_row - 1]:
            tables.append(Table(sheet, sheet.name if several else "", start + 1, options, findings))
        _fill(tables[-1], layout, start, end)
    if not layout.open_ended:
        for table in tables:
            leave_out_others(table, layout)
    for note in sheet.notes:
        tables[0].note(note)
    return tables


def explain_missing_header(sheets: Sequence[Sheet], layout: Layout) -> InvalidInput:
    """Make the refusal that names what the row most like a header lacks."""
    rows = [
        (at, row) for sheet in sheets for at, row in enumerate(sheet.rows[:HEADER_DEPTH], 1) if any(row)
    ] or [(1, [])]
    number, row = max(rows, key=lambda entry: (len(_find_named_columns(entry[1], layout)), len(entry[1]) > 1))
    missing = layout.missing(_find_named_columns(row, layout))
    titles = list_briefly([repr(shown(cell)[:60]) for cell in row if cell != ""], 12)
    return InvalidInput(
        f"This is not a table of {layout.name}: it has no column for {', and none for '.join(missing)}",
        remedy=f"Row {number} is most like a header, with {titles}." if titles else None,
        faults=[Fault("there is no such column", name, number) for name in missing],
    )


def _refuse_near_miss(sheet: Sheet, layout: Layout, findings: Findings) -> None:
    """Fault a sheet that lacks just one column, since it was meant to be read with the others."""
    for number, row in enumerate(sheet.rows[:HEADER_DEPTH], 1):
        if len(named := _find_named_columns(row, layout)) > 2 and len(missing := layout.missing(named)) == 1:
            findings.fault("there is no such column; add it, or set `sheet`", missing[0], number, sheet.name)
            return


def _find_named_columns(row: list[Cell], layout: Layout) -> set[str]:
    return {heading.column for cell in row if isinstance(cell, str) and (heading := layout.heading(cell))}


def _is_header(row: list[Cell], layout: Layout) -> bool:
    return not layout.missing(_find_named_columns(row, layout))


def _fill(table: Table, layout: Layout, start: int, end: int) -> None:
    """Add to the table the rows between the header at `start` and `end`."""
    rows = table.sheet.rows
    titles = [shown(cell) for cell in rows[start]]
    below = [shown(cell) for cell in rows[start + 1]] if start + 1 < end else []
    if any(cell.strip("-") for cell in below) and all(is_unit(cell) for cell in below if cell):
        titles = [_with_unit(title, unit, layout) for title, unit in zip_longest(titles, below, fillvalue="")]
        start += 1
    while titles and not titles[-1]:
        titles.pop()
    if not table.columns:
        _name_columns(table, layout, titles)
    take_rows(table, layout, range(start + 1, end), len(titles))


def _with_unit(title: str, below: str, layout: Layout) -> str:
    """Join a title and the unit in the row under it."""
    unit, heading = below.strip("()[]-"), layout.heading(title)
    if not unit or (heading and _repeats(unit, heading.unit)):
        return title
    return (
        f"{heading.column} ({heading.unit} and {unit})" if heading and heading.unit else f"{title} ({unit})"
    )


def _repeats(unit: str, stated: str) -> bool:
    return unit == stated or (unit in ("€", "EUR") and stated.startswith(("€/", "EUR/")))


def _name_columns(table: Table, layout: Layout, titles: list[str]) -> None:
    for position, title in enumerate(titles):
        heading = layout.heading(title)
        column = Column(table, heading or Heading(title, ""), position)
        rival = table.columns.get(column.heading.column)
        if heading is None:
            table.others.append(column)
        elif rival and _is_own_name(rival) != _is_own_name(column):
            # Our own name outranks a looser title: `date` gives way to `delivery_day`.
            winner, loser = (column, rival) if _is_own_name(column) else (rival, column)
            table.columns[heading.column] = winner
            table.others.append(loser)
        elif rival and heading.column in layout.repeatable and title != rival.heading.title:
            table.others.append(column)
        else:
            table.adopt(column, heading.column)


def _is_own_name(column: Column) -> bool:
    return key(column.heading.title) == key(column.heading.column)


def leave_out_others(table: Table, layout: Layout) -> None:
    """Note the columns that are not read. A misspelt title is a fault, since its column was meant."""
    left_out = []
    for column in table.others:
        title = column.heading.title
        if all(cell == "" for cell in column.cells):
            continue
        if (meant := layout.resembled(title)) and meant not in table:
            table.fault(f"is not a known column; rename it to {meant}, or remove it", title)
        else:
            left_out.append(repr(title[:60]) if title else f"the untitled column {column.position + 1}")
    if left_out:
        table.note(f"Columns left out: {list_briefly(left_out, 20)}.")
