"""A cell as a file holds it, before anything is known about its meaning."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta

Cell = str | float | int | bool | date | datetime | time | timedelta

# What people, databases and data frames write for "no value". Free text keeps these as they are.
NO_VALUE = frozenset(
    {"", "-", "--", "\N{EN DASH}", "—", "\\N"}
    | {spell(word) for word in ("null", "none", "n/a", "n/e", "nan") for spell in (str.upper, str.title, str)}
    | {"NA", "NaN", "NaT", "<NA>", "n.a."}
)


class Unreadable(ValueError):
    """A cell does not hold what its column needs. The message follows the cell's own text."""


def shown(cell: Cell) -> str:
    """Return the cell as its author saw it: a spreadsheet's 7.0 is 7, and its midnight is a date."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return str(cell)


def plain(text: str) -> str:
    """Remove the differences that saving a file makes and nobody sees, so that a row still matches."""
    text = re.sub("\r\n?", "\n", unicodedata.normalize("NFC", text))
    return re.sub("[\u200b\ufeff]", "", text).replace("\N{NO-BREAK SPACE}", " ").strip()


def key(text: str) -> str:
    """Remove case, accents, spacing and punctuation: `Human Error` and `human_error` are one key."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", text).casefold())
