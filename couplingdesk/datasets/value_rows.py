"""Inserts and removes thousands of indicator values a statement.

A statement for each row costs several times as much, and on SQLite hands Python's lock to another thread
after every row, while the other writers wait.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain
from typing import Any

import msgspec
from sqlalchemy import Connection

from models.datasets import is_in_force

# A delivery day as YYYY-MM-DD, a zone, a party and an indicator.
Key = tuple[str, str, str, str]
# The key, the value and its source.
Row = tuple[str, str, str, str, float, str]

_KEY_COLUMNS = "dataset_id, delivery_day, zone, party, indicator"
_TYPES = ("date", "varchar", "varchar", "varchar", "float8", "varchar")
# More would be no quicker, and SQLite keeps each statement that it has compiled.
_SQLITE_ROWS = 500


def insert_rows(connection: Connection, dataset_id: int, rows: Sequence[Row], *, batch_id: int = 0) -> None:
    for source, parameters in _as_tables(connection, rows):
        connection.exec_driver_sql(
            f"INSERT INTO indicator_values (added_by, {_KEY_COLUMNS}, value, source) "
            f"SELECT {batch_id:d}, {dataset_id:d}, given.* FROM {source} AS given",
            parameters,
        )


def delete_in_force(connection: Connection, dataset_id: int, keys: Sequence[Key]) -> None:
    _run_on_keys(connection, "DELETE FROM indicator_values", _in_force(), dataset_id, keys)


def mark_removed(connection: Connection, dataset_id: int, keys: Sequence[Key], *, batch_id: int) -> None:
    action = f"UPDATE indicator_values SET removed_by = {batch_id:d}"
    _run_on_keys(connection, action, _in_force(), dataset_id, keys)


def delete_marked(
    connection: Connection, dataset_id: int, keys: Sequence[Key], *, column: str, batch_id: int
) -> None:
    """Delete the rows that have this batch in `column`, which is `added_by` or `removed_by`."""
    _run_on_keys(connection, "DELETE FROM indicator_values", f"{column} = {batch_id:d}", dataset_id, keys)


def clear_marks(connection: Connection, dataset_id: int, keys: Sequence[Key], *, batch_id: int) -> None:
    action = "UPDATE indicator_values SET removed_by = NULL"
    _run_on_keys(connection, action, f"removed_by = {batch_id:d}", dataset_id, keys)


def _run_on_keys(
    connection: Connection, action: str, condition: str, dataset_id: int, keys: Sequence[Key]
) -> None:
    for source, parameters in _as_tables(connection, keys):
        chosen = f"({_KEY_COLUMNS}) IN (SELECT {dataset_id:d}, given.* FROM {source} AS given)"
        connection.exec_driver_sql(f"{action} WHERE {chosen} AND {condition}", parameters)


def _as_tables(
    connection: Connection, rows: Sequence[tuple[Any, ...]]
) -> Iterator[tuple[str, tuple[Any, ...]]]:
    """Yield subqueries that give the rows, with their parameters. No value ever becomes part of the SQL."""
    if not rows:
        return
    width = len(rows[0])
    if connection.dialect.name == "sqlite":
        marks = f"({', '.join('?' * width)})"
        for start in range(0, len(rows), _SQLITE_ROWS):
            part = rows[start : start + _SQLITE_ROWS]
            yield f"(VALUES {', '.join([marks] * len(part))})", tuple(chain.from_iterable(part))
        return
    # A column as one JSON text is far quicker for the driver than a list, and keeps every digit.
    names = [f"c{at}" for at in range(width)]
    casts = ", ".join(f"{name}::{kind}" for name, kind in zip(names, _TYPES, strict=False))
    columns = ", ".join(["json_array_elements_text(%s::json)"] * width)
    texts = tuple(msgspec.json.encode(column).decode() for column in zip(*rows, strict=True))
    yield f"(SELECT {casts} FROM ROWS FROM ({columns}) AS texts ({', '.join(names)}))", texts


@cache
def _in_force() -> str:
    return str(is_in_force().compile(compile_kwargs={"literal_binds": True}))
