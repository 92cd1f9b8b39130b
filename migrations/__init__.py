"""Alembic migrations. One that has been released is never edited."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from couplingdesk.errors import Conflict
from migrations.sqlite import check_foreign_keys
from migrations.stored_secrets import renew_secrets
from models.database import database

_FOLDER = Path(__file__).parent


def current_revision(connection: Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


@contextmanager
def schema_change() -> Iterator[Connection]:
    """Open a writer's transaction in which tables may be rebuilt.

    On SQLite, foreign keys are off meanwhile, and are checked all at once before the commit.
    """
    with database().writer.connect() as connection:
        if connection.dialect.name != "sqlite":
            with connection.begin():
                yield connection
            return
        driver = connection.connection.driver_connection
        assert driver is not None
        # Out of the pool for good, so that no later writer gets a connection without foreign keys.
        connection.detach()
        # SQLite ignores this inside a transaction, and SQLAlchemy would begin one.
        driver.execute("PRAGMA foreign_keys=OFF")
        changes_before = driver.total_changes
        with connection.begin():
            yield connection
            # Every start migrates, and the check reads every table.
            if driver.total_changes != changes_before:
                check_foreign_keys(connection)


def upgrade(connection: Connection, revision: str = "head") -> None:
    """Migrate up to `revision`, on a connection from `schema_change`."""
    known = {script.revision for script in ScriptDirectory(_FOLDER).walk_revisions()}
    for wanted in {current_revision(connection), revision} - {None, "head", *known}:
        raise Conflict(f"The data is from a later release (schema {wanted})", remedy="Upgrade couplingdesk.")
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_FOLDER).replace("%", "%%"))
    command.upgrade(config, revision)


def migrate() -> None:
    """Bring the database up to date in one transaction: all or nothing, and one server at a time."""
    with schema_change() as connection:
        upgrade(connection)
        renew_secrets(connection)


def require_current() -> None:
    """Refuse a database that is not at this release's schema."""
    with database().reader.connect() as connection:
        if current_revision(connection) != ScriptDirectory(_FOLDER).get_current_head():
            raise Conflict(
                "The database is not at this release's schema", remedy="Run `couplingdesk migrate`."
            )
