"""A table found in a sheet, and what each of its columns shows about how it was written."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from operator import itemgetter
from typing import Any, TypeVar

from couplingdesk.readers.options import DateOrder, DecimalMark, ReadOptions
from couplingdesk.readers.tables import dates, numbers
from couplingdesk.readers.tables.cells import NO_VALUE, Cell, Unreadable, shown
from couplingdesk.readers.tables.findings import Findings
from couplingdesk.readers.tables.headers import Heading
from couplingdesk.readers.tables.sheets import Sheet

T = TypeVar("T")
Parser = Callable[[Cell, "Column"], T | None]

FREE_TEXT = ("summary", "description", "name", "reason", "comment", "note", "id", "reference", "scenario")


@dataclass(eq=False)
class Column:
    """A column of a table, and what its cells show of how numbers and dates are written."""

    table: "Table"
    heading: Heading
    position: int

    @cached_property
    def cells(self) -> list[Cell]:
        return list(map(itemgetter(self.position), self.table.cells))

    @cached_property
    def decimal_marks(self) -> set[DecimalMark]:
        return numbers.find_decimal_marks(self.cells)

    @cached_property
    def date_orders(self) -> set[DateOrder]:
        return dates.find_date_orders(self.cells)

    @cached_property
    def half_converted(self) -> bool:
        return self.table.sheet.delimiter is None and dates.is_half_converted(self.cells)

    @cached_property
    def date_order(self) -> DateOrder | None:
        """The order of day and month: by the option, this column, the other columns, or the publisher."""
        if self.table.options.date_order:
            return self.table.options.date_order
        orders = self.date_orders or {order for column in self.peers for order in column.date_orders}
        if not orders:
            return self.table.sheet.date_order
        return next(iter(orders)) if len(orders) == 1 else None

    @cached_property
    def marks_in_evidence(self) -> set[DecimalMark]:
        """The decimal marks of this column or, if it shows none, of the table's other numbers."""
        return self.decimal_marks or {mark for column in self.peers for mark in column.decimal_marks}

    @property
    def peers(self) -> list["Column"]:
        # A name such as "10.5" says nothing of how numbers are written.
        return [column for name, column in self.table.columns.items() if name not in FREE_TEXT]


@dataclass(eq=False)
class Table:
    """The rows under one header.

    `others` holds the columns that the layout does not name. `place` names the sheet if there are several.
    """

    sheet: Sheet
    place: str
    header_row: int
    options: ReadOptions
    findings: Findings
    columns: dict[str, Column] = field(default_factory=dict)
    others: list[Column] = field(default_factory=list)
    cells: list[list[Cell]] = field(default_factory=list)
    row_numbers: list[int] = field(default_factory=list)
    faulty_rows: set[int] = field(default_factory=set)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def __iter__(self) -> Iterator["Row"]:
        return (Row(self, number, cells) for number, cells in zip(self.row_numbers, self.cells, strict=True))

    def adopt(self, column: Column, name: str) -> None:
        """Give a name to one of the `others`."""
        if name in self.columns:
            self.fault(f"means the same as {self.columns[name].heading.title!r}", column.heading.title)
        self.columns[name] = column
        self.others = [other for other in self.others if other is not column]

    def keep(self, wanted: list[bool]) -> None:
        """Drop the other rows, and with them whatever they showed about the columns."""
        self.cells = list(compress(self.cells, wanted))
        self.row_numbers = list(compress(self.row_numbers, wanted))
        self.columns = {name: replace(column) for name, column in self.columns.items()}
        self.others = [replace(column) for column in self.others]

    def values(
        self, name: str, parse: Parser[T], *, required: bool = False, as_written: bool = False
    ) -> list[T | None]:
        """Read a whole column. Each distinct cell is parsed once, which is what makes large tables quick.

        `as_written` says that the parser gives a plain number its face value, so that it need not be asked.
        """
        if name not in self.columns:
            return [None] * len(self.cells)
        column = self.columns[name]
        distinct = set(column.cells)
        # Where most cells differ, there is little to gain by sharing their values.
        if as_written and 2 * len(distinct) > len(column.cells):
            plain: list[Any] | None = numbers.read_plain_column(column.cells)
            if plain is not None:
                return plain
        parsed: dict[Cell, Any] = numbers.read_plain_numbers(distinct) if as_written else {}
        others = distinct.difference(parsed)
        for cell in others:
            try:
                parsed[cell] = None if cell == "" else parse(cell, column)
            except Unreadable:
                parsed[cell] = None
        values = [parsed[cell] for cell in column.cells]
        if any(parsed[cell] is None and (required or cell not in NO_VALUE) for cell in others):
            for row, value in zip(self, values, strict=True):
                if value is None:
                    row.get(name, parse, required=required)
        return values

    def fault(self, message: str, column: str | None = None, row: int | None = None) -> None:
        """Record a fault in a row, or else in the header."""
        title = self.columns[column].heading.title if column and column in self.columns else column
        self.faulty_rows.add(row or self.header_row)
        self.findings.fault(message, title, row or self.header_row, self.place)

    def note(self, message: str) -> None:
        self.findings.note(message, self.place)


@dataclass(slots=True)
class Row:
    """A row of a table, with its number in the sheet."""

    table: Table
    number: int
    cells: list[Cell]

    @property
    def faulty(self) -> bool:
        return self.number in self.table.faulty_rows

    def cell(self, name: str) -> Cell:
        return self.cells[self.table.columns[name].position] if name in self.table else ""

    def get(self, name: str, parse: Parser[T], *, required: bool = False) -> T | None:
        """Read a cell. None if it is blank, or unreadable, in which case the fault is on record."""
        cell = self.cell(name)
        try:
            value = None if cell == "" else parse(cell, self.table.columns[name])
        except Unreadable as error:
            self.fault(f"{shown(cell)[:60]!r} {error}", name)
            return None
        if value is None and required:
            self.fault("needs a value", name)
        return value

    def fault(self, message: str, column: str | None = None) -> None:
        self.table.fault(message, column, self.number)
