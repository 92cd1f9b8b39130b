from alembic import context
from sqlalchemy import Connection

from models import all_tables
from models.database import database


def run(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=all_tables(), render_as_batch=True)
    context.run_migrations()


if given := context.config.attributes.get("connection"):
    run(given)
else:
    with database().writer.begin() as opened:
        run(opened)
