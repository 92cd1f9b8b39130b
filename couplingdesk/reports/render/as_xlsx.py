"""A workbook with one sheet per table: titles in a frozen first row, real dates and numbers below.

A large one opens with a sheet of contents.
"""

import io
import re
from datetime import UTC, date, datetime, time
from functools import cache, lru_cache
from itertools import groupby
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.utility import quote_sheetname

from couplingdesk.columns import Column
from couplingdesk.reports.content import Cell, Chart, Document, Table
from couplingdesk.reports.render.text import (
    decimals_for,
    distinct,
    edition,
    is_numeric,
    printable,
    prose_table,
    shown,
)
from couplingdesk.reports.render.widths import text_width

# A row can only be so tall, so a column with very long texts is wider.
_NARROWEST = 10
_WIDEST = 70
_WIDEST_FOR_PROSE = 140
_SHORTEST_PROSE = 1000
# A column's width counts digits, and a digit is about half an em.
_EMS_PER_DIGIT = 0.5
# Up to this many tabs show at once, and a program that reads the first sheet finds a table there.
_MOST_WITHOUT_CONTENTS = 10
_CONTENTS = "Contents"
_LONGEST_CELL = 32_767
_CUT = " [cut at a cell's limit; the other formats hold the whole text]"
# Excel takes 1900 for a leap year, so programs disagree on earlier dates.
_FIRST_SAFE_DATE = date(1900, 3, 1)
# In points.
_LINE_HEIGHT = 15
_PADDING = 3
_TALLEST_ROW = 409
_HEADER = {"bold": True, "text_wrap": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"}


class _Sheet(NamedTuple):
    chapter: str
    name: str
    table: Table


def render(document: Document) -> tuple[str, bytes]:
    content = io.BytesIO()
    tables = [*document.tables(), prose_table(document)]
    contents = [_CONTENTS] if len(tables) > _MOST_WITHOUT_CONTENTS else []
    names = distinct([*contents, *(table.name for table in tables)], limit=31, clean=_clean_sheet_name)
    sheets = list(map(_Sheet, _list_chapter_titles(document), names[len(contents) :], tables))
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
        if contents:
            writer.add_contents(document, sheets)
        written = [writer.add_sheet(sheet.name, sheet.table) for sheet in sheets]
        if document.notices and not contents:
            # The workbook opens on the sheet that holds the notices.
            written[-1].activate()
    return "xlsx", content.getvalue()


def _list_chapter_titles(document: Document) -> list[str]:
    """Return the title of each sheet's chapter. The last sheet, with the text, belongs to none."""
    blocks = ((chapter.title, block) for chapter in document.chapters for block in chapter.blocks)
    return [*(title for title, block in blocks if isinstance(block, Table | Chart)), ""]


def _clean_sheet_name(name: str) -> str:
    return re.sub(r"[\[\]:*?/\\\n\t]", "-", printable(name)).strip("' ") or "Sheet"


class _Writer:
    """Adds sheets to a workbook, and makes each cell format only once."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self._style = cache(lambda **style: book.add_format({"valign": "top", **style}))

    def add_contents(self, document: Document, entries: list[_Sheet]) -> None:
        """Add a sheet with the report's title and notices, and a link to each sheet under its chapter."""
        sheet = self._book.add_worksheet(_CONTENTS)
        widths = [32, 90, 8]
        for index, width in enumerate(widths):
            sheet.set_column(index, index, width)
        sheet.hide_gridlines(2)
        _write_text(sheet, 0, 0, printable(document.title), self._style(bold=True, font_size=16))
        sheet.set_row(0, 2 * _LINE_HEIGHT)
        opening = [printable(each) for each in (document.subtitle, edition(document), *document.notices)]
        for line, text in enumerate(opening, start=1):
            style = self._style(text_wrap=True, bold=text in document.notices)
            sheet.merge_range(line, 0, line, len(widths) - 1, "", style)
            _write_text(sheet, line, 0, text, style)
            sheet.set_row(line, _fit_height([text], [sum(widths)]))
        line = len(opening) + 2
        for index, title in enumerate(["Sheet", "Shows", "Rows"]):
            sheet.write_string(
                line, index, title, self._style(**_HEADER, align="right" if index == 2 else "left")
            )
        for chapter, sheets in groupby(entries, key=lambda entry: entry.chapter):
            line += 1
            _write_text(sheet, line, 0, printable(chapter or "Text"), self._style(bold=True, valign="bottom"))
            sheet.set_row(line, 1.6 * _LINE_HEIGHT)
            for _, name, table in sheets:
                line += 1
                link = self._style(font_color="#1F5F99", underline=1)
                sheet.write_url(line, 0, f"internal:{quote_sheetname(name)}!A1", link)
                _write_text(sheet, line, 0, name, link)
                _write_text(sheet, line, 1, printable(table.title), self._style(text_wrap=True))
                sheet.write_number(line, 2, len(table.rows), self._style(num_format="#,##0"))
                sheet.set_row(line, _fit_height([table.title], [widths[1]]))
        _set_up_page(sheet)

    def add_sheet(self, name: str, table: Table) -> Any:
        sheet = self._book.add_worksheet(name)
        widths = [_fit_width(table, column) for column in table.columns]
        header = self._style(**_HEADER)
        for index, column in enumerate(table.columns):
            sheet.set_column(index, index, widths[index])
            _write_text(sheet, 0, index, column.title, header)
        sheet.set_row(0, _fit_height([column.title for column in table.columns], [w - 3 for w in widths]))
        for line, row in enumerate(table.cells(), start=1):
            for index, (cell, column) in enumerate(zip(row, table.columns, strict=True)):
                self._write_cell(sheet, line, index, cell, column)
            # A row without a height is not fitted to its text by every program, and prints over the next.
            height = _fit_height([cell if isinstance(cell, str) else "" for cell in row], widths)
            if height > _LINE_HEIGHT + _PADDING:
                sheet.set_row(line, height)
        if table.rows:
            sheet.autofilter(0, 0, len(table.rows), len(widths) - 1)
        else:
            sheet.write_string(1, 0, table.when_empty, self._style(italic=True))
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        _set_up_page(sheet)
        return sheet

    def _write_cell(self, sheet: Any, line: int, index: int, cell: Cell, column: Column) -> None:
        align = "right" if is_numeric(column) else "left"
        match cell:
            case None:
                pass
            case bool():
                sheet.write_string(line, index, "Yes" if cell else "No", self._style())
            case date() if cell >= _FIRST_SAFE_DATE:
                sheet.write_datetime(line, index, cell, self._style(num_format="yyyy-mm-dd", align=align))
            case int() | float():
                decimals = decimals_for(cell) if column.decimals is None else column.decimals
                pattern = f"#,##0.{'0' * decimals}".rstrip(".")
                sheet.write_number(line, index, cell, self._style(num_format=pattern, align=align))
            case _:
                # The quote prefix keeps `=1+1` text even after someone edits the cell.
                style = self._style(text_wrap=True, align=align, quote_prefix=str(cell)[:1] in tuple("=+-@"))
                _write_text(sheet, line, index, str(cell), style)


def _set_up_page(sheet: Any) -> None:
    sheet.set_landscape()
    sheet.set_paper(9)  # A4
    sheet.fit_to_pages(1, 0)
    sheet.set_footer("&L&A&RPage &P of &N")


def _write_text(sheet: Any, line: int, index: int, text: str, style: Any) -> None:
    if len(text) > _LONGEST_CELL:
        text = text[: _LONGEST_CELL - len(_CUT)] + _CUT
    if text.startswith("<r>") and text.endswith("</r>"):
        # xlsxwriter takes such a string for its own rich-text XML and would not escape it.
        sheet.write_rich_string(line, index, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(line, index, text, style)


def _fit_width(table: Table, column: Column) -> int:
    longest = max((len(shown(row.get(column.key), column)) for row in table.rows), default=0)
    # The title shares its cell with the filter's button.
    wanted = max(longest + 2, min(len(column.title), 24) + 4, _NARROWEST)
    return min(wanted, _WIDEST_FOR_PROSE if longest > _SHORTEST_PROSE else _WIDEST)


def _fit_height(texts: list[str], widths: list[int]) -> int:
    lines = max(_count_lines(text[:_LONGEST_CELL], width) for text, width in zip(texts, widths, strict=True))
    return min(lines * _LINE_HEIGHT + _PADDING, _TALLEST_ROW)


def _count_lines(text: str, width: int) -> int:
    """Count a cell's lines, wrapped as a spreadsheet does: at spaces, and within an overlong word."""
    room = width * _EMS_PER_DIGIT
    space = _word_width(" ")
    lines = 0
    for paragraph in text.split("\n"):
        lines += 1
        used = 0.0
        for needed in map(_word_width, paragraph.split(" ")):
            if used and used + needed > room:
                lines += 1
                used = 0.0
            used += needed
            if used >= room:
                whole_lines, used = divmod(used, room)
                lines += int(whole_lines)
            used += space
    return lines


# Words repeat in a table of any length, which whole texts do not.
_word_width = lru_cache(maxsize=4096)(text_width)
