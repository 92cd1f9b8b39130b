"""Alembic migrations. One that has been released is never edited."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from couplingdesk.errors import Conflict
from models.database import database

_FOLDER = Path(__file__).parent


def current_revision(connection: Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


def upgrade(connection: Connection, revision: str = "head") -> None:
    known = {script.revision for script in ScriptDirectory(_FOLDER).walk_revisions()}
    for wanted in {current_revision(connection), revision} - {None, "head", *known}:
        raise Conflict(f"The data is from a later release (schema {wanted})", remedy="Upgrade couplingdesk.")
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_FOLDER).replace("%", "%%"))
    command.upgrade(config, revision)


def migrate() -> None:
    """In one transaction, so it is all or nothing, and servers that start together take turns."""
    with database().writer.begin() as connection:
        upgrade(connection)


def require_current() -> None:
    with database().reader.connect() as connection:
        if current_revision(connection) != ScriptDirectory(_FOLDER).get_current_head():
            raise Conflict(
                "The database is not at this release's schema", remedy="Run `couplingdesk migrate`."
            )
