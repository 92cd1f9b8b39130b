"""Reads one workbook from standard input and writes its cells, pickled, to standard output.

It runs as a process of its own because a damaged file can make the parser abort, which must not take
the service along. The parser lays a sheet out as a full rectangle, so a sheet that is mostly empty is
packed before the parser sees it.
"""

import contextlib
import io
import pickle
import re
import sys
import zipfile
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import xlrd  # type: ignore[import-untyped]
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

# The exit codes.
TOO_LARGE = 3
UNREADABLE = 4

# A sheet's name, a row and a column from 0, and the text that the cell shows.
_Shown = tuple[str, int, int, str]
# The rows that hold anything, by their number from 0.
_Rows = dict[int, list[Any]]
_Place = tuple[int, int]

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_LIBREOFFICE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
# A rectangle is sparse if it has more cells than this, and more than its XML has bytes.
_SMALL_RECTANGLE = 100_000
_LARGE_SHEET_BYTES = 1 << 20
_PACKED_WIDTH = 100


def _read_xml(archive: zipfile.ZipFile, name: str) -> bytes:
    """Read a part of the workbook. One with a document type is refused, since that could declare entities."""
    content = archive.read(name)
    if any("<!DOCTYPE".encode(encoding) in content for encoding in ("utf-8", "utf-16-le")):
        raise ValueError(f"{name} has a document type")
    return content


def _replace_parts(archive: zipfile.ZipFile, parts: dict[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, parts.get(name) or archive.read(name))
    return content.getvalue()


def _percentage(share: float) -> str:
    return f"{share * 100:.10f}%"


def _is_percent_format(code: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|\\.', "", code)


def _find_hidden_in_xls(data: bytes) -> Iterator[_Shown]:
    """Yield the errors and percentages of an XLS file, which the parser would not tell."""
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


class _Survey:
    """What the parser is given, and what it would not tell: a blank for an error, or 0.05 for 5%."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.shown: list[_Shown] = []
        # By sheet, where the cells of a packed XLSX sheet and the rows of a packed ODS sheet belong.
        self.places: dict[str, list[_Place]] = {}
        self.row_numbers: dict[str, list[int]] = {}
        if not data.startswith(b"PK"):
            self.shown = list(_find_hidden_in_xls(data))
            return
        archive = zipfile.ZipFile(io.BytesIO(data))
        if "xl/workbook.xml" in archive.namelist():
            self._survey_xlsx(archive)
        elif "content.xml" in archive.namelist():
            self._survey_ods(archive)

    def _survey_xlsx(self, archive: zipfile.ZipFile) -> None:
        percent_styles = _percent_styles(archive)
        packed = {}
        for name, part in _sheet_parts(archive).items():
            content = _read_xml(archive, part)
            if not percent_styles and _is_large_and_plain(content):
                continue
            places = []
            for place, cell in _list_cells(content):
                places.append(place)
                if text := _shown_text(cell, percent_styles):
                    self.shown.append((name, *place, text))
            rows, columns = (max(axis) + 1 for axis in zip((0, 0), *places, strict=True))
            if rows * columns > max(_SMALL_RECTANGLE, len(content) // 4):
                self.places[name] = places
                packed[part] = _pack_sheet(content)
        if packed:
            self.data = _replace_parts(archive, packed)

    def _survey_ods(self, archive: zipfile.ZipFile) -> None:
        content = ElementTree.fromstring(_read_xml(archive, "content.xml"))
        for sheet in content.iter(f"{_TABLE}table"):
            name = sheet.attrib[f"{_TABLE}name"]
            numbers: list[int] = []
            for rows, line in _number_repeated(sheet.iter(f"{_TABLE}table-row"), "rows"):
                if not any(len(cell) or cell.get(f"{_OFFICE}value-type") for cell in line):
                    line.attrib.pop(f"{_TABLE}number-rows-repeated", None)
                    numbers.append(rows.start)
                    continue
                numbers += rows
                for columns, cell in _number_repeated(line, "columns"):
                    if text := _shown_ods_text(cell):
                        self.shown += [(name, y, x, text) for y in rows for x in columns]
            self.row_numbers[name] = numbers
        # The parser goes by the usual prefixes, not by their namespaces.
        for prefix in ("office", "table", "text"):
            ElementTree.register_namespace(prefix, f"urn:oasis:names:tc:opendocument:xmlns:{prefix}:1.0")
        self.data = _replace_parts(archive, {"content.xml": ElementTree.tostring(content, "utf-8")})


def _shown_ods_text(cell: Element) -> str | None:
    if cell.get(f"{_OFFICE}value-type") == "percentage":
        return _percentage(float(cell.attrib[f"{_OFFICE}value"]))
    return "#ERROR!" if cell.get(f"{_LIBREOFFICE}value-type") == "error" else None


def _number_repeated(elements: Iterable[Element], what: str) -> Iterator[tuple[range, Element]]:
    """Yield each element with the positions it fills. ODS writes equal neighbours once, with their number."""
    span = range(0)
    for element in elements:
        span = range(span.stop, span.stop + int(element.get(f"{_TABLE}number-{what}-repeated", 1)))
        yield span, element


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(_read_xml(archive, "xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"].lstrip("/").removeprefix("xl/") for link in links}
    return {
        sheet.attrib["name"]: f"xl/{targets[link]}"
        for sheet in ElementTree.fromstring(_read_xml(archive, "xl/workbook.xml")).iterfind(".//{*}sheet")
        for name, link in sheet.attrib.items()
        if name.endswith("}id")
    }


def _is_large_and_plain(content: bytes) -> bool:
    """Whether a long second pass can be spared: no formula, no error, and full by its stated dimension."""
    if len(content) < _LARGE_SHEET_BYTES or any(
        sign in content for sign in (b"<f", b":f", b'"e"', b"'e'", b"\0")
    ):
        return False
    for _, element in islice(ElementTree.iterparse(io.BytesIO(content)), 20):
        if element.tag.endswith("dimension") and ":" in element.get("ref", ""):
            row, column = _read_place(element.attrib["ref"].partition(":")[2])
            return (row + 1) * (column + 1) <= len(content) // 4
    return False


def _list_cells(content: bytes) -> Iterator[tuple[_Place, Element]]:
    """Yield the cells that hold anything. A row or a cell that states no place follows the one before."""
    row = -1
    for _, line in ElementTree.iterparse(io.BytesIO(content)):
        if _tag(line) != "row":
            continue
        row, column = int(line.get("r", row + 2)) - 1, -1
        for cell in line:
            row, column = _read_place(cell.attrib["r"]) if "r" in cell.attrib else (row, column + 1)
            if len(cell) and _tag(cell) == "c":
                yield (row, column), cell
        line.clear()


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _read_place(reference: str) -> _Place:
    letters = reference.rstrip("0123456789")
    row = int(reference[len(letters) :])
    if not (1 <= row <= 1 << 20 and 1 <= len(letters) <= 3):
        raise ValueError(f"there is no cell {reference[:20]}")
    return row - 1, _read_column(letters)


@cache
def _read_column(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def _shown_text(cell: Element, percent_styles: set[int]) -> str | None:
    kind = cell.get("t", "n")
    parts = {_tag(part): (part.text or "").strip() for part in cell}
    if kind == "e":
        return parts.get("v") or "#ERROR!"
    if "f" in parts and not parts.get("v") and kind not in ("str", "inlineStr"):
        return "#UNCALCULATED!"
    if kind == "n" and parts.get("v") and int(cell.get("s", 0)) in percent_styles:
        return _percentage(float(parts["v"]))
    return None


def _pack_sheet(content: bytes) -> bytes:
    """Rewrite a sheet with its cells side by side, in the order of `_list_cells`. Merged ranges stay."""
    sheet = Element("worksheet")
    body = ElementTree.SubElement(sheet, "sheetData")
    for count, (_, cell) in enumerate(_list_cells(content)):
        if count % _PACKED_WIDTH == 0:
            ElementTree.SubElement(body, "row")
        cell.attrib.pop("r", None)
        body[-1].append(cell)
    sheet.extend(ElementTree.fromstring(content).iterfind("{*}mergeCells"))
    for element in sheet.iter():
        element.tag = _tag(element)
    return bytes(ElementTree.tostring(sheet, "utf-8"))


def _percent_styles(archive: zipfile.ZipFile) -> set[int]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(_read_xml(archive, "xl/styles.xml"))
    formats = _BUILT_IN_PERCENT_FORMATS | {
        own.attrib["numFmtId"]
        for own in styles.iterfind("{*}numFmts/{*}numFmt")
        if _is_percent_format(own.get("formatCode", ""))
    }
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {number for number, style in cell_styles if style.get("numFmtId") in formats}


class _Grid:
    """Sheets of rows that grow as cells are put in, within a budget of cells."""

    def __init__(self, cells_left: int) -> None:
        self.sheets: dict[str, _Rows] = {}
        self._cells_left = cells_left

    def spend(self, cells: int) -> None:
        self._cells_left -= cells
        if self._cells_left < 0:
            sys.exit(TOO_LARGE)

    def put(self, name: str, row: int, column: int, value: Any) -> None:
        cells = self.sheets[name].setdefault(row, [])
        self.spend(max(column + 1 - len(cells), 0))
        cells += [""] * (column + 1 - len(cells))
        cells[column] = value

    def take(self, sheet: CalamineSheet, survey: _Survey) -> None:
        last_row, last_column = sheet.end or (0, 0)
        self.spend((last_row + 1) * (last_column + 1))
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        if sheet.name in survey.places:
            self.sheets[sheet.name] = {}
            values = (value for row in rows for value in row + [""] * (_PACKED_WIDTH - len(row)))
            for place, value in zip(survey.places[sheet.name], values, strict=False):
                self.put(sheet.name, *place, value)
        else:
            numbered = zip(survey.row_numbers.get(sheet.name, range(len(rows))), rows, strict=False)
            self.sheets[sheet.name] = {at: row for at, row in numbered if row.count("") < len(row)}

    def fill_merged(self, sheet: CalamineSheet) -> None:
        """Give each row of a cell that is merged downwards that cell's value."""
        rows = self.sheets[sheet.name]
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
            for value in rows.get(top, [])[left : left + 1]:
                for row in filter(rows.__contains__, range(top + 1, bottom + 1)):
                    self.put(sheet.name, row, left, value)


def _read(data: bytes, max_cells: int) -> dict[str, _Rows]:
    survey = _Survey(data)
    grid = _Grid(max_cells)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(survey.data))
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(about.name)
            grid.take(sheet, survey)
            for shown in survey.shown:
                if shown[0] == about.name:
                    grid.put(*shown)
            grid.fill_merged(sheet)
    return grid.sheets


def main() -> None:
    """Take the most cells and the most bytes of memory as arguments, and exit with a code on failure."""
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
