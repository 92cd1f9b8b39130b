"""What PostgreSQL needs: connections that suit a pooler and follow a failover, and the writers' lock."""

import logging
import select
import time
from contextlib import suppress
from typing import Any

import psycopg
from sqlalchemy import Connection, Engine, create_engine, event, exc, text
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.pool import ConnectionPoolEntry

from models.outages import LOCK_NOT_AVAILABLE, READ_ONLY_TRANSACTION, sqlstate_of
from models.settings import get_settings

WRITERS_LOCK = 0x636F75706C696E67

# The URL may set each of these otherwise. Together they notice a vanished server within a minute.
_DEFAULTS = {
    "connect_timeout": 5,
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
    "tcp_user_timeout": 60_000,
}
_LOOK_FOR_PRIMARY_EVERY_S = 2

_END_SILENT_HOLDER = text("""
    SELECT pid, pg_terminate_backend(pid)
    FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE locktype = 'advisory' AND granted AND datname = current_database()
      AND (classid::bigint << 32 | objid::bigint) = :lock
      AND wait_event_type = 'Client' AND state_change < now() - make_interval(secs => :seconds)
""")

log = logging.getLogger(__name__)


def make_engine(url: str, isolation: str, **options: Any) -> Engine:
    """Make an engine whose pool drops dead connections, and looks for the primary after a failover."""
    engine = create_engine(url, isolation_level=isolation, **options)
    event.listen(engine, "do_connect", _connect)
    event.listen(engine, "checkout", _discard_if_unfit)
    event.listen(engine, "handle_error", _reconnect_if_read_only)
    return engine


def begin_with_lock(connection: Connection, *, wait_s: float, direct: Engine) -> None:
    """Begin a transaction and wait for the other writers, in one round trip.

    The timeouts last for this transaction only, so that a pooler hands them on to nobody.
    """
    silent_s = get_settings().silent_writer_s
    try:
        connection.exec_driver_sql(
            "BEGIN ISOLATION LEVEL READ COMMITTED;"
            f"SET LOCAL lock_timeout = {max(1, round(wait_s * 1000))};"
            f"SET LOCAL idle_in_transaction_session_timeout = {round(silent_s * 1000)};"
            f"SELECT pg_advisory_xact_lock({WRITERS_LOCK});"
            f"SET LOCAL lock_timeout = {round(silent_s * 1000)}"
        )
    except exc.OperationalError as error:
        if sqlstate_of(error) == LOCK_NOT_AVAILABLE:
            _end_silent_holder(direct, silent_s)
        raise


def _end_silent_holder(direct: Engine, silent_s: float) -> None:
    """End the session that holds the lock, if its client has said nothing for `silent_s`.

    PostgreSQL's own timeout misses a client that hangs in the middle of a statement or its answer.
    """
    with suppress(exc.SQLAlchemyError), direct.connect() as connection:
        for pid, _ in connection.execute(_END_SILENT_HOLDER, {"lock": WRITERS_LOCK, "seconds": silent_s}):
            log.warning("Ended database session %s, which held the write lock and had gone silent", pid)


def _connect(
    _dialect: object, entry: ConnectionPoolEntry, arguments: list[Any], given: dict[str, Any]
) -> psycopg.Connection[Any]:
    connection = _connect_to_best_host(arguments, _DEFAULTS | given | {"client_encoding": "utf8"})
    try:
        _configure(connection)
    except psycopg.Error:
        connection.close()
        raise
    entry.info["connected_at"] = time.monotonic()
    return connection


def _connect_to_best_host(arguments: list[Any], options: dict[str, Any]) -> psycopg.Connection[Any]:
    """Of several hosts, take the one that accepts writes. While there is none, any will do for reading."""
    if "," in str(options.get("host")) and "target_session_attrs" not in options:
        with suppress(psycopg.OperationalError):
            return psycopg.connect(*arguments, **options, target_session_attrs="read-write")
    return psycopg.connect(*arguments, **options)


def _configure(connection: psycopg.Connection[Any]) -> None:
    """Fix how dates and numbers are sent, and turn prepared statements off behind a pooler."""
    # PgBouncer refuses these as startup options, but follows a SET of them to every server connection.
    connection.execute("SET DateStyle = 'ISO, YMD'; SET TimeZone = 'UTC'")
    # A pooler greets its clients with a process id of its own making. Behind one, the next transaction
    # may run on a server connection that has never seen our prepared statements.
    if connection.execute("SELECT pg_backend_pid()").fetchone() != (connection.info.backend_pid,):
        connection.prepare_threshold = None
    else:
        # Below 1, the server rounds the numbers that it sends.
        connection.execute("SET extra_float_digits = 1")
    connection.commit()


def _discard_if_unfit(connection: Any, entry: ConnectionPoolEntry, _proxy: object) -> None:
    """Drop a connection that the server has closed, or that leads to a standby. Neither costs a trip."""
    watch = select.poll()
    watch.register(connection, select.POLLIN)
    # An idle connection has something to read only if the server has hung up.
    if watch.poll(0):
        raise exc.DisconnectionError
    states = map(connection.info.parameter_status, ("in_hot_standby", "default_transaction_read_only"))
    if "on" in states and time.monotonic() - entry.info["connected_at"] > _LOOK_FOR_PRIMARY_EVERY_S:
        raise exc.DisconnectionError


def _reconnect_if_read_only(context: ExceptionContext) -> None:
    """Drop the connections once a write is refused as read-only. New ones may reach the new primary."""
    if getattr(context.original_exception, "sqlstate", None) == READ_ONLY_TRANSACTION:
        context.is_disconnect = True
