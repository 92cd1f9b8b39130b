"""A trigram index for the search of RfCs, where PostgreSQL offers one. Search works without it."""

import logging

from alembic import op
from sqlalchemy.exc import DBAPIError

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    connection = op.get_bind()
    if connection.dialect.name != "postgresql":
        return
    try:
        with connection.begin_nested():
            op.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
            op.execute("CREATE INDEX ix_rfcs_search_text ON rfcs USING gin (search_text gin_trgm_ops)")
    except DBAPIError as error:
        logging.getLogger(__name__).warning("RfCs will be searched without an index: %s", error.orig)
