"""Backups: a zip with a manifest and one JSON-lines file per table.

Tables are read from the database, not from the models. A backup is restored at the schema it was made
with and then migrated, so it opens in every later release and on either database. Its secrets are
encrypted, and it does not hold their key.
"""

import base64
import json
import os
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path
from typing import IO, Any, Literal

import msgspec
import sqlalchemy as sa

from couplingdesk import __version__
from couplingdesk.core import encryption
from couplingdesk.errors import Conflict, InvalidInput
from migrations import current_revision, schema_change, upgrade
from migrations.sqlite import BrokenReference
from migrations.stored_secrets import renew_secrets
from models.database import database

_MANIFEST = "manifest.json"
_BATCH_BYTES = 1 << 20
# These describe one installation, not what its users stored.
_LOCAL_TABLES = {"alembic_version", "schedules", "worker_processes"}
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    ValueError,
    msgspec.DecodeError,
    BrokenReference,
)


class _Manifest(msgspec.Struct):
    format: Literal["couplingdesk-backup/1"]
    release: str
    revision: str
    rows: dict[str, int]


def backup(path: Path) -> int:
    """Write a backup, and return its number of rows.

    The file appears whole or not at all, readable by its owner alone.
    """
    with database().reader.connect() as connection:
        if (revision := current_revision(connection)) is None:
            remedy = "Check COUPLINGDESK_HOME and COUPLINGDESK_DATABASE_URL."
            raise Conflict("The database is empty, so there is nothing to back up", remedy=remedy)
        if not path.parent.is_dir():
            raise InvalidInput(f"There is no folder {path.parent}")
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            partial = Path(folder, path.name)
            partial.touch(mode=0o600)
            with partial.open("wb") as file:
                rows = _write_archive(connection, revision, file)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
    return rows


def restore(path: Path) -> int:
    """Load a backup into an empty database, and return its number of rows.

    It is one transaction, so a damaged backup leaves the database as it was.
    """
    try:
        with zipfile.ZipFile(path) as archive, schema_change() as connection:
            manifest = msgspec.json.decode(archive.read(_MANIFEST), type=_Manifest)
            _prepare(connection, manifest.revision)
            for table in _list_tables(connection):
                with archive.open(f"{table.name}.jsonl") as lines:
                    count = _read_table(connection, table, lines)
                if count != manifest.rows[table.name]:
                    raise ValueError(f"{table.name} has {count} rows, not {manifest.rows[table.name]}")
                _continue_ids(connection, table)
            upgrade(connection)
            renew_secrets(connection)
    except sa.exc.IntegrityError as error:
        raise InvalidInput(f"{path} is not a whole couplingdesk backup: {error.orig}") from None
    except _DAMAGE as error:
        raise InvalidInput(f"{path} is not a whole couplingdesk backup: {error}") from None
    return sum(manifest.rows.values())


def _list_tables(connection: sa.Connection) -> list[sa.Table]:
    """List the tables that a backup holds, each after those that it refers to."""
    metadata = sa.MetaData()

    @sa.event.listens_for(metadata, "column_reflect")
    def keep_nulls(_inspector: object, _table: object, column: dict[str, Any]) -> None:
        if isinstance(column["type"], sa.JSON):
            column["type"] = sa.JSON(none_as_null=True)

    metadata.reflect(connection)
    return [table for table in metadata.sorted_tables if table.name not in _LOCAL_TABLES]


def _write_archive(connection: sa.Connection, revision: str, file: IO[bytes]) -> int:
    rows = {}
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for table in _list_tables(connection):
            with archive.open(f"{table.name}.jsonl", "w", force_zip64=True) as lines:
                rows[table.name] = _write_table(connection, table, lines)
        manifest = _Manifest("couplingdesk-backup/1", __version__, revision, rows)
        archive.writestr(_MANIFEST, msgspec.json.encode(manifest))
    return sum(rows.values())


def _write_table(connection: sa.Connection, table: sa.Table, lines: IO[bytes]) -> int:
    holds_files = any(column.type.python_type is bytes for column in table.c)
    query = (
        table.select().order_by(*table.primary_key).execution_options(yield_per=1 if holds_files else 1000)
    )
    count = 0
    for rows in connection.execute(query).mappings().partitions():
        lines.write(
            "".join(json.dumps(_hide_secret(dict(row)), default=_as_text) + "\n" for row in rows).encode()
        )
        count += len(rows)
    return count


def _hide_secret(row: dict[str, Any]) -> dict[str, Any]:
    if stored := row.get(encryption.SECRET_COLUMN):
        # One that cannot be read is encrypted already.
        with suppress(encryption.UnreadableSecret):
            row[encryption.SECRET_COLUMN] = encryption.encrypt(encryption.reveal(stored))
    return row


def _as_text(value: bytes | date) -> str:
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    if isinstance(value, datetime):
        # SQLite keeps UTC without saying so.
        return (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)).isoformat()
    return value.isoformat()


_FROM_TEXT: dict[type, Callable[[str], object]] = {
    bytes: base64.b64decode,
    datetime: datetime.fromisoformat,
    date: date.fromisoformat,
}


def _prepare(connection: sa.Connection, revision: str) -> None:
    """Bring an empty database to the backup's schema. One that was only migrated or served is empty."""
    remedy = "Point COUPLINGDESK_HOME or COUPLINGDESK_DATABASE_URL at a new one."
    for table in _list_tables(connection):
        if table.name == "jobs":
            connection.execute(table.delete())
        elif connection.execute(sa.select(1).select_from(table).limit(1)).first():
            raise Conflict(f"The database is not empty: {table.name} has rows", remedy=remedy)
    upgrade(connection, revision)
    if current_revision(connection) != revision:
        raise Conflict("The database has already been migrated past the backup's schema", remedy=remedy)


def _read_table(connection: sa.Connection, table: sa.Table, lines: IO[bytes]) -> int:
    parsers = {c.name: _FROM_TEXT[c.type.python_type] for c in table.c if c.type.python_type in _FROM_TEXT}
    count = 0
    for rows in _read_batches(lines):
        for row in rows:
            row.update({name: parse(row[name]) for name, parse in parsers.items() if row[name] is not None})
        connection.execute(table.insert(), rows)
        count += len(rows)
    return count


def _read_batches(lines: IO[bytes]) -> Iterator[list[dict[str, Any]]]:
    while batch := lines.readlines(_BATCH_BYTES):
        yield [json.loads(line) for line in batch]


def _continue_ids(connection: sa.Connection, table: sa.Table) -> None:
    """Move PostgreSQL's sequence past the restored ids, which it does not notice by itself."""
    if connection.dialect.name == "postgresql" and "id" in table.c:
        sequence = sa.func.pg_get_serial_sequence(f'"{table.name}"', "id")
        connection.execute(sa.select(sa.func.setval(sequence, sa.func.max(table.c.id))))
