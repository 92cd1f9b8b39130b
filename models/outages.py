"""Tells the database errors that pass from those that are faults of ours."""

from enum import Enum, auto

from sqlalchemy import exc

LOCK_NOT_AVAILABLE = "55P03"
READ_ONLY_TRANSACTION = "25006"
_DISK_FULL = "53100"
_IDLE_TOO_LONG = "25P03"


class Outage(Enum):
    """Why the database cannot do something now that it could do later."""

    BUSY = auto()
    READ_ONLY = auto()
    DISK_FULL = auto()
    DOWN = auto()


def outage_of(error: BaseException) -> Outage | None:
    """Return the outage that an error stands for, or None if it is a fault of ours."""
    if isinstance(error, exc.TimeoutError):
        return Outage.BUSY
    if not isinstance(error, exc.DBAPIError):
        return None
    state = sqlstate_of(error)
    sqlite = getattr(error.orig, "sqlite_errorname", "")
    if state == LOCK_NOT_AVAILABLE or sqlite.startswith("SQLITE_BUSY"):
        return Outage.BUSY
    if state == READ_ONLY_TRANSACTION or sqlite.startswith("SQLITE_READONLY"):
        return Outage.READ_ONLY
    if state == _DISK_FULL or sqlite in ("SQLITE_FULL", "SQLITE_IOERR_WRITE"):
        return Outage.DISK_FULL
    if isinstance(error, exc.OperationalError) or error.connection_invalidated or state == _IDLE_TOO_LONG:
        return Outage.DOWN
    return None


def sqlstate_of(error: exc.DBAPIError) -> str | None:
    return getattr(error.orig, "sqlstate", None)


def describe(error: BaseException) -> str:
    """Return the driver's own words on one line, without the statement."""
    return " ".join(str(getattr(error, "orig", error)).split())
