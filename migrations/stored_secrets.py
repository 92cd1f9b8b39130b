"""Keeps the secrets in the database under the key of today."""

from collections.abc import Iterator
from contextlib import suppress

import sqlalchemy as sa

from couplingdesk.core import encryption
from couplingdesk.core.encryption import SECRET_COLUMN, UnreadableSecret
from models import all_tables


def renew_secrets(connection: sa.Connection) -> None:
    """Encrypt what is plain or under an older key. An unreadable secret stays, since its key may turn up."""
    for table, record_id, stored in _stored_secrets(connection):
        with suppress(UnreadableSecret):
            if (renewed := encryption.renew(stored)) != stored:
                connection.execute(table.update().filter_by(id=record_id).values({SECRET_COLUMN: renewed}))


def name_unreadable_secrets(connection: sa.Connection) -> list[str]:
    """Return the path in the API of each record whose secret no key opens, such as `/webhooks/3`."""
    names = []
    for table, record_id, stored in _stored_secrets(connection):
        try:
            encryption.reveal(stored)
        except UnreadableSecret:
            names.append(f"/{table.name.replace('_', '-')}/{record_id}")
    return names


def holds_secrets(connection: sa.Connection) -> bool:
    return any(_stored_secrets(connection))


def _stored_secrets(connection: sa.Connection) -> Iterator[tuple[sa.Table, int, str]]:
    for table in all_tables().tables.values():
        if SECRET_COLUMN in table.c and sa.inspect(connection).has_table(table.name):
            column = table.c[SECRET_COLUMN]
            rows = sa.select(table.c.id, column).where(column.is_not(None)).order_by(table.c.id)
            for record_id, stored in connection.execute(rows).all():
                yield table, record_id, stored
