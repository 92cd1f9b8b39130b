"""What differs between two versions of a report, in its readers' terms: paragraphs, rows and cells."""

from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest
from math import isclose

from pydantic import Field

from couplingdesk.core.schemas import Output
from couplingdesk.reports.content import Cell, Document, Paragraph, Row, Table

_LONGEST_QUOTE = 300


class ReportDifference(Output):
    place: str = Field(description="The chapter, or the table with its row and column.")
    before: str | None = Field(description="Null for what was added.")
    after: str | None = Field(description="Null for what was removed.")

    def __str__(self) -> str:
        before, after = _quote(self.before), _quote(self.after)
        if self.before is None:
            return f"{self.place}: {after} was added"
        if self.after is None:
            return f"{self.place}: {before} was removed"
        return f"{self.place}: {before} has become {after}"


def compare_documents(before: Document, after: Document) -> list[ReportDifference]:
    """Compare the tables, then the text. The date, the layout and the order of rows do not count."""
    old = _as_stored(before)
    new = _as_stored(after)
    old_tables = {table.name: table for table in old.tables()}
    new_tables = {table.name: table for table in new.tables()}
    old_texts = _collect_texts(old)
    new_texts = _collect_texts(new)
    found: list[ReportDifference] = []
    for name in new_tables | old_tables:
        found += _compare_tables(name, old_tables.get(name), new_tables.get(name))
    for place in new_texts | old_texts:
        was = old_texts.get(place, Counter())
        now = new_texts.get(place, Counter())
        pairs = zip_longest((was - now).elements(), (now - was).elements())
        found += [ReportDifference(place=place, before=removed, after=added) for removed, added in pairs]
    return found


def _as_stored(document: Document) -> Document:
    """Pass a document through JSON, as a stored one has been. That turns its dates into text."""
    return Document.model_validate_json(document.model_dump_json())


def _collect_texts(document: Document) -> dict[str, Counter[str]]:
    """Return all that is said outside the tables, by the place where it stands."""
    texts = {"Title": Counter([document.subtitle]), "Notices": Counter(document.notices)}
    for chapter in document.chapters:
        paragraphs = (block.text for block in chapter.blocks if isinstance(block, Paragraph))
        texts.setdefault(chapter.title, Counter()).update(paragraphs)
    for table in document.tables():
        texts[f"Note on {table.name}"] = Counter([table.note] if table.note else [])
    return texts


def _compare_tables(name: str, old: Table | None, new: Table | None) -> Iterator[ReportDifference]:
    old_rows, new_rows = _rows_by_name(old), _rows_by_name(new)
    titles = {column.key: column.title for table in (old, new) if table for column in table.columns}
    for label in new_rows | old_rows:
        was, now = old_rows.get(label), new_rows.get(label)
        if was is None or now is None:
            yield ReportDifference(place=f"{name}, {label}", before=_spell_row(was), after=_spell_row(now))
            continue
        for key, title in titles.items():
            if not _is_same(was.get(key), now.get(key)):
                place = f"{name}, {label}, {title}"
                yield ReportDifference(place=place, before=_spell(was.get(key)), after=_spell(now.get(key)))


def _rows_by_name(table: Table | None) -> dict[str, Row]:
    """Key each row by its record's reference, or else by its first cell. Repeats are numbered."""
    if table is None:
        return {}
    rows: dict[str, Row] = {}
    seen: Counter[str] = Counter()
    for row in table.rows:
        name = str(row.get("reference") or row[table.columns[0].key])
        seen[name] += 1
        rows[name if seen[name] == 1 else f"{name} ({seen[name]})"] = {
            column.key: row[column.key] for column in table.columns
        }
    return rows


def _is_same(was: Cell, now: Cell) -> bool:
    # The database may add up the same values in another order.
    if isinstance(was, float) and isinstance(now, float):
        return isclose(was, now, rel_tol=1e-12, abs_tol=1e-12)
    return was == now


def _spell(cell: Cell) -> str | None:
    if cell is None:
        return None
    return f"{cell:.14g}" if isinstance(cell, float) else str(cell)


def _spell_row(row: Row | None) -> str | None:
    return None if row is None else "; ".join(filter(None, map(_spell, row.values())))


def _quote(text: str | None) -> str:
    return f'"{text[:_LONGEST_QUOTE]}…"' if text and len(text) > _LONGEST_QUOTE else f'"{text}"'
