"""What a cell can be read as. Each parser gives None for "no value", or raises `Unreadable`."""

import math
import re
from collections.abc import Mapping
from datetime import date, datetime, time
from typing import TypeVar

from couplingdesk.columns import unguard_text
from couplingdesk.market.calendar import market_date
from couplingdesk.readers.options import DecimalMark
from couplingdesk.readers.tables import dates, numbers
from couplingdesk.readers.tables.cells import NO_VALUE, Cell, Unreadable, key, plain, shown
from couplingdesk.readers.tables.findings import list_briefly
from couplingdesk.readers.tables.table import Column, Parser

T = TypeVar("T")

_LARGEST = 1e15
_LONGEST_CODE = 200
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


def text(cell: Cell, column: Column) -> str | None:
    """Read free text. The apostrophe that keeps a spreadsheet from running `=...` is dropped."""
    value = plain(shown(cell))
    if _SPREADSHEET_ERROR.fullmatch(value):
        raise Unreadable("is a spreadsheet error")
    if column.table.sheet.delimiter and value.startswith("'"):
        return unguard_text(value)
    return None if column.table.sheet.delimiter and value in ("\\N", "NULL") else value


def code(cell: Cell, column: Column) -> str | None:
    """Read a name or an id: short, and on one line."""
    value = None if cell in NO_VALUE else text(cell, column)
    if not value:
        return None
    if len(value) > _LONGEST_CODE or re.search(r"[\x00-\x1f]", value):
        raise Unreadable(f"is not a name: it has control characters, or is longer than {_LONGEST_CODE}")
    return re.sub(r'^="(.+)"$', r"\1", value)


def codes(cell: Cell, column: Column) -> list[str] | None:
    """Read `a, b`, `a; b`, or a database's `{a,b}` and `["a", "b"]`."""
    value = None if cell in NO_VALUE else text(cell, column)
    parts = (part.strip(" '\"") for part in re.split(r"[,;|\n]", (value or "").strip("[]{}")))
    return [part for part in parts if part] or None


def quantity(cell: Cell, column: Column, *, whole: bool = False) -> tuple[float, str] | None:
    """Read a number, and the unit written in the cell with it. `whole` says that it counts things."""
    if cell in NO_VALUE:
        return None
    if isinstance(cell, bool) or not isinstance(cell, str | int | float):
        raise Unreadable("is not a number; the spreadsheet may have turned it into a date or the like")
    written, unit = numbers.split_unit(cell) if isinstance(cell, str) else (cell, "")
    value = (
        _settle(numbers.read_with_each_mark(written), column, whole)
        if isinstance(written, str)
        else float(written)
    )
    if not math.isfinite(value) or abs(value) > _LARGEST:
        raise Unreadable("is too large")
    return value, unit


def _settle(values: dict[DecimalMark, float], column: Column, whole: bool) -> float:
    """Choose among a number's readings: by the `decimal` option, the other numbers, or habit."""
    if not values:
        raise Unreadable("is not a number")
    if stated := column.table.options.decimal:
        if stated not in values:
            raise Unreadable(f"is not written with a decimal {stated}, as `decimal` says")
        return values[stated]
    if len(set(values.values())) == 1:
        return next(iter(values.values()))
    marks = column.marks_in_evidence or _marks_by_habit(values, column.table.sheet.delimiter, whole)
    if len(marks) != 1:
        raise numbers.explain_ambiguity(values)
    value = values[next(iter(marks))]
    if whole and not column.decimal_marks and not value.is_integer():
        raise numbers.explain_ambiguity(values)  # Other columns make a fraction of what counts things.
    return value


def _marks_by_habit(values: dict[DecimalMark, float], delimiter: str | None, whole: bool) -> set[DecimalMark]:
    """Return the likely decimal marks: a count has no fraction, and commas between cells go with points."""
    has_point = abs(values["point"]) < abs(values["comma"])
    marks: set[DecimalMark] = {"point"} if delimiter == "," and (has_point or whole) else set()
    if whole and not all(value.is_integer() for value in values.values()):
        marks |= {mark for mark, value in values.items() if value.is_integer()}
    return marks


def number(cell: Cell, column: Column, *, whole: bool = False) -> float | None:
    """Read a number that has no unit."""
    found = quantity(cell, column, whole=whole)
    if found and found[1]:
        raise Unreadable("is not a plain number")
    return found[0] if found else None


def integer(cell: Cell, column: Column) -> int | None:
    value = number(cell, column, whole=True)
    if value is not None and not value.is_integer():
        raise Unreadable("is not a whole number")
    return None if value is None else int(value)


def moment(cell: Cell, column: Column) -> datetime | None:
    """Read a date or a moment, in the order of day and month that its column shows."""
    if cell in NO_VALUE:
        return None
    if isinstance(cell, date) and column.half_converted:
        raise Unreadable(
            "may have day and month swapped: the spreadsheet made dates only of the days up to the 12th "
            "and left the others as text; give the whole column one form"
        )
    if len(column.date_orders) > 1 and column.date_order is None and dates.find_date_orders([cell]):
        raise Unreadable("is in a column that has both day-first and month-first dates")
    # Finding the order may take a look at every cell of the table.
    return dates.read_moment(cell, None if dates.starts_with_year(cell) else column.date_order)


def day(cell: Cell, column: Column) -> date | None:
    """Read a day. A moment with an offset counts in market time: 22:00 UTC in summer starts the next."""
    found = moment(cell, column)
    if found is None:
        return None
    return market_date(found) if found.tzinfo and found.time() != time() else found.date()


def choice(spellings: Mapping[str, T]) -> Parser[T]:
    """Make a parser of one of a few words, in any case and spacing."""
    values = {key(spelling): value for spelling, value in spellings.items()}
    expected = list_briefly(list(dict.fromkeys(map(str, spellings.values()))), 12)

    def parse(cell: Cell, column: Column) -> T | None:
        written = re.sub(r"(?<=\d)[.,]0$", "", shown(cell))  # Data frames write 60 as 60.0.
        if key(written) in values and not re.search(r"^-\d|\d[.,]\d", written):
            return values[key(written)]
        if cell in NO_VALUE:
            return None
        raise Unreadable(f"is not one of {expected}")

    return parse


flag = choice(
    dict.fromkeys(("yes", "y", "true", "t", "1", "x", "wahr", "vrai", "ja", "oui", "si"), True)
    | dict.fromkeys(("no", "n", "false", "f", "0", "falsch", "faux", "nein", "non"), False)
)
