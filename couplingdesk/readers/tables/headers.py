"""Which column a title names, and in what unit."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from couplingdesk.readers.tables.cells import key

_UNIT = (
    r"(?:hh?[:_])?mm?[:_]ss|hh?[:_]mm|min:sec|ms|milliseconds|s|secs?|seconds|mins?|minutes|h|hours|%|utc|cet"
    r"|[kmgt]wh?|[kmb]?(?:eur|€)|[a-z€£$]{1,6}(?:/|[ _]per[ _]|_)[kmg]wh"
)
_BRACKETED = re.compile(r"(.+?)\s*[(\[]\s*(?:in )?([^()\[\]]*)[)\]]\W*")
_SUFFIXED = re.compile(rf"(.+?)(?:[ _,/-]+in)?[ _,/-]+({_UNIT})", re.IGNORECASE)
_LONGEST_TITLE = 200


@dataclass(frozen=True)
class Heading:
    """A title as written, the column it names, and the unit or remark written after it."""

    title: str
    column: str
    unit: str = ""


@dataclass(frozen=True)
class Layout:
    """A kind of table: each column's name with its other titles, and what a header must have.

    Each entry of `required` is a column, or a tuple of columns of which one is enough.
    `open_ended` tables have columns that only their reader can name, such as zones or periods.
    A `repeatable` column may come several times, and its reader chooses among them.
    """

    name: str
    columns: Mapping[str, Sequence[str]]
    required: Sequence[str | tuple[str, ...]] = field(default=())
    open_ended: bool = False
    repeatable: Sequence[str] = field(default=())

    @cached_property
    def _names(self) -> dict[str, str]:
        titles = {key(title): name for name, titles in self.columns.items() for title in titles}
        return titles | {key(name): name for name in self.columns}

    def heading(self, title: str) -> Heading | None:
        """Return the column and unit that a title names, or None if it names no column."""
        title = " ".join(unicodedata.normalize("NFKC", title[:_LONGEST_TITLE]).split())
        split = _BRACKETED.fullmatch(title) or _SUFFIXED.fullmatch(title)
        stem, unit = (split[1], split[2]) if split else ("", "")
        column = self._names.get(key(title)) or self._names.get(key(stem))
        if not column and (twice := _BRACKETED.fullmatch(stem)):
            column = self._abbreviated(twice[1], twice[2])
        elif column and column == self._abbreviated(stem, unit):
            unit = ""
        if column and column.endswith("_s") and key(title) == key(column):
            unit = "s"  # Also where the name is run together, as in timeToFirstSolutionS.
        return Heading(title, column, unit) if column else None

    def _abbreviated(self, title: str, short: str) -> str | None:
        """Return the column that both parts of `Time to first solution (TTFS)` name."""
        column = self._names.get(key(title))
        return column if column == self._names.get(key(short)) else None

    def is_title(self, title: str) -> bool:
        return self.heading(title) is not None

    @property
    def needs(self) -> list[tuple[str, ...]]:
        """For each required entry, the columns of which one is enough."""
        return [(need,) if isinstance(need, str) else need for need in self.required]

    def missing(self, present: Iterable[str]) -> list[str]:
        """Name the required columns that are not among these."""
        have = set(present)
        return [_either(names) for names in self.needs if have.isdisjoint(names)]

    def resembled(self, title: str) -> str | None:
        """Return the column of which `title` looks like a misspelling."""
        close = difflib.get_close_matches(key(title[:_LONGEST_TITLE]), self._names, n=1, cutoff=0.88)
        return self._names[close[0]] if close else None


def is_unit(text: str) -> bool:
    """Whether a cell under a title could be its unit or its form, such as `(MWh)` or `dd.mm.yyyy`."""
    return (
        re.fullmatch(rf"[(\[]?(?:{_UNIT}|[#$£-]|count|[dmy./-]{{8,10}})[)\]]?", text, re.IGNORECASE)
        is not None
    )


def _either(columns: tuple[str, ...]) -> str:
    return " or ".join(columns[:2]) + (" or the like" if len(columns) > 2 else "")
