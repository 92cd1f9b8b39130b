"""Which rows under a header are the table's: not blank rows, totals or footers."""

import re
from functools import cache

from couplingdesk.market import memory
from couplingdesk.readers.tables import numbers
from couplingdesk.readers.tables.cells import NO_VALUE, Cell, shown
from couplingdesk.readers.tables.findings import list_briefly
from couplingdesk.readers.tables.headers import Layout
from couplingdesk.readers.tables.sheets import check_cells
from couplingdesk.readers.tables.table import FREE_TEXT, Table

_SUM = re.compile(
    r"(grand |sub-?)?(totals?|totale|totaal|sum|summe|suma|somme|razem|ogółem|(ins)?gesamt(ergebnis)?)",
    re.IGNORECASE,
)
_TOTAL = re.compile(
    rf"({_SUM.pattern}|average|avg|mean|median|moyenne|mittelwert|durchschnitt|media|promedio|średnia"
    r"|(min|max)(imum)?)( \w+){0,2}\W*",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"# |[*©]|[^\W\d][^:]*:$|(source|quelle|fuente|źródło|notes?|generated|exported|printed|created|prepared"
    r"|page|end of)\b",
    re.IGNORECASE,
)
_RULE_OR_COUNT = re.compile(r"\(?\d+ (rows?|records?)\b.*|[-=+_` ]{3,}")


def take_rows(table: Table, layout: Layout, span: range, width: int) -> None:
    """Add the sheet's rows in `span` to the table, under a header of `width` cells."""
    rows = table.sheet.rows
    needed = [next(table.columns[name].position for name in names if name in table) for names in layout.needs]
    occupied = [at for at in span if rows[at]]
    check_cells(len(occupied) * width)
    # Short rows are filled up to the header's width.
    memory.spend(8 * width * sum(len(rows[at]) < width for at in occupied))
    asides, short = [], []
    is_plain = cache(_is_plain_start)
    for at in occupied:
        if len(rows[at]) == width > 1 and rows[at][-1] != "" and is_plain(rows[at][0]):
            table.cells.append(rows[at])
            table.row_numbers.append(at + 1)
            continue
        filled = [cell for cell in rows[at] if cell != ""]
        cells = rows[at] if len(rows[at]) >= width else rows[at] + [""] * (width - len(rows[at]))
        if not filled or (filled[0] == "-" and set(filled) == {"-"}):
            continue
        is_stray = not table.sheet.delimiter and all(cell == "" for cell in cells[:width])
        if is_stray or _is_aside(table, cells, filled, needed):
            asides.append(f"{at + 1} ({shown(filled[0])[:40]!r})")
        elif table.sheet.delimiter and any(cells[width:]):
            table.fault(f"has more cells than the header's {width}; is a delimiter unquoted?", row=at + 1)
        else:
            if table.sheet.delimiter and len(rows[at]) < width:
                short.append(at + 1)
            table.cells.append(cells)
            table.row_numbers.append(at + 1)
    if asides:
        table.note(f"Rows left out as totals or remarks: {list_briefly(asides)}.")
    if short:
        _check_width(table, layout, short, width)


def _check_width(table: Table, layout: Layout, short: list[int], width: int) -> None:
    rows = table.sheet.rows
    # A last title may head no cells at all, as ENTSO-E's name of the zone does.
    named = max(column.position + 1 for column in table.columns.values())
    longest = max(len(rows[number - 1]) for number in table.row_numbers)
    width = min(width, max(named, longest))
    if short := [number for number in short if len(rows[number - 1]) < width]:
        _check_short_rows(table, layout, short, width)


def _is_plain_start(cell: Cell) -> bool:
    """Whether a row's first cell rules out that it is a total, a remark or a ruled line."""
    if not isinstance(cell, str):
        return True
    return not (
        cell in ("", "-") or _RULE_OR_COUNT.fullmatch(cell) or _TOTAL.fullmatch(cell) or _REMARK.match(cell)
    )


def _is_aside(table: Table, cells: list[Cell], filled: list[Cell], needed: list[int]) -> bool:
    """Whether a row is a total or a remark, which leaves some of the `needed` positions blank."""
    first = filled[0]
    if not isinstance(first, str):
        return False
    if _RULE_OR_COUNT.fullmatch(first):
        return all(_RULE_OR_COUNT.fullmatch(shown(cell)) for cell in filled)
    is_total = _TOTAL.fullmatch(first) and not _is_dated(table, cells, first)
    if is_total or (len(filled) <= 2 and _REMARK.match(first)):
        if len(filled) > 1 and not _SUM.fullmatch(first) and _is_free_text(table, cells.index(first)):
            return False  # An RfC may be named "Page redesign", and an incident "Total outage".
        return any(cells[position] in ("", first) for position in needed)
    if len(filled) > 1 or len(needed) < 2:
        return False
    if any(column.position < cells.index(first) for column in table.columns.values()):
        return False
    return bool(re.match(r"\W*[^\W\d_]{2}", first)) and (" " in first or ":" in first or first.isalpha())


def _is_dated(table: Table, cells: list[Cell], label: str) -> bool:
    """Whether a row has a day, and so is no total, though it may start with "Maximum Delta P"."""
    return "delivery_day" in table and cells[table.columns["delivery_day"].position] not in ("", label)


def _is_free_text(table: Table, position: int) -> bool:
    return any(table.columns[name].position == position for name in FREE_TEXT if name in table)


def _check_short_rows(table: Table, layout: Layout, short: list[int], width: int) -> None:
    """Fault the short rows whose cells may have moved left, and note the others.

    Some programs drop a row's last blanks, but a cell lost further left moves the others along, and the
    row's last cell then belongs to a later column. So the row stands only if no later column holds anything
    of that kind, or if the cell is a required word or date, which its parser will check.
    """
    kinds = [set(map(_kind, {cells[at] for cells in table.cells} - NO_VALUE)) for at in range(width)]
    checked = {
        column.position
        for name, column in table.columns.items()
        if name in layout.required and name not in FREE_TEXT
    }
    for number in short:
        row = table.sheet.rows[number - 1]
        last = max(at for at, cell in enumerate(row) if cell != "")
        kind = _kind(row[last])
        if kind == "text" and last in checked:
            continue
        if any(kind in later for later in kinds[last + 1 : last + 1 + width - len(row)]):
            table.fault(
                f"has {len(row)} of the header's {width} cells, so its values may have moved left; "
                "write a delimiter for each blank cell",
                row=number,
            )
    table.note(
        f"Rows with fewer cells than the header, whose last columns count as blank: {list_briefly(short)}."
    )


def _kind(cell: Cell) -> str:
    return "number" if numbers.read_with_each_mark(numbers.split_unit(shown(cell))[0]) else "text"
