"""Turns any file into sheets of cells: delimited text, workbooks, and archives of either."""

import csv
import io
import pickle
import re
import subprocess
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import PurePosixPath

from couplingdesk.errors import DeskError, InvalidInput, TooLarge
from couplingdesk.market import memory
from couplingdesk.readers import limits
from couplingdesk.readers.archives import File, is_workbook
from couplingdesk.readers.options import DateOrder, ReadOptions
from couplingdesk.readers.tables import workbook_process
from couplingdesk.readers.tables.cells import Cell, key
from couplingdesk.readers.text import decode

HEADER_DEPTH = 100

_DELIMITERS = "\t;,|"
# The memory that a table takes, with what its readers make of it.
_BYTES_A_CELL = 60
_BYTES_A_ROW = 250
# How many times their own size a workbook takes while it is read, and its pickled cells once loaded.
_WORKBOOK_GROWTH = 20
_PICKLE_GROWTH = 5
_LEAST_WORKBOOK_BYTES = 256 * limits.MEGABYTE
_LARGE_TEXT = 4 * limits.MEGABYTE
_NOT_TABLES = {b"%PDF": "a PDF", b"\x89PNG": "a picture", b"\xff\xd8\xff": "a picture", b"PAR1": "Parquet"}

TitleTest = Callable[[str], bool]


@dataclass(frozen=True)
class Sheet:
    """A grid of cells. Text is trimmed, and a blank is "".

    `delimiter` is None for a workbook's sheet. `form` names the document that the sheet was made from, and
    `date_order` is its publisher's habit.
    """

    name: str
    rows: list[list[Cell]]
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    form: str = ""
    date_order: DateOrder | None = None

    @property
    def title(self) -> str:
        """The sheet's own name, without folders or a file's extension."""
        path = PurePosixPath(self.name)
        return path.stem if self.delimiter else path.name


# Makes a sheet of XML or JSON, given the file's name and text.
DocumentReader = Callable[[str, str], Sheet]


def read_sheets(
    files: Iterable[File],
    is_title: TitleTest,
    options: ReadOptions,
    read_document: DocumentReader | None = None,
) -> list[Sheet]:
    """Read the files' sheets. The delimiter that brings out most titles known to `is_title` wins."""
    sheets: list[Sheet] = []
    rows = cells = 0
    for file in files:
        new = _read_file(file, is_title, options, read_document)
        sheets += new
        rows += sum(len(sheet.rows) for sheet in new)
        cells += sum(sum(map(len, sheet.rows)) for sheet in new)
        check_cells(cells)
        if rows > limits.MAX_ROWS:
            raise _too_many_rows()
    if not any(cell != "" for sheet in sheets for row in sheet.rows for cell in row):
        raise InvalidInput("The file is empty")
    return _choose(sheets, options.sheet) if options.sheet else sheets


def check_cells(cells: int) -> None:
    """Refuse a file that has more cells than the limit."""
    if cells > limits.MAX_CELLS:
        raise TooLarge(f"The file has more than {limits.MAX_CELLS:,} cells", remedy="Split it.")


def _read_file(
    file: File, is_title: TitleTest, options: ReadOptions, read_document: DocumentReader | None
) -> list[Sheet]:
    try:
        is_book = is_workbook(file.data)
        sheets = _read_workbook(file) if is_book else [_read_text(file, is_title, options, read_document)]
        return [_split_single_column(sheet, is_title) for sheet in sheets]
    except DeskError as error:
        place = f"{file.name}: " if file.name else ""
        raise type(error)(place + error.detail, remedy=error.remedy, faults=error.faults) from None


def _choose(sheets: list[Sheet], wanted: str) -> list[Sheet]:
    if chosen := [sheet for sheet in sheets if key(sheet.title) == key(wanted)]:
        return chosen
    names = ", ".join(sheet.title for sheet in sheets if sheet.title) or "no named sheets"
    raise InvalidInput.at("sheet", f"there is no sheet {wanted!r}; the file has {names}")


def _read_workbook(file: File) -> list[Sheet]:
    """Read a workbook in a process of its own, whose time and memory are capped."""
    most_cells = memory.limit_to_room(limits.MAX_CELLS, bytes_each=_BYTES_A_CELL + _BYTES_A_ROW // 4)
    caps = (most_cells, max(memory.limit_to_room(limits.MAX_WORKBOOK_MEMORY_BYTES), _LEAST_WORKBOOK_BYTES))
    memory.borrow(memory.limit_to_room(_WORKBOOK_GROWTH * len(file.data)))
    command = [sys.executable, "-P", workbook_process.__file__, *map(str, caps)]
    try:
        done = subprocess.run(
            command, input=file.data, capture_output=True, timeout=limits.MAX_WORKBOOK_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise TooLarge(f"The workbook takes more than {limits.MAX_WORKBOOK_SECONDS} s to read") from None
    if done.returncode == workbook_process.TOO_LARGE or b"memory allocation" in done.stderr:
        raise TooLarge(
            f"The workbook spans more than {most_cells:,} cells",
            remedy="Delete stray cells far from the table, or save it as CSV.",
        )
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip()[:200]
        known = f" ({cause})" if done.returncode == workbook_process.UNREADABLE else ""
        raise InvalidInput(f"The workbook is damaged, has a password, or is not a spreadsheet{known}")
    sheets = []
    memory.spend(_PICKLE_GROWTH * len(done.stdout))
    for name, filled in pickle.loads(done.stdout).items():
        memory.spend(_BYTES_A_ROW * len(filled) + 16 * sum(map(len, filled.values())))
        blank: list[Cell] = []
        rows = [blank] * (max(filled, default=-1) + 1)
        for at, row in filled.items():
            rows[at] = [_trim(cell) for cell in row]
        sheets.append(Sheet(f"{file.name}/{name}".lstrip("/"), rows))
    return sheets


def _trim(cell: Cell) -> Cell:
    return cell.replace("\x00", "").strip() if isinstance(cell, str) else cell


def _read_text(
    file: File, is_title: TitleTest, options: ReadOptions, read_document: DocumentReader | None
) -> Sheet:
    if kind := next((kind for mark, kind in _NOT_TABLES.items() if file.data.startswith(mark)), None):
        raise InvalidInput(f"The file is {kind}", remedy="Save the table as CSV or XLSX.")
    # The text is copied, and one of the copies has four bytes a letter.
    memory.spend((6 if file.data.isascii() else 12) * len(file.data))
    text, notes = decode(file.data, options.encoding)
    if re.match(r"\s*(<[?!a-zA-Z]|[{\[]\s*[{\"])", text):
        if read_document:
            memory.spend(
                _BYTES_A_ROW * sum(map(text.count, "<{[")) + _BYTES_A_CELL * sum(map(text.count, ",="))
            )
            return read_document(file.name, text)
        raise InvalidInput("The file is HTML, XML or JSON, not a table", remedy="Save it as CSV or XLSX.")
    if max(text.count("\n"), text.count("\r")) > limits.MAX_ROWS:
        raise _too_many_rows()
    text = text.replace("\u200b", "").replace("\ufeff", "")
    delimiter = max(_DELIMITERS, key=lambda candidate: _score_delimiter(text[:50_000], candidate, is_title))
    check_cells(text.count(delimiter))
    return Sheet(file.name, _split(text, delimiter), delimiter, notes)


def _split_single_column(sheet: Sheet, is_title: TitleTest) -> Sheet:
    """Split again a CSV file whose lines a spreadsheet has put in one cell each."""
    if any(cell != "" for row in sheet.rows for cell in row[1:]):
        return _split_quoted_lines(sheet, sheet.delimiter) if sheet.delimiter else sheet
    text = "\n".join(str(row[0]) if row else "" for row in sheet.rows)
    fits = {candidate: _score_delimiter(text[:50_000], candidate, is_title) for candidate in _DELIMITERS}
    delimiter = max(fits, key=lambda candidate: fits[candidate])
    if fits[delimiter][0] < 2:
        return sheet
    check_cells(text.count(delimiter))
    note = "Each row was saved as one cell, and is split again."
    return Sheet(sheet.name, _split(text, delimiter), delimiter, [*sheet.notes, note])


def _split_quoted_lines(sheet: Sheet, delimiter: str) -> Sheet:
    """Split the lines that are quoted whole, as saving such cells again does if they hold a quote."""
    for at, row in enumerate(sheet.rows):
        if len(row) == 1 and isinstance(line := row[0], str) and f'{delimiter}"' in line and "\n" not in line:
            with suppress(InvalidInput):
                [sheet.rows[at]] = _split(line, delimiter)
    return sheet


def _score_delimiter(head: str, delimiter: str, is_title: TitleTest) -> tuple[int, int]:
    """Score a delimiter: the most titles that it gives in one row, then the rows that it splits."""
    records = csv.reader(io.StringIO(head, newline=None), delimiter=delimiter, skipinitialspace=True)
    rows = [row for row in islice(records, HEADER_DEPTH) if len(row) > 1]
    titles = (sum(is_title(cell.strip()) for cell in row if not cell[:1].isdigit()) for row in rows)
    return max(titles, default=0), len(rows)


def _split(text: str, delimiter: str) -> list[list[Cell]]:
    memory.spend(_BYTES_A_CELL * text.count(delimiter) + _BYTES_A_ROW * max(map(text.count, "\n\r")))
    # The closing line shows whether a quotation mark that never closes has swallowed the rest.
    lines = io.StringIO(f"{text}\n\x00", newline=None)
    rows: list[list[Cell]] = []
    # Most cells of a large table repeat. Sharing them doubles this function's time, and halves the memory.
    is_large = len(text) > _LARGE_TEXT
    try:
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
            if len(row) > limits.MAX_COLUMNS and any(row[limits.MAX_COLUMNS :]):
                raise TooLarge(f"Row {len(rows) + 1} has more than {limits.MAX_COLUMNS:,} columns")
            cells = map(str.strip, row)
            rows.append(list(map(sys.intern, cells) if is_large else cells))
    except csv.Error:
        raise InvalidInput(
            f"Row {len(rows) + 1} has a cell of more than {csv.field_size_limit():,} characters",
            remedy="Look for a quotation mark that is never closed.",
        ) from None
    if rows.pop() != ["\x00"]:
        raise InvalidInput(f"Row {len(rows) + 1} has a quotation mark that is never closed")
    return rows


def _too_many_rows() -> TooLarge:
    return TooLarge(f"The file has more than {limits.MAX_ROWS:,} rows", remedy="Split it.")
