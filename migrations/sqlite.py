"""What SQLite needs for a safe change of schema.

SQLite alters a table by rebuilding it: Alembic's batch mode copies the rows to a new table, drops the old
one and renames the copy. The drop would set off foreign keys, and takes the table's triggers and its id
counter with it.
"""

from dataclasses import dataclass
from typing import Any

from alembic.ddl.sqlite import SQLiteImpl
from alembic.operations.batch import ApplyBatchImpl
from sqlalchemy import Connection, Table

from couplingdesk.errors import Conflict


class BrokenReference(Conflict):
    """A row refers to a row that is not there."""


def check_foreign_keys(connection: Connection) -> None:
    if broken := connection.exec_driver_sql("PRAGMA foreign_key_check").first():
        raise BrokenReference(
            f"Row {broken.rowid} of {broken.table} refers to a missing row of {broken.parent}",
            remedy="The database was left as it was.",
        )


@dataclass(frozen=True)
class _Attachments:
    """What belongs to a table, and is not copied when it is rebuilt."""

    triggers: list[str]
    last_id: int | None


class RebuildingImpl(SQLiteImpl):
    """Alembic's SQLite dialect, but a rebuilt table keeps its triggers and never reuses an id."""

    # Naming the dialect makes Alembic use this class in place of its own.
    __dialect__ = "sqlite"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._rebuilding: dict[str, _Attachments] = {}

    def prep_table_for_batch(self, batch_impl: ApplyBatchImpl, table: Table) -> None:
        if self._values("PRAGMA foreign_keys") == [1] and self._is_referred_to(table):
            raise RuntimeError(f"Rebuilding {table.name} needs a connection from migrations.schema_change()")
        definitions = "SELECT sql FROM sqlite_master WHERE type = ? AND tbl_name = ?"
        last_id = None
        if "AUTOINCREMENT" in self._values(definitions, "table", table.name)[0]:
            assert batch_impl.new_table is not None
            batch_impl.new_table.dialect_kwargs["sqlite_autoincrement"] = True
            [last_id] = self._values("SELECT max(seq) FROM sqlite_sequence WHERE name = ?", table.name)
        self._rebuilding[table.name] = _Attachments(self._values(definitions, "trigger", table.name), last_id)

    def rename_table(self, old_table_name: str, new_table_name: str, schema: str | None = None) -> None:
        super().rename_table(old_table_name, new_table_name, schema)
        if kept := self._rebuilding.pop(new_table_name, None):
            for trigger in kept.triggers:
                self._values(trigger)
            if kept.last_id is not None:
                self._values("DELETE FROM sqlite_sequence WHERE name = ?", new_table_name)
                self._values("INSERT INTO sqlite_sequence VALUES (?, ?)", new_table_name, kept.last_id)

    def _is_referred_to(self, table: Table) -> bool:
        query = 'SELECT 1 FROM sqlite_master, pragma_foreign_key_list(name) AS key WHERE key."table" = ?'
        return bool(self._values(query, table.name))

    def _values(self, statement: str, *parameters: object) -> list[Any]:
        """Run a statement, and return the first column of its rows, if it has any."""
        assert self.connection is not None
        result = self.connection.exec_driver_sql(statement, parameters)
        return list(result.scalars()) if result.returns_rows else []
