"""The audit trail: who changed what and when, hash-chained, in the transaction of the change."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any, TypeVar

from pydantic_core import to_jsonable_python
from sqlmodel import col, insert, select

from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Output
from models.audit import AuditEntry
from models.base import Record

R = TypeVar("R", bound=Record)

_UNRECORDED = {"id", "created_at", "updated_at"}
_HASHED = ("actor", "role", "party", "action", "record_type", "record_id", "before", "after")
_INSERT = insert(AuditEntry)
_LAST_ENTRY = select(AuditEntry.id, AuditEntry.hash).order_by(col(AuditEntry.id).desc()).limit(1)


class AuditEntryRead(Output):
    id: int
    at: datetime
    actor: str
    role: str | None
    party: str | None
    action: str
    record_type: str
    record_id: int
    before: dict[str, Any]
    after: dict[str, Any]
    hash: str


class Verification(Output):
    intact: bool
    entries: int
    head: str | None
    fault: str | None = None


def created(desk: Desk, record: R, action: str = "created", **facts: Any) -> R:
    """Store a new record, and audit it."""
    desk.add(record)
    _append(desk, record, action, {}, _snapshot(record) | facts)
    return record


@contextmanager
def change(desk: Desk, record: Record, action: str, **facts: Any) -> Iterator[None]:
    """Audit the fields that the block changes. `facts`, such as a reason, are kept with the new values."""
    old = _snapshot(record)
    yield
    new = _snapshot(record)
    changed = [name for name in new if new[name] != old[name]]
    after = {name: new[name] for name in changed} | facts
    note(desk, record, action, before={name: old[name] for name in changed}, after=after)


def note(
    desk: Desk,
    record: Record,
    action: str,
    *,
    before: Mapping[str, Any] | None = None,
    after: Mapping[str, Any] | None = None,
) -> None:
    """Audit something that happened to a record, but not in its own row."""
    record.touch()
    _append(desk, record, action, before or {}, after or {})


def history(desk: Desk, record: Record) -> Sequence[AuditEntry]:
    query = select(AuditEntry).filter_by(record_type=record.__tablename__, record_id=record.id)
    return desk.session.exec(query.order_by(col(AuditEntry.id))).all()


def verify(desk: Desk, *, known_head: str | None = None) -> Verification:
    """Recompute the chain.

    A chain cannot show that its own end was cut off or rewritten. A `known_head`, noted from an earlier
    verification and kept elsewhere, can.
    """
    head, count, head_seen = None, 0, known_head is None
    entries = select(AuditEntry).order_by(col(AuditEntry.id)).execution_options(yield_per=1000)
    with desk.session.exec(entries) as result:
        for entry in result:
            if entry.id != count + 1 or entry.hash != _hash(vars(entry), head):
                state = "is missing" if entry.id != count + 1 else "has been altered"
                return Verification(
                    intact=False, entries=count, head=head, fault=f"Entry {count + 1} {state}"
                )
            head, count, head_seen = entry.hash, entry.id, head_seen or entry.hash == known_head
    fault = None if head_seen else f"No entry has the hash {known_head}: the trail was cut or rewritten"
    return Verification(intact=head_seen, entries=count, head=head, fault=fault)


def _append(
    desk: Desk, record: Record, action: str, before: Mapping[str, Any], after: Mapping[str, Any]
) -> None:
    """Goes round the ORM, since every write pays for this while the other writers wait."""
    connection = desk.session.connection()
    last_id, last_hash = connection.execute(_LAST_ENTRY).first() or (0, None)
    entry = {
        "id": last_id + 1,
        "at": desk.now,
        "actor": desk.actor.name,
        "role": desk.actor.role,
        "party": desk.actor.party_code,
        "action": action,
        "record_type": record.__tablename__,
        "record_id": record.id,
        "before": to_jsonable_python(before, inf_nan_mode="strings"),
        "after": to_jsonable_python(after, inf_nan_mode="strings"),
    }
    connection.execute(_INSERT, entry | {"hash": _hash(entry, last_hash)})


def _snapshot(record: Record) -> dict[str, Any]:
    left_out = _UNRECORDED | record.unaudited
    names = (
        name for name in type(record).model_fields if name not in left_out and not name.startswith("secret")
    )
    snapshot: dict[str, Any] = to_jsonable_python({name: getattr(record, name) for name in names})
    return snapshot


def _hash(entry: Mapping[str, Any], previous: str | None) -> str:
    """Stored trails depend on exactly this content and encoding."""
    at = entry["at"].isoformat(timespec="microseconds")
    content = [previous, entry["id"], at, *(entry[name] for name in _HASHED)]
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()
