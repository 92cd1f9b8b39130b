"""Connections to SQLite or PostgreSQL, which behave alike here.

Readers see one snapshot and wait for nobody. Writers take turns from their first query: the audit
chain has a single end, so they would have to anyway, and in return no rule needs a lock of its own.
"""

import os
import select
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Engine, create_engine, event
from sqlalchemy.exc import DisconnectionError

from models.settings import get_settings

_WRITERS_LOCK = 0x636F75706C696E67
_WAIT_S = 60
_POOL: dict[str, Any] = {"pool_size": 8, "max_overflow": 8, "pool_timeout": _WAIT_S, "hide_parameters": True}


@dataclass(frozen=True)
class Database:
    reader: Engine
    writer: Engine
    # For one statement that stands alone, such as a heartbeat: it neither begins nor waits its turn.
    direct: Engine

    def dispose(self, *, close: bool = True) -> None:
        for engine in (self.reader, self.writer, self.direct):
            engine.dispose(close=close)


_open: dict[str, Database] = {}


def database() -> Database:
    url = get_settings().database()
    if url not in _open:
        _open[url] = _sqlite(url) if url.startswith("sqlite") else _postgresql(url)
    return _open[url]


def disconnect(*, close: bool = True) -> None:
    while _open:
        _open.popitem()[1].dispose(close=close)


def _sqlite(url: str) -> Database:
    def engine(begin: str | None, *pragmas: str) -> Engine:
        made = create_engine(url, connect_args={"timeout": _WAIT_S, "isolation_level": None}, **_POOL)

        @event.listens_for(made, "connect")
        def configure(connection: Any, _: object) -> None:
            for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", *pragmas):
                connection.execute(f"PRAGMA {pragma}")
            # SQLite's own lower() knows ASCII only, so a search would miss Greek and Polish capitals.
            connection.create_function("lower", 1, _lower, deterministic=True)

        if begin:
            event.listen(made, "begin", lambda connection: connection.exec_driver_sql(begin))
        return made

    return Database(engine("BEGIN", "query_only=ON"), engine("BEGIN IMMEDIATE"), engine(None))


def _lower(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


def _postgresql(url: str) -> Database:
    def engine(isolation: str, **options: Any) -> Engine:
        connect = {"connect_timeout": 5, "client_encoding": "utf8", "keepalives_idle": 30}
        made = create_engine(url, isolation_level=isolation, connect_args=connect, **_POOL, **options)
        event.listen(made, "checkout", _discard_if_closed)
        return made

    reader = engine("REPEATABLE READ", execution_options={"postgresql_readonly": True})
    writer = engine("READ COMMITTED")

    @event.listens_for(writer, "begin")
    def take_turn(connection: Connection) -> None:
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITERS_LOCK})")

    return Database(reader, writer, engine("AUTOCOMMIT"))


def _discard_if_closed(connection: Any, *_: object) -> None:
    """An idle connection has something to read only if the server has hung up. A ping would cost a trip."""
    watch = select.poll()
    watch.register(connection, select.POLLIN)
    if watch.poll(0):
        raise DisconnectionError


os.register_at_fork(after_in_child=lambda: disconnect(close=False))
