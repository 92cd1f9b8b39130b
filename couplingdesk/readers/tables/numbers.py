"""Numbers as Europe writes them: `1,234.5`, `1.234,5`, `1 234,5`, `1'234.5`."""

import re
from collections.abc import Iterable
from typing import Any

from couplingdesk.readers.options import DecimalMark
from couplingdesk.readers.tables.cells import Cell, Unreadable

_LOOKALIKES = str.maketrans(
    dict.fromkeys("\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}", " ")
    | dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}", "-")
    | {"\N{RIGHT SINGLE QUOTATION MARK}": "'"}
)


def _compile_spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+"
    fraction = rf"(?:[{decimal}]\d*)?"
    # A number with an exponent has no marks for thousands.
    ungrouped = rf"(?:\d+{fraction}|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"[-+]?(?:{grouped}{fraction}|{ungrouped})", re.ASCII)


_SPELLINGS: dict[DecimalMark, re.Pattern[str]] = {
    "point": _compile_spelling(".", ","),
    "comma": _compile_spelling(",", "."),
}
# The two common cases, which `read_with_each_mark` answers without the general patterns.
_IN_DOUBT = re.compile(r"-?[1-9]\d{0,2}\.\d{3}", re.ASCII)
_PLAIN = re.compile(r"-?\d+(?:\.\d+)?", re.ASCII)
_BEYOND_DOUBT = re.compile(r"-?\d{1,14}(?:\.(?:\d\d?|\d{4,20}))?", re.ASCII)
_TO_PYTHON: dict[DecimalMark, dict[int, int | None]] = {
    "point": str.maketrans("", "", ", '"),
    "comma": str.maketrans(",", ".", ". '"),
}


def read_with_each_mark(text: str) -> dict[DecimalMark, float]:
    """Return the value under each decimal mark that the text can be written in: `1.234` has two."""
    if _IN_DOUBT.fullmatch(text):
        return {"point": float(text), "comma": float(text.replace(".", ""))}
    if _PLAIN.fullmatch(text):
        return {"point": float(text)} if "." in text else dict.fromkeys(_SPELLINGS, float(text))
    text = text.translate(_LOOKALIKES).lstrip("'")
    if negative := re.fullmatch(r"\((\d.*)\)|(\d.*)-", text):
        text = f"-{negative[1] or negative[2]}"
    return {
        mark: float(text.translate(_TO_PYTHON[mark]))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }


def read_plain_numbers(cells: Iterable[Cell]) -> dict[Cell, float]:
    """Read at once the cells such as `12` and `-0.5`, which need no thought. `1.234` is not among them."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    plain = list(filter(_BEYOND_DOUBT.fullmatch, texts))
    return dict(zip(plain, map(float, plain), strict=True))


def read_plain_column(cells: list[Any]) -> list[float] | None:
    """Read a column whose every cell is one for `read_plain_numbers`, or return None."""
    if set(map(type, cells)) != {str}:
        return None
    digits = "".join(cells)
    are_counts = digits.isascii() and digits.isdigit() and all(cells) and max(map(len, cells)) <= 14
    return list(map(float, cells)) if are_counts or all(map(_BEYOND_DOUBT.fullmatch, cells)) else None


def find_decimal_marks(cells: Iterable[Cell]) -> set[DecimalMark]:
    """Return the decimal marks that some cell can only be read with."""
    texts = (cell for cell in set(cells) if isinstance(cell, str) and ("," in cell or "." in cell))
    found = (read_with_each_mark(split_unit(text)[0]) for text in texts)
    return {mark for values in found if len(values) == 1 for mark in values}


def split_unit(text: str) -> tuple[str, str]:
    """Split `12,5 min` or `€ 12,5` into the number and the unit written with it."""
    if text[-1:].isdigit() and text[:1].isdigit():
        return text, ""
    if before := re.fullmatch(r"(-?)(€|EUR|£|\$)\s*(.+)", text):
        return before[1] + before[3], before[2]
    if after := re.fullmatch(r"(.{0,40}\d)\s*([A-Za-z€£$%][A-Za-z€/]*)", text):
        return after[1], after[2]
    return text, ""


def explain_ambiguity(values: dict[DecimalMark, float]) -> Unreadable:
    return Unreadable(
        f"is {values['point']:g} with a decimal point and {values['comma']:g} with a decimal comma; "
        "set `decimal` to point or comma"
    )
