"""Connections to SQLite or PostgreSQL, which behave alike here.

Readers see one snapshot and wait for nobody. Writers take turns from their first query: the audit
chain has a single end, so they would have to anyway, and in return no rule needs a lock of its own.
A writer waits for its turn for a bounded time.
"""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Engine, String, create_engine, event
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

from models.settings import get_settings

_WAIT_S = 20
# Holds the pages that a batch of indicator values changes.
_WRITER_CACHE_KIB = 16_000
_POOL: dict[str, Any] = {
    "pool_size": 8,
    "max_overflow": 8,
    "pool_timeout": _WAIT_S,
    # The connection that was used last has its statements prepared and its caches warm.
    "pool_use_lifo": True,
    "hide_parameters": True,
}

_waited_s: ContextVar[float] = ContextVar("waited_s", default=0)


@dataclass(frozen=True)
class Database:
    """The engines of one database: for snapshots, for writers' turns, and for single statements."""

    reader: Engine
    writer: Engine
    # For one statement that stands alone, such as a heartbeat: it neither begins nor waits its turn.
    direct: Engine

    def dispose(self, *, close: bool = True) -> None:
        for engine in (self.reader, self.writer, self.direct):
            engine.dispose(close=close)


class Sha256(FunctionElement[str]):
    """The SHA-256 of a text's UTF-8 in hex digits, as an SQL expression for either database."""

    type = String()
    inherit_cache = True


@compiles(Sha256)
def _compile_sha256(element: Sha256, compiler: SQLCompiler, **options: Any) -> str:
    argument = compiler.process(element.clauses, **options)
    if compiler.dialect.name == "sqlite":
        return f"sha256_hex({argument})"
    return f"encode(sha256(convert_to({argument}, 'UTF8')), 'hex')"


_open: dict[str, Database] = {}


def database() -> Database:
    """Return the engines for the database in the settings, which are made on first use."""
    url = get_settings().database()
    if url not in _open:
        _open[url] = _sqlite(url) if url.startswith("sqlite") else _postgresql(url)
    return _open[url]


def disconnect(*, close: bool = True) -> None:
    """Drop every engine. A forked child passes `close=False`, since the connections are its parent's."""
    while _open:
        _open.popitem()[1].dispose(close=close)


def accepts_writes(connection: Connection) -> bool:
    """Whether the server can be written to, which a standby cannot. Takes a connection from `direct`."""
    if connection.dialect.name == "sqlite":
        return True
    return bool(connection.exec_driver_sql("SHOW transaction_read_only").scalar() == "off")


@contextmanager
def already_waited(seconds: float) -> Iterator[None]:
    """Shorten the block's wait for its turn to write by the time that it has queued elsewhere."""
    token = _waited_s.set(seconds)
    try:
        yield
    finally:
        _waited_s.reset(token)


def _wait_left_s() -> float:
    return max(0, get_settings().write_wait_s - _waited_s.get())


def _sqlite(url: str) -> Database:
    def engine(*pragmas: str) -> Engine:
        made = create_engine(url, connect_args={"timeout": _WAIT_S, "isolation_level": None}, **_POOL)

        @event.listens_for(made, "connect")
        def configure(connection: Any, _: object) -> None:
            for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", *pragmas):
                connection.execute(f"PRAGMA {pragma}")
            # SQLite's own lower() knows ASCII only, so a search would miss Greek and Polish capitals.
            connection.create_function("lower", 1, _lower, deterministic=True)
            connection.create_function("sha256_hex", 1, _sha256_hex, deterministic=True)

        return made

    reader = engine("query_only=ON")
    writer = engine(f"cache_size=-{_WRITER_CACHE_KIB}")
    event.listen(reader, "begin", lambda connection: connection.exec_driver_sql("BEGIN"))

    @event.listens_for(writer, "begin")
    def take_turn(connection: Connection) -> None:
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {round(_wait_left_s() * 1000)}")
        connection.exec_driver_sql("BEGIN IMMEDIATE")

    return Database(reader, writer, engine())


def _lower(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


def _sha256_hex(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _postgresql(url: str) -> Database:
    from models import postgresql  # Only an installation on PostgreSQL loads its driver.

    reader = postgresql.make_engine(url, "REPEATABLE READ", **_POOL)
    # The driver begins no transaction for the writer: `take_turn` does, in the round trip for the lock.
    writer = postgresql.make_engine(url, "AUTOCOMMIT", **_POOL)
    direct = postgresql.make_engine(url, "AUTOCOMMIT", **_POOL)

    @event.listens_for(reader, "connect")
    def forbid_writes(connection: Any, _: object) -> None:
        connection.read_only = True

    @event.listens_for(writer, "begin")
    def take_turn(connection: Connection) -> None:
        postgresql.begin_with_lock(connection, wait_s=_wait_left_s(), direct=direct)

    return Database(reader, writer, direct)


os.register_at_fork(after_in_child=lambda: disconnect(close=False))
