"""Alembic's entry point: runs the migrations on the caller's connection, or on one of its own."""

from alembic import context
from sqlalchemy import Connection

from migrations import schema_change
from models import all_tables


def is_modelled(name: str | None, *_: object) -> bool:
    """Whether the models know this name. The search index is optional, so only its migration does."""
    return name != "ix_rfcs_search_text"


def run(connection: Connection) -> None:
    context.configure(
        connection=connection, target_metadata=all_tables(), render_as_batch=True, include_name=is_modelled
    )
    context.run_migrations()


if given := context.config.attributes.get("connection"):
    run(given)
else:
    with schema_change() as opened:
        run(opened)
