"""Enters thousands of rows into a register, all or nothing, while other writers go on.

A register's rules take several queries for each row. So the rows are first entered into a copy of the
register in memory, under those very rules. The writer's turn then only checks that nothing related has
changed, and writes the outcome in bulk: the records, and their entries in the audit trail.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, bindparam, create_engine, func, select, true
from sqlmodel import Session, SQLModel

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.datasets.bulk import insert_many
from couplingdesk.governance.references import last_number, numbered
from couplingdesk.imports.registers import Register
from models.audit import AuditEntry

# A row by its columns' names.
_Row = dict[str, Any]


class Rehearsal:
    """Enter the rows with the desk that `open_copy` gives, and then `commit`.

    `references` and `titles` are those of the rows, which say what records they can match.
    """

    def __init__(self, register: Register, references: Collection[str], titles: Collection[str]) -> None:
        self._register = register
        self._table = _table_of(register.table)
        self._references = set(references)
        self._titles = set(titles)
        self._versions: set[tuple[str, int, datetime]] = set()
        self._last_numbers: dict[int, int] = {}
        # New records and the trail are kept as the copy holds them, in plain text and numbers.
        self._created: list[_Row] = []
        self._trail: list[_Row] = []
        # The trail again, in the types from which its hashes are made.
        self._entries: list[_Row] = []
        self._updated: list[_Row] = []

    @contextmanager
    def open_copy(self, desk: Desk) -> Iterator[Desk]:
        """Give a desk on a copy of the register. A rule that reads any table that is not copied fails."""
        self._versions = self._read_versions(desk)
        engine = create_engine("sqlite://")
        try:
            with Session(engine) as session:
                copy = session.connection()
                before = self._fill_copy(desk.session.connection(), copy)
                yield Desk(session, desk.actor, desk.now)
                session.flush()
                self._read_outcome(copy, before)
        finally:
            engine.dispose()
        years = {row["reference_year"] for row in self._created} - {None}
        self._last_numbers = {year: self._read_last_number(desk, year) for year in years}

    def is_current(self, desk: Desk) -> bool:
        """Whether entering the rows now would give the same, but for the numbers of new references."""
        shifts = self._find_shifts(desk)
        if any(
            row["reference_year"] in shifts for row in self._created if row["reference"] in self._references
        ):
            return False
        return self._read_versions(desk) == self._versions

    def commit(self, desk: Desk) -> None:
        connection = desk.session.connection()
        renumbered = self._renumber(self._find_shifts(desk))
        ids = self._insert_created(connection)
        self._write_updated(connection)
        for entry, row in zip(self._entries, self._trail, strict=True):
            if (numbers := renumbered.get(entry["record_id"])) and "reference" in entry["after"]:
                entry["after"] |= numbers
                row["after"] = json.dumps(entry["after"])
            entry["record_id"] = row["record_id"] = ids.get(entry["record_id"], entry["record_id"])
        self._append_trail(connection)

    def _fill_copy(self, source: Connection, copy: Connection) -> dict[int, _Row]:
        """Copy what the rules read, and return the register's records by id."""
        _table_of(AuditEntry).create(copy)
        # The copy's trail needs no hashes: `commit` makes them, from the end of the real one.
        driver: Any = copy.connection.driver_connection
        driver.create_function("sha256_hex", 1, lambda _text: "")
        for model, condition in self._register.consulted.items():
            _copy_table(source, copy, _table_of(model), condition)
        records = _copy_table(source, copy, self._table, true())
        # One index finds a row's record. SQLite has no statistics by which to prefer it to the others.
        matched_by = f"{self._register.title_field}, {self._register.day_field}"
        copy.exec_driver_sql(f"CREATE INDEX matched_by ON {self._table.name} ({matched_by})")
        for index in self._table.indexes:
            index.drop(copy)
        return {row["id"]: row for row in records}

    def _read_outcome(self, copy: Connection, before: Mapping[int, _Row]) -> None:
        last_id = max(before, default=0)
        for row in copy.execute(self._table.select().where(self._table.c.id <= last_id)).mappings():
            if changed := {name: value for name, value in row.items() if value != before[row["id"]][name]}:
                self._updated.append(changed | {"record_id": row["id"]})
        self._created = _read_plainly(copy, self._table, after_id=last_id)
        trail = _table_of(AuditEntry)
        self._trail = _read_plainly(copy, trail, after_id=0)
        self._entries = list(map(dict, copy.execute(trail.select().order_by(trail.c.id)).mappings()))

    def _read_versions(self, desk: Desk) -> set[tuple[str, int, datetime]]:
        """Return when each record last changed that a row could match, or that a rule could read."""
        connection = desk.session.connection()
        records = select(*self._table.c["id", "updated_at", "reference", self._register.title_field])
        versions = {
            (self._table.name, record_id, updated_at)
            for record_id, updated_at, reference, title in connection.execute(records).all()
            if reference in self._references or title in self._titles or self._register.compares_all
        }
        for model, condition in self._register.consulted.items():
            table = _table_of(model)
            found = connection.execute(select(table.c.id, table.c.updated_at).where(condition)).all()
            versions |= {(table.name, record_id, updated_at) for record_id, updated_at in found}
        return versions

    def _read_last_number(self, desk: Desk, year: int) -> int:
        number: int = desk.session.exec(last_number(self._register.table), params={"year": year}).one()
        return number

    def _find_shifts(self, desk: Desk) -> dict[int, int]:
        """Return, for each year in which others have taken numbers meanwhile, how many."""
        shifts = {
            year: self._read_last_number(desk, year) - last for year, last in self._last_numbers.items()
        }
        return {year: shift for year, shift in shifts.items() if shift}

    def _renumber(self, shifts: Mapping[int, int]) -> dict[int, _Row]:
        """Move the new references past those of others. Return them by their records' ids in the copy."""
        renumbered = {}
        for row in self._created:
            if (year := row["reference_year"]) in shifts:
                numbers = numbered(self._register.table, year, row["reference_number"] + shifts[year])
                if "search_text" in row:
                    old, new = row["reference"].casefold(), numbers["reference"].casefold()
                    row["search_text"] = row["search_text"].replace(old, new, 1)
                row.update(numbers)
                renumbered[row["id"]] = numbers
        return renumbered

    def _insert_created(self, connection: Connection) -> dict[int, int]:
        """Return the new records' ids, by those that they had in the copy."""
        last_id = connection.scalar(select(func.max(self._table.c.id))) or 0
        _insert_plainly(connection, self._table, self._created, without="id")
        new = select(self._table.c.reference, self._table.c.id).where(self._table.c.id > last_id)
        ids = dict(connection.execute(new).all())
        return {row["id"]: ids[row["reference"]] for row in self._created}

    def _write_updated(self, connection: Connection) -> None:
        by_columns = defaultdict(list)
        for row in self._updated:
            by_columns[tuple(row)].append(row)
        for rows in by_columns.values():
            connection.execute(self._table.update().where(self._table.c.id == bindparam("record_id")), rows)

    def _append_trail(self, connection: Connection) -> None:
        trail = _table_of(AuditEntry)
        last = connection.execute(select(trail.c.id, trail.c.hash).order_by(trail.c.id.desc()).limit(1))
        last_id, last_hash = last.first() or (0, None)
        for entry, row in zip(self._entries, self._trail, strict=True):
            last_id = entry["id"] = row["id"] = last_id + 1
            last_hash = row["hash"] = audit.hash_entry(entry, last_hash)
        _insert_plainly(connection, trail, self._trail)


def _table_of(model: type[SQLModel]) -> Table:
    return model.metadata.tables[str(model.__tablename__)]


def _copy_table(
    source: Connection, copy: Connection, table: Table, condition: ColumnElement[bool]
) -> list[_Row]:
    table.create(copy)
    if rows := list(map(dict, source.execute(table.select().where(condition)).mappings())):
        copy.execute(table.insert(), rows)
    return rows


def _read_plainly(copy: Connection, table: Table, *, after_id: int) -> list[_Row]:
    """Read rows as SQLite holds them. PostgreSQL's COPY takes the same text and numbers."""
    rows = copy.exec_driver_sql(f"SELECT * FROM {table.name} WHERE id > ? ORDER BY id", (after_id,))
    return list(map(dict, rows.mappings()))


def _insert_plainly(connection: Connection, table: Table, rows: list[_Row], *, without: str = "") -> None:
    columns = [column.name for column in table.c if column.name != without]
    insert_many(connection, table.name, columns, [tuple(map(row.__getitem__, columns)) for row in rows])
