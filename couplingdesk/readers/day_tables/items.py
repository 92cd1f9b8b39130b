"""Things with an id that span several rows or tables, such as a block with a row for each period."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from couplingdesk.readers.day_tables.frame import Frame
from couplingdesk.readers.tables import Row, Table, parsers
from couplingdesk.readers.tables.cells import Cell, Unreadable
from couplingdesk.readers.tables.findings import list_briefly
from couplingdesk.readers.tables.table import Column, Parser

Parsers = Mapping[str, Parser[Any]]


@dataclass
class Item:
    """What the rows with one id have said of it.

    `fields` hold for all periods. `series` maps a column to its values by period.
    """

    id: str
    rows: list[Row] = field(default_factory=list)
    fields: dict[str, Any] = field(default_factory=dict)
    series: dict[str, dict[int, float]] = field(default_factory=dict)

    def set_field(self, row: Row, name: str, value: Any) -> None:
        """Keep a field's value, if there is one. One that contradicts an earlier row is a fault."""
        if value is not None and self.fields.setdefault(name, value) != value:
            row.fault(f"{self.id} has another {name} in an earlier row", name)

    def set_value(self, row: Row, name: str, period: int, value: float) -> None:
        """Keep one period's value of a series. One that contradicts an earlier row is a fault."""
        values = self.series.setdefault(name, {})
        # Two quantities for one period may be meant to add up, even if they are equal.
        if period in values and (values[period] != value or name == "quantity"):
            row.fault(f"{self.id} already has a {name} for period {period}", name)
        values[period] = value

    def has(self, *names: str) -> bool:
        """Whether it has all these columns. A missing one is a fault, unless a row has one already."""
        missing = [name for name in names if name not in self.fields and name not in self.series]
        if missing and not any(row.faulty for row in self.rows):
            self.rows[0].fault(f"{self.id} has no {list_briefly(missing)}", missing[0])
        return not missing

    def sparse(self, name: str, frame: Frame) -> list[float]:
        """A series in which a period with no row is 0."""
        return [self.series[name].get(period, 0.0) for period in range(1, frame.periods + 1)]

    def full(self, name: str, frame: Frame) -> list[float]:
        """A series in which a gap is a fault: a capacity that is missing is not a capacity of 0."""
        gaps = [period for period in range(1, frame.periods + 1) if period not in self.series[name]]
        if gaps and not any(row.faulty for row in self.rows):
            self.rows[0].fault(f"{self.id} has no {name} for period {list_briefly(gaps)}", name)
        return self.sparse(name, frame)


def records(tables: Iterable[Table], required: Parsers, optional: Parsers) -> Iterator[dict[str, Any]]:
    """The fields of each sound row, for tables in which a row is the whole thing."""
    for table in tables:
        columns = {
            name: table.values(name, parse, required=name in required)
            for name, parse in {**required, **optional}.items()
        }
        for number, *values in zip(table.row_numbers, *columns.values(), strict=True):
            if number not in table.faulty_rows:
                yield {name: value for name, value in zip(columns, values, strict=True) if value is not None}


def gather(
    tables: Iterable[Table], frame: Frame, fields: Parsers, series: Parsers, *, constant: bool = False
) -> list[Item]:
    """Gather rows into items by their id, in order of appearance.

    `fields` and `series` give each column's parser. With `constant`, a value with no period holds for the
    whole day.
    """
    items: dict[str, Item] = {}
    for table in tables:
        names = table.values("id", parsers.code, required=True)
        for name in dict.fromkeys(filter(None, names)):
            items.setdefault(name, Item(name))
        rows = [
            (at, row, items[name]) for at, (row, name) in enumerate(zip(table, names, strict=True)) if name
        ]
        for _, row, item in rows:
            item.rows.append(row)
        for column in filter(table.__contains__, fields):
            values = table.values(column, fields[column])
            for at, row, item in rows:
                item.set_field(row, column, values[at])
        for column in filter(table.__contains__, series):
            _take_series(table, rows, column, series[column], frame, constant)
    return list(items.values())


def _take_series(
    table: Table,
    rows: list[tuple[int, Row, Item]],
    name: str,
    parse: Parser[float],
    frame: Frame,
    constant: bool,
) -> None:
    """Add one column to its items' series. A cell holds one period's value, or a whole series."""

    def one_or_all(cell: Cell, column: Column) -> tuple[float, ...] | None:
        if isinstance(cell, str) and cell.startswith(("[", "{")):
            return tuple(_read_array(cell, column, parse, frame.periods))
        single = parse(cell, column)
        return None if single is None else (single,)

    values = table.values(name, one_or_all)
    periods = table.values("period", frame.period)
    for at, row, item in rows:
        value, period = values[at], periods[at]
        if value is None or row.faulty:
            continue
        if len(value) > 1:
            for each, single in enumerate(value, 1):
                item.set_value(row, name, each, single)
        elif constant and period is None:
            for each in range(1, frame.periods + 1):
                item.set_value(row, name, each, value[0])
        elif period is None:
            row.fault("needs a value", "period")
        else:
            item.set_value(row, name, period, value[0])


def _read_array(cell: Cell, column: Column, parse: Parser[float], periods: int) -> list[float]:
    """A whole series in one cell, as databases dump an array: `{1.5,2,2}` or `[1.5, 2, 2]`."""
    parts = [part.strip() for part in str(cell).strip("[]{}").split(",")]
    if len(parts) != periods or not all(
        re.fullmatch(r"-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?", part) for part in parts
    ):
        raise Unreadable(f"is not a list of {periods} numbers, one for each period")
    return [parse(float(part), column) or 0.0 for part in parts]
