"""Inserts thousands of rows at once, in each database's quickest way.

A statement for each row costs several times as much, and on SQLite hands Python's lock to another thread
after every row, while the other writers wait. No text of a row ever becomes part of the SQL.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from types import MappingProxyType
from typing import Any

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

# More would be no quicker, and SQLite keeps each statement that it has compiled.
_SQLITE_PARAMETERS = 3000


def insert_many(
    connection: Connection,
    table: str,
    columns: Sequence[str],
    rows: Sequence[tuple[Any, ...]],
    *,
    shared: Mapping[str, int] = MappingProxyType({}),
) -> None:
    """Insert rows of plain text and numbers. `shared` has the further columns, which are the same in all."""
    names = map(connection.dialect.identifier_preparer.quote, [*shared, *columns])
    target = f"{table} ({', '.join(names)})"
    if connection.dialect.name == "sqlite":
        constants = "".join(f"{value:d}, " for value in shared.values())
        for given, parameters in as_sqlite_tables(rows):
            # With OR FAIL, SQLite keeps no copy of the pages for undoing this statement alone.
            statement = f"INSERT OR FAIL INTO {target} SELECT {constants}* FROM {given}"
            connection.exec_driver_sql(statement, parameters)
    elif rows:
        _copy_rows(connection, f"COPY {target} FROM STDIN", tuple(shared.values()), rows)


def as_sqlite_tables(rows: Sequence[tuple[Any, ...]]) -> Iterator[tuple[str, tuple[Any, ...]]]:
    """Yield subqueries that give the rows between them, with their parameters."""
    step = _SQLITE_PARAMETERS // len(rows[0]) if rows else 1
    for start in range(0, len(rows), step):
        part = rows[start : start + step]
        marks = f"({', '.join('?' * len(part[0]))})"
        yield f"(VALUES {', '.join([marks] * len(part))})", tuple(chain.from_iterable(part))


def _copy_rows(
    connection: Connection, statement: str, shared: tuple[int, ...], rows: Sequence[tuple[Any, ...]]
) -> None:
    """Run a COPY. SQLAlchemy has none, so the driver's errors are wrapped here as it would wrap them."""
    driver: Any = connection.connection.driver_connection
    driver_error = connection.dialect.loaded_dbapi.Error
    try:
        with driver.cursor() as cursor, cursor.copy(statement) as copy:
            for row in rows:
                copy.write_row(shared + row)
    except driver_error as error:
        raise DBAPIError.instance(statement, None, error, driver_error) from error
