"""The audit trail: who changed what and when, hash-chained, in the transaction of the change."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import cache
from typing import Any, TypeVar

from pydantic_core import to_jsonable_python
from sqlmodel import col, insert, select, text

from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Output
from models.audit import AuditEntry
from models.base import Record
from models.database import Sha256

R = TypeVar("R", bound=Record)

_UNRECORDED = {"id", "created_at", "updated_at"}
_HASHED = ("actor", "role", "party", "action", "record_type", "record_id", "before", "after")

# The database finds the chain's end and hashes the new entry onto it, which saves a round trip while the
# other writers wait. `hash_entry` states the same encoding, and `verify` compares the two.
_NEXT_ID = "(SELECT coalesce(max(id), 0) + 1 FROM audit_entries)"
_LAST_HASH = """coalesce((SELECT '"' || hash || '"' FROM audit_entries ORDER BY id DESC LIMIT 1), 'null')"""
_HASHED_TEXT = text(f"'[' || {_LAST_HASH} || ',' || {_NEXT_ID} || ',' || :content || ']'")
_APPEND = insert(AuditEntry).inline().values(id=text(_NEXT_ID), hash=Sha256(_HASHED_TEXT))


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
    """Return the record's entries, oldest first."""
    query = select(AuditEntry).filter_by(record_type=record.__tablename__, record_id=record.id)
    return desk.session.exec(query.order_by(col(AuditEntry.id))).all()


def verify(desk: Desk, *, known_head: str | None = None) -> Verification:
    """Recompute the chain.

    A chain cannot show that its own end was cut off or rewritten. A `known_head`, noted from an earlier
    verification and kept elsewhere, can.
    """
    head = None
    count = 0
    head_seen = known_head is None
    entries = select(AuditEntry).order_by(col(AuditEntry.id)).execution_options(yield_per=1000)
    with desk.session.exec(entries) as result:
        for entry in result:
            if entry.id != count + 1 or entry.hash != hash_entry(vars(entry), head):
                state = "is missing" if entry.id != count + 1 else "has been altered"
                return Verification(
                    intact=False, entries=count, head=head, fault=f"Entry {count + 1} {state}"
                )
            head = entry.hash
            count = entry.id
            head_seen = head_seen or head == known_head
    fault = None if head_seen else f"No entry has the hash {known_head}: the trail was cut or rewritten"
    return Verification(intact=head_seen, entries=count, head=head, fault=fault)


def _append(
    desk: Desk, record: Record, action: str, before: Mapping[str, Any], after: Mapping[str, Any]
) -> None:
    """Add an entry to the chain. It goes round the ORM, since the other writers wait meanwhile."""
    entry = {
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
    desk.session.connection().execute(_APPEND, entry | {"content": _encode_content(entry)})


def _snapshot(record: Record) -> dict[str, Any]:
    values = {name: getattr(record, name) for name in _audited_fields(type(record))}
    snapshot: dict[str, Any] = to_jsonable_python(values)
    return snapshot


@cache
def _audited_fields(table: type[Record]) -> list[str]:
    left_out = _UNRECORDED | table.unaudited
    return [name for name in table.model_fields if name not in left_out and not name.startswith("secret")]


def hash_entry(entry: Mapping[str, Any], previous: str | None) -> str:
    """Hash the JSON list of the previous hash, the id and the content. Stored trails depend on this."""
    encoded = f"[{json.dumps(previous)},{entry['id']},{_encode_content(entry)}]"
    return hashlib.sha256(encoded.encode()).hexdigest()


def _encode_content(entry: Mapping[str, Any]) -> str:
    """Return the entry's time and hashed fields as the items of a JSON list, without its brackets."""
    content = [entry["at"].isoformat(timespec="microseconds"), *(entry[name] for name in _HASHED)]
    return json.dumps(content, sort_keys=True, separators=(",", ":"))[1:-1]
