"""Reads one workbook from standard input and writes its cells, pickled, to standard output.

It runs as a process of its own because the parser lays a sheet out as a full rectangle: a damaged
file, or one stray cell in the far corner, makes it abort, which must not take the service along.
"""

import contextlib
import io
import pickle
import re
import sys
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import xlrd  # type: ignore[import-untyped]
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

TOO_LARGE, UNREADABLE = 3, 4

# A sheet's name, a row and a column from 0, and the text that the cell shows.
_Shown = tuple[str, int, int, str]

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_LIBREOFFICE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
_STYLED_NUMBER = re.compile(
    rb'<c r="([A-Z]+)(\d+)" s="(\d+)"(?: t="n")?>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]+)</v>'
)
_FAILED_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>.{0,2000}?<v>([^<]*)</v>'
    rb"|(?![^>]* t=\"str\")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>)"
)


def _rows(sheet: CalamineSheet) -> list[list[Any]]:
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    # A cell merged downwards speaks for each of its rows.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = rows[top][left]
    return rows


def _hidden_by_the_parser(data: bytes) -> Iterator[_Shown]:
    """What a workbook shows where the parser would give a blank for an error, or 0.05 for 5%."""
    if not data.startswith(b"PK"):
        return _hidden_in_xls(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "xl/workbook.xml" in archive.namelist():
        return _hidden_in_xlsx(archive)
    return _hidden_in_ods(archive) if "content.xml" in archive.namelist() else iter(())


def _percentage(share: float) -> str:
    return f"{share * 100:.10f}%"


def _is_percent_format(code: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|\\.', "", code)


def _hidden_in_xls(data: bytes) -> Iterator[_Shown]:
    # xlrd would write its warnings to standard output, which carries the result.
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    formats = {number for number, one in book.format_map.items() if _is_percent_format(one.format_str or "")}
    for sheet in book.sheets():
        for row, cells in enumerate(sheet.get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    yield sheet.name, row, column, xlrd.error_text_from_code[cell.value]
                elif cell.ctype == xlrd.XL_CELL_NUMBER and book.xf_list[cell.xf_index].format_key in formats:
                    yield sheet.name, row, column, _percentage(cell.value)


def _hidden_in_ods(archive: zipfile.ZipFile) -> Iterator[_Shown]:
    content = archive.read("content.xml")
    if b'"percentage"' not in content and b'"error"' not in content:
        return
    for sheet in ElementTree.fromstring(content).iter(f"{_TABLE}table"):
        for rows, line in _repeated(sheet.iter(f"{_TABLE}table-row"), "rows"):
            for columns, cell in _repeated(line, "columns"):
                if cell.get(f"{_OFFICE}value-type") == "percentage":
                    text = _percentage(float(cell.attrib[f"{_OFFICE}value"]))
                elif cell.get(f"{_LIBREOFFICE}value-type") == "error":
                    text = "#ERROR!"
                else:
                    continue
                yield from ((sheet.attrib[f"{_TABLE}name"], y, x, text) for y in rows for x in columns)


def _repeated(elements: Iterable[Element], what: str) -> Iterator[tuple[range, Element]]:
    """ODS writes equal neighbours once, with their number."""
    span = range(0)
    for element in elements:
        span = range(span.stop, span.stop + int(element.get(f"{_TABLE}number-{what}-repeated", 1)))
        yield span, element


def _hidden_in_xlsx(archive: zipfile.ZipFile) -> Iterator[_Shown]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.attrib["Id"]: link.attrib["Target"].lstrip("/").removeprefix("xl/") for link in links}
    percent_styles = _percent_styles(archive)
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for name, value in sheet.attrib.items() if name.endswith("}id"))
        for letters, row, text in _texts(archive.read(f"xl/{parts[link]}"), percent_styles):
            column = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
            yield sheet.attrib["name"], int(row) - 1, column - 1, text


def _texts(sheet: bytes, percent_styles: set[int]) -> Iterator[tuple[bytes, bytes, str]]:
    if b"<f" in sheet or b't="e"' in sheet:
        for letters, row, error in _FAILED_CELL.findall(sheet):
            yield letters, row, error.decode() or "#UNCALCULATED!"
    if percent_styles:
        for letters, row, style, number in _STYLED_NUMBER.findall(sheet):
            if int(style) in percent_styles:
                yield letters, row, _percentage(float(number))


def _percent_styles(archive: zipfile.ZipFile) -> set[int]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = _BUILT_IN_PERCENT_FORMATS | {
        own.attrib["numFmtId"]
        for own in styles.iterfind("{*}numFmts/{*}numFmt")
        if _is_percent_format(own.get("formatCode", ""))
    }
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {number for number, style in cell_styles if style.get("numFmtId") in formats}


def _read(data: bytes, cells_left: int) -> dict[str, list[list[Any]]]:
    workbook, sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            cells_left -= (last_row + 1) * (last_column + 1)
            if cells_left < 0:
                sys.exit(TOO_LARGE)
            sheets[about.name] = _rows(sheet)
    for name, row, column, text in _hidden_by_the_parser(data):
        rows = sheets.get(name, [])
        if row < len(rows):
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text
    return sheets


def main() -> None:
    max_cells, max_memory = map(int, sys.argv[1:])
    with contextlib.suppress(ImportError, ValueError):  # Not every system can cap memory.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (max_memory, max_memory))
    try:
        pickle.dump(_read(sys.stdin.buffer.read(), max_cells), sys.stdout.buffer)
    except MemoryError:
        sys.exit(TOO_LARGE)
    except Exception as error:
        print(error, file=sys.stderr)
        sys.exit(UNREADABLE)


if __name__ == "__main__":
    main()
