"""Events for webhooks and for tools that poll, written with the change they tell of."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic_core import to_jsonable_python

from couplingdesk.core.desk import Desk
from models.access import Role
from models.audit import Event
from models.base import Record


def emit(
    desk: Desk,
    event_type: str,
    record: Record,
    data: Mapping[str, Any],
    *,
    roles: Iterable[Role] = tuple(Role),
    party_ids: Iterable[int] = (),
) -> Event:
    """Tell `roles`, and the members of `party_ids`. Types read like `rfc.status_changed`."""
    event = Event(
        type=event_type,
        record_type=str(record.__tablename__),
        record_id=record.id,
        data=to_jsonable_python(data),
        roles=sorted({Role.ADMIN, *roles}),
        party_ids=sorted(party_ids),
    )
    return desk.add(event)
