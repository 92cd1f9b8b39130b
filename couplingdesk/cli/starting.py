"""Waiting for the database at the start, since a host's services come up in any order."""

import logging
import time
from collections.abc import Callable

from sqlalchemy.exc import SQLAlchemyError

from couplingdesk.errors import Conflict
from migrations import require_current
from models.outages import Outage, describe, outage_of
from models.settings import get_settings

_PAUSE_S = 1
_SAY_EVERY_S = 30
_WAIT_FOR_MIGRATION_S = 120
# A refused connection has no error code, only the server's words. Waiting would mend none of these.
_MISTAKES = ("authentication failed", "does not exist", "no password supplied", "no pg_hba.conf entry")

log = logging.getLogger(__name__)


def wait_for_database(step: Callable[[], None]) -> None:
    """Repeat the step until the database lets it succeed."""
    said_at = None
    while True:
        try:
            step()
        except SQLAlchemyError as error:
            if not _may_pass(error):
                raise
            if said_at is None or time.monotonic() - said_at > _SAY_EVERY_S:
                log.warning("Waiting for the database: %s", describe(error))
                said_at = time.monotonic()
            time.sleep(_PAUSE_S)
        else:
            return


def wait_for_schema() -> None:
    """Wait for the database, and raise `Conflict` if its schema is not this release's.

    This is for the parts that do not migrate. If the database has only just come up, the API is about to
    migrate it, so they wait for that too.
    """
    deadline = 0.0

    def check() -> None:
        nonlocal deadline
        try:
            require_current()
        except SQLAlchemyError:
            deadline = time.monotonic() + _WAIT_FOR_MIGRATION_S
            raise

    while True:
        try:
            wait_for_database(check)
            return
        except Conflict:
            if time.monotonic() > deadline:
                raise
            log.warning("Waiting for the database to be migrated")
            time.sleep(2 * _PAUSE_S)


def _may_pass(error: SQLAlchemyError) -> bool:
    """Whether the error may go away by itself."""
    outage = outage_of(error)
    if get_settings().database().startswith("sqlite"):
        return outage is Outage.BUSY
    is_mistake = any(words in describe(error) for words in _MISTAKES)
    return outage in (Outage.BUSY, Outage.READ_ONLY, Outage.DOWN) and not is_mistake
