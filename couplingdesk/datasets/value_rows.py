"""The statements that read, insert, mark and delete indicator values, thousands at a time."""

from collections.abc import Collection, Sequence
from datetime import date
from functools import cache
from typing import Any, Literal

import msgspec
from sqlalchemy import Connection, String, cast, select, type_coerce

from couplingdesk.datasets.bulk import as_sqlite_tables, insert_many
from models.datasets import IndicatorValue, is_in_force

VALUES = IndicatorValue.metadata.tables["indicator_values"]

# A delivery day as YYYY-MM-DD, a zone, a party and an indicator.
Key = tuple[str, str, str, str]
# The key, the value and its source.
Row = tuple[str, str, str, str, float, str]
# The column in which a batch has marked a row.
Mark = Literal["added_by", "removed_by"]

_KEY_COLUMNS = "dataset_id, delivery_day, zone, party, indicator"
_ROW_COLUMNS = ("delivery_day", "zone", "party", "indicator", "value", "source")
# Reads the rows of the keys' days once, and looks each up among the keys. IS TRUE keeps this from becoming
# a join: in a dataset that it has no statistics of yet, PostgreSQL may compare every row with every key.
_POSTGRESQL_KEYS = f"""
    delivery_day BETWEEN %s::date AND %s::date AND delivery_day = ANY(%s::date[])
    AND (delivery_day, zone, party, indicator) IN (
        SELECT day::date, zone, party, indicator
        FROM ROWS FROM ({", ".join(["json_array_elements_text(%s::json)"] * 4)})
            AS given (day, zone, party, indicator)
    ) IS TRUE
"""


def select_in_force(
    connection: Connection, dataset_id: int, days: Collection[date], indicators: Collection[str]
) -> Sequence[Row]:
    """Return the rows as plain text and numbers, which spares a date and an enum for each."""
    rows = select(
        cast(VALUES.c.delivery_day, String),
        *VALUES.c["zone", "party", "indicator", "value"],
        type_coerce(VALUES.c.source, String),
    ).where(
        VALUES.c.dataset_id == dataset_id,
        VALUES.c.delivery_day.in_(days),
        # Until PostgreSQL has statistics of a new dataset, it would otherwise read all the dataset's days.
        VALUES.c.delivery_day.between(min(days), max(days)),
        VALUES.c.indicator.in_(indicators),
        is_in_force(),
    )
    found: Sequence[Any] = connection.execute(rows).all()
    return found


def insert_rows(connection: Connection, dataset_id: int, rows: Sequence[Row], *, batch_id: int = 0) -> None:
    shared = {"added_by": batch_id, "dataset_id": dataset_id}
    insert_many(connection, VALUES.name, _ROW_COLUMNS, rows, shared=shared)


def delete_in_force(connection: Connection, dataset_id: int, keys: Sequence[Key]) -> None:
    _run_on_keys(connection, "DELETE FROM indicator_values", _in_force(), dataset_id, keys)


def mark_removed(connection: Connection, dataset_id: int, keys: Sequence[Key], *, batch_id: int) -> None:
    """Mark the rows in force as replaced by a batch. They count until it is committed."""
    _run_on_keys(connection, _set_removed_by(connection, f"{batch_id:d}"), _in_force(), dataset_id, keys)


def delete_marked(
    connection: Connection, dataset_id: int, keys: Sequence[Key], *, mark: Mark, batch_id: int
) -> None:
    _run_on_keys(connection, "DELETE FROM indicator_values", f"{mark} = {batch_id:d}", dataset_id, keys)


def clear_marks(connection: Connection, dataset_id: int, keys: Sequence[Key], *, batch_id: int) -> None:
    """Take back `mark_removed`."""
    action = _set_removed_by(connection, "NULL")
    _run_on_keys(connection, action, f"removed_by = {batch_id:d}", dataset_id, keys)


def _set_removed_by(connection: Connection, value: str) -> str:
    update = "UPDATE OR FAIL" if connection.dialect.name == "sqlite" else "UPDATE"
    return f"{update} indicator_values SET removed_by = {value}"


def _run_on_keys(
    connection: Connection, action: str, condition: str, dataset_id: int, keys: Sequence[Key]
) -> None:
    if connection.dialect.name == "sqlite":
        for table, parameters in as_sqlite_tables(keys):
            chosen = f"({_KEY_COLUMNS}) IN (SELECT {dataset_id:d}, * FROM {table})"
            connection.exec_driver_sql(f"{action} WHERE {chosen} AND {condition}", parameters)
    elif keys:
        # A column as one JSON text is far quicker for the driver than a list.
        columns = list(zip(*keys, strict=True))
        texts = [msgspec.json.encode(column).decode() for column in columns]
        days = sorted(set(columns[0]))
        parameters = (days[0], days[-1], days, *texts)
        connection.exec_driver_sql(
            f"{action} WHERE dataset_id = {dataset_id:d} AND {_POSTGRESQL_KEYS} AND {condition}", parameters
        )


@cache
def _in_force() -> str:
    return str(is_in_force().compile(compile_kwargs={"literal_binds": True}))
