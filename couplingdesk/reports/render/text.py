"""How values and names read, the same in every format."""

import math
import re
from collections.abc import Callable, Iterable
from datetime import date

from couplingdesk.columns import Column
from couplingdesk.reports.content import Cell, Document, Heading, Paragraph, Row, Table

MISSING = "missing"
_BLANK = "\N{EN DASH}"
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_WEB_ADDRESS = re.compile(r"https?://[^\s<>\"]{1,2000}", re.IGNORECASE)


def decimals_for(value: float) -> int:
    """Return enough decimals to show four digits, and none for a whole number."""
    if value == round(value) or abs(value) >= 1000:
        return 0
    return min(3 - math.floor(math.log10(abs(value))), 9)


def number(value: float, decimals: int | None = None) -> str:
    """Format a number with thousands separators: to `decimals`, or else to four digits at least."""
    if decimals is not None:
        return f"{value:z,.{decimals}f}"
    text = f"{value:z,.{decimals_for(value)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def printable(text: str) -> str:
    """Replace control characters with spaces. They have no glyph, and XML forbids them."""
    return _UNPRINTABLE.sub(" ", text.replace("\r\n", "\n").replace("\r", "\n"))


def shown(cell: Cell, column: Column) -> str:
    """Return a cell's text as a reader sees it."""
    match cell:
        case None:
            return MISSING if is_numeric(column) else _BLANK
        case bool():
            return "\N{CHECK MARK} Yes" if cell else "No"
        case date():
            return cell.isoformat()
        case str():
            return printable(cell)
        case _:
            return number(cell, column.decimals)


def is_numeric(column: Column) -> bool:
    return column.kind in ("integer", "number")


def wrap_class(cell: str) -> str:
    """Return the CSS class for how a cell may wrap: a date or a reference not at all, long text anywhere."""
    if len(cell) > 48 or "\n" in cell:
        return "long"
    return "short" if len(cell) <= 10 or (len(cell) <= 20 and " " not in cell) else "words"


def is_link(cell: Cell, column: Column) -> bool:
    """Say whether a cell becomes a link. Only a web address does; `javascript:` and the like stay text."""
    return column.kind == "link" and isinstance(cell, str) and bool(_WEB_ADDRESS.fullmatch(printable(cell)))


def slug(name: str) -> str:
    """Turn a name into one that is safe in a path and as an XML id."""
    return re.sub(r"\W+", "-", name).strip("-")[:100] or "report"


def distinct(names: Iterable[str], *, limit: int, clean: Callable[[str], str]) -> list[str]:
    """Clean the names, cut them to `limit` characters, and number those that differ only by case."""
    taken: dict[str, str] = {}
    for name in names:
        candidate = clean(name[:limit])
        count = 1
        while candidate.casefold() in taken:
            count += 1
            candidate = clean(f"{name[: limit - len(str(count)) - 1]} {count}")
        taken[candidate.casefold()] = candidate
    return list(taken.values())


def edition(document: Document) -> str:
    """Say which version a document is, and as of which day."""
    standing = f"records as of {document.as_of.isoformat()}"
    return f"Version {document.version}, {standing}" if document.version else standing.capitalize()


def prose_table(document: Document) -> Table:
    """List all that a report says outside its tables, for the formats that hold only tables."""
    lines = [("Title", document.title), ("Subject", document.subtitle), ("Edition", edition(document))]
    lines += [("Notice", notice) for notice in document.notices]
    for chapter in document.chapters:
        section = chapter.title
        for block in chapter.blocks:
            if isinstance(block, Heading):
                section = f"{chapter.title}: {block.text}"
            elif isinstance(block, Paragraph):
                lines.append((f"{section}: {block.lead_in}" if block.lead_in else section, block.text))
            else:
                lines.append((f"Table '{block.name}'", ". ".join(filter(None, [block.title, block.note]))))
    rows: list[Row] = [{"part": part, "text": text} for part, text in lines]
    columns = (Column("part", "Part"), Column("text", "Text"))
    return Table(name="About", title="About this report", columns=columns, rows=rows)
