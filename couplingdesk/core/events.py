"""Events for webhooks and for tools that poll, written with the change they tell of."""

import secrets
from collections.abc import Iterable, Mapping
from datetime import datetime
from enum import StrEnum
from typing import Any

from pydantic import Field
from pydantic_core import to_jsonable_python
from sqlalchemy import ColumnElement, Text, cast, false
from sqlmodel import col, select

from couplingdesk.core import jobs
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import MAX_INTEGER, Output, example
from models.access import Role
from models.audit import Event
from models.base import Record
from models.webhooks import Webhook, WebhookDelivery

DELIVERY_TASK = "webhooks.deliver"

# A slow receiver must not hold up the other short jobs.
_DELIVERY_PRIORITY = 100
_ACTIVE_WEBHOOKS = select(Webhook).filter_by(active=True)


class EventType(StrEnum):
    APPROVAL_RECORDED = "approval.recorded"
    ASSESSMENT_WAITING = "assessment.waiting"
    ASSESSMENT_COMPLETED = "assessment.completed"
    ASSESSMENT_FAILED = "assessment.failed"
    ASSESSMENT_CANCELLED = "assessment.cancelled"
    MEASURE_ANNOUNCED = "corrective_measure.announced"
    MEASURE_ANNOUNCEMENT_TAKEN_BACK = "corrective_measure.announcement_taken_back"
    MEASURE_END_ANNOUNCED = "corrective_measure.end_announced"
    DEADLINE_DUE_SOON = "deadline.due_soon"
    DEADLINE_OVERDUE = "deadline.overdue"
    DETERIORATION_OPENED = "deterioration.opened"
    INCIDENT_RECORDED = "incident.recorded"
    PARAMETERS_STATUS_CHANGED = "parameters.status_changed"
    PRICE_LIMIT_ALERT = "price_limit.alert"
    PRICE_LIMIT_CHANGED = "price_limit.changed"
    PUBLICATION_STATUS_CHANGED = "publication.status_changed"
    RFC_EVALUATION_OUTDATED = "rfc.evaluation_outdated"
    RFC_JOINT_REVISION = "rfc.joint_revision"
    RFC_POSITION_RECORDED = "rfc.position_recorded"
    RFC_STATUS_CHANGED = "rfc.status_changed"
    USAGE_WARNING = "usage.warning"
    WEBHOOK_TEST = "webhook.test"


class EventRead(Output):
    """An item of the feed, and the body of a webhook's message."""

    model_config = example(
        id=41,
        type="rfc.status_changed",
        timestamp="2027-02-03T09:30:00Z",
        record_type="rfcs",
        record_id=7,
        data={"reference": "RFC-2027-0007", "status": "approved"},
    )

    id: int = Field(description="Rises in the order in which events happened.")
    type: str = Field(description="Later releases may add types.")
    timestamp: datetime
    record_type: str
    record_id: int
    data: dict[str, Any]


class EventFilter(Paging):
    after: int = Field(default=0, ge=0, le=MAX_INTEGER, description="The id of the last event you have seen.")
    type: EventType | None = None


def emit(
    desk: Desk,
    event_type: str,
    record: Record,
    data: Mapping[str, Any],
    *,
    roles: Iterable[Role] = tuple(Role),
    party_ids: Iterable[int] = (),
) -> Event:
    """Store an event for `roles` and the members of `party_ids`, and queue it for their webhooks.

    The type must be one of `EventType`.
    """
    event = Event(
        type=EventType(event_type),
        record_type=str(record.__tablename__),
        record_id=record.id,
        data=to_jsonable_python(data, inf_nan_mode="null"),
        roles=sorted({Role.ADMIN, *roles}),
        party_ids=sorted(set(party_ids)),
    )
    desk.add(event)
    for webhook in desk.session.exec(_ACTIVE_WEBHOOKS).all():
        if event.type in (webhook.event_types or [event.type]) and _may_receive(desk, webhook, event):
            send(desk, event, to=webhook)
    return event


def send(desk: Desk, event: Event, *, to: Webhook) -> WebhookDelivery:
    """Store a delivery of the event to one webhook, and queue it."""
    delivery = WebhookDelivery(webhook_id=to.id, event_id=event.id, message_id=f"msg_{secrets.token_hex(16)}")
    queue_delivery(desk, desk.add(delivery))
    return delivery


def queue_delivery(desk: Desk, delivery: WebhookDelivery) -> None:
    jobs.enqueue(desk, DELIVERY_TASK, delivery.id, priority=_DELIVERY_PRIORITY)


def read_event(event: Event) -> EventRead:
    return EventRead.of(event, timestamp=event.created_at)


def list_events(desk: Desk, *, query: EventFilter) -> Page[EventRead]:
    """List the events after `query.after` that the actor may hear of, oldest first."""
    events = select(Event).where(Event.id > query.after, _visible_to(desk.actor.role, desk.actor.party_id))
    if query.type:
        events = events.where(Event.type == query.type)
    return page_of(desk, events.order_by(col(Event.id)), query, read_event)


def _may_receive(desk: Desk, webhook: Webhook, event: Event) -> bool:
    """Whether the webhook may hear of the event. The database is asked, so the feed has the same rule."""
    heard = select(Event.id).where(Event.id == event.id, _visible_to(webhook.role, webhook.party_id))
    return desk.session.exec(heard).first() is not None


def _visible_to(role: Role | None, party_id: int | None) -> ColumnElement[bool]:
    """The condition that an event is meant for this role, or for this member's party.

    The two databases share no operator for JSON lists, so the lists are searched as text.
    """
    if role is None:
        return false()
    by_role = cast(col(Event.roles), Text).contains(f'"{role}"')
    if role is not Role.MEMBER:
        return by_role
    return by_role | cast(col(Event.party_ids), Text).regexp_match(f"[^0-9]{party_id}[^0-9]")
