"""A fresh database for each test: SQLite, or PostgreSQL where the URL of a server is given."""

import secrets
import shutil
import sqlite3
from contextlib import contextmanager

import psycopg
import pytest
from sqlalchemy import Pool, event, make_url

from migrations import migrate
from models import database
from models.database import disconnect
from models.settings import get_settings


@contextmanager
def environment(**settings):
    """Run the block, and the processes it starts, with these COUPLINGDESK_* settings."""
    with pytest.MonkeyPatch.context() as patch:
        for name, value in settings.items():
            patch.setenv(f"COUPLINGDESK_{name.upper()}", str(value or ""))
        get_settings.cache_clear()
        try:
            yield
        finally:
            disconnect()
            get_settings.cache_clear()


@contextmanager
def reusing_sqlite_engines():
    """Point engines that were disconnected at the next SQLite file, in place of making new ones.

    An engine keeps the statements that it has compiled, and compiling them anew is a seventh of a test.
    """
    make, made, files = database._sqlite, [], {}

    def reuse(url):
        engines = next((each for each in made if each not in database._open.values()), None)
        if engines is None:
            made.append(engines := make(url))

            def redirect(_dialect, _record, arguments, _options):
                arguments[0] = files[engines]

            for engine in (engines.reader, engines.writer, engines.direct):
                event.listen(engine, "do_connect", redirect)
        files[engines] = make_url(url).database
        return engines

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(database, "_sqlite", reuse)
        yield


@contextmanager
def not_waiting_for_the_disk():
    """Have SQLite commit without flushing, in this process. Only a power cut could tell the difference."""

    def stop_flushing(connection, record, _proxy):
        # At the first use, since the service sets its own pragmas when it connects.
        if isinstance(connection, sqlite3.Connection) and not record.info.get("is unflushed"):
            connection.execute("PRAGMA synchronous=OFF")
            record.info["is unflushed"] = True

    event.listen(Pool, "checkout", stop_flushing)
    try:
        yield
    finally:
        event.remove(Pool, "checkout", stop_flushing)


@contextmanager
def postgres_database(server, template="template0"):
    name = f"couplingdesk_test_{secrets.token_hex(6)}"
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name} TEMPLATE {template} ENCODING 'UTF8'")
    try:
        yield make_url(server).set(database=name).render_as_string(hide_password=False)
    finally:
        with psycopg.connect(server, autocommit=True) as admin:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def empty_home(folder, server=None):
    """Settings for a database with no tables yet."""
    if server:
        with postgres_database(server) as url, environment(home=folder, database_url=url, broker_url=None):
            yield
    else:
        with environment(home=folder, database_url=None, broker_url=None):
            yield


@contextmanager
def template(folder, server):
    """Migrate once. Gives a context manager that makes a quick copy the current database."""
    with empty_home(folder, server):
        migrate()
        url = get_settings().database_url
        disconnect()

        @contextmanager
        def copy(home):
            if url:
                with (
                    postgres_database(server, template=make_url(url).database) as copied,
                    environment(home=home, database_url=copied, broker_url=None),
                ):
                    yield home
            else:
                shutil.copytree(folder, home, dirs_exist_ok=True)
                with environment(home=home, database_url=None, broker_url=None):
                    yield home

        yield copy
