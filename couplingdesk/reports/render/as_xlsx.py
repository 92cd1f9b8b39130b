"""A workbook with one sheet per table: titles in a frozen first row, real dates and numbers below."""

import io
import math
import re
from datetime import UTC, date, datetime, time
from functools import cache
from typing import Any

import xlsxwriter

from couplingdesk.columns import Column
from couplingdesk.reports.content import Cell, Document, Table
from couplingdesk.reports.render.text import decimals_for, distinct, is_numeric, printable, prose_table, shown

_NARROWEST, _WIDEST = 10, 70
_LONGEST_CELL = 32_767
_CUT = " [cut at a cell's limit; the other formats hold the whole text]"
_FIRST_SAFE_DATE = date(1900, 3, 1)
_LINE_HEIGHT, _TALLEST_ROW = 15, 409


def render(document: Document) -> tuple[str, bytes]:
    content = io.BytesIO()
    tables = [*document.tables(), prose_table(document)]
    names = distinct((table.name for table in tables), limit=31, clean=_sheet_name)
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties(
            {
                "title": document.title,
                "subject": printable(document.subtitle),
                "comments": printable(" ".join(document.notices)),
                "created": datetime.combine(document.as_of, time(), UTC),
            }
        )
        writer = _Writer(book)
        sheets = [writer.add_sheet(name, table) for name, table in zip(names, tables, strict=True)]
        if document.notices:
            sheets[-1].activate()
    return "xlsx", content.getvalue()


def _sheet_name(name: str) -> str:
    return re.sub(r"[\[\]:*?/\\\n\t]", "-", printable(name)).strip("' ") or "Sheet"


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._style = cache(lambda **style: book.add_format({"valign": "top", **style}))

    def add_sheet(self, name: str, table: Table) -> Any:
        sheet = self._book.add_worksheet(name)
        widths = [_width(table, column) for column in table.columns]
        header = self._style(bold=True, text_wrap=True, font_color="#FFFFFF", bg_color="#1F3A5F")
        for at, column in enumerate(table.columns):
            sheet.set_column(at, at, widths[at])
            _write_text(sheet, 0, at, column.title, header)
        sheet.set_row(0, _height([column.title for column in table.columns], [w - 3 for w in widths]))
        for line, row in enumerate(table.cells(), start=1):
            for at, (cell, column) in enumerate(zip(row, table.columns, strict=True)):
                self._write(sheet, line, at, cell, column)
        if table.rows:
            sheet.autofilter(0, 0, len(table.rows), len(widths) - 1)
        else:
            sheet.write_string(1, 0, table.when_empty, self._style(italic=True))
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet

    def _write(self, sheet: Any, line: int, at: int, cell: Cell, column: Column) -> None:
        align = "right" if is_numeric(column) else "left"
        match cell:
            case None:
                pass
            case bool():
                sheet.write_string(line, at, "Yes" if cell else "No", self._style())
            case date() if cell >= _FIRST_SAFE_DATE:
                sheet.write_datetime(line, at, cell, self._style(num_format="yyyy-mm-dd", align=align))
            case int() | float():
                decimals = decimals_for(cell) if column.decimals is None else column.decimals
                pattern = f"#,##0.{'0' * decimals}".rstrip(".")
                sheet.write_number(line, at, cell, self._style(num_format=pattern, align=align))
            case _:
                # The quote prefix keeps `=1+1` text even after someone edits the cell.
                style = self._style(text_wrap=True, align=align, quote_prefix=str(cell)[:1] in tuple("=+-@"))
                _write_text(sheet, line, at, str(cell), style)


def _write_text(sheet: Any, line: int, at: int, text: str, style: Any) -> None:
    if len(text) > _LONGEST_CELL:
        text = text[: _LONGEST_CELL - len(_CUT)] + _CUT
    if text.startswith("<r>") and text.endswith("</r>"):
        # xlsxwriter takes such a string for its own rich-text XML and would not escape it.
        sheet.write_rich_string(line, at, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(line, at, text, style)


def _width(table: Table, column: Column) -> int:
    longest = max((len(shown(row.get(column.key), column)) for row in table.rows), default=0)
    return min(max(longest + 2, min(len(column.title), 24) + 4, _NARROWEST), _WIDEST)


def _height(texts: list[str], widths: list[int]) -> int:
    lines = max(math.ceil(len(text) / width) for text, width in zip(texts, widths, strict=True))
    return min(lines * _LINE_HEIGHT + 3, _TALLEST_ROW)
