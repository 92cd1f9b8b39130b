"""The delivery log: each message of a webhook, with every attempt to send it."""

from datetime import timedelta
from http import HTTPStatus

from pydantic import Field
from sqlmodel import col, delete, select

from couplingdesk.core import audit, events, jobs
from couplingdesk.core.desk import Desk
from couplingdesk.core.encryption import reveal
from couplingdesk.core.events import EventRead
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import RecordRead
from couplingdesk.errors import Conflict, NotFound
from couplingdesk.notifications.allow_list import check_allowed
from couplingdesk.notifications.sending import Attempt, Message
from models.audit import Event
from models.webhooks import DeliveryStatus, Webhook, WebhookDelivery

# The wait after each failed attempt. Together they outlast a receiver that is down for a weekend.
PAUSES = (
    timedelta(seconds=5),
    *(timedelta(minutes=minutes) for minutes in (1, 5, 30)),
    *(timedelta(hours=hours) for hours in (2, 6, 12, 24, 24)),
)
# How long finished deliveries, e-mails and notifications are kept.
KEPT_FOR = timedelta(days=90)


class DeliveryFilter(Paging):
    status: DeliveryStatus | None = None


class DeliveryRead(RecordRead):
    """One message to a webhook, with every attempt to send it."""

    webhook_id: int
    message_id: str = Field(description="The `webhook-id` header, the same in every attempt.")
    event: EventRead = Field(description="The body of the message.")
    status: DeliveryStatus
    attempts: list[Attempt]
    failure: str | None = Field(description="Why it was given up.")


def send_test(desk: Desk, *, webhook: Webhook) -> WebhookDelivery:
    """Queue a test event. It has no audience, so it reaches this webhook alone and shows in no feed."""
    _check_sendable(webhook)
    event = Event(
        type=events.EventType.WEBHOOK_TEST,
        record_type="webhooks",
        record_id=webhook.id,
        data={},
        roles=[],
        party_ids=[],
    )
    return events.send(desk, desk.add(event), to=webhook)


def send_again(desk: Desk, *, delivery: WebhookDelivery) -> WebhookDelivery:
    """Queue a delivery anew, with a fresh round of retries, whatever became of it before."""
    _check_sendable(desk.load(Webhook, delivery.webhook_id))
    with audit.change(desk, delivery, "sent_again"):
        delivery.status = DeliveryStatus.PENDING
        delivery.failure = None
    jobs.withdraw(desk, events.DELIVERY_TASK, [delivery.id])
    events.queue_delivery(desk, delivery)
    return delivery


def message_for(desk: Desk, delivery_id: int) -> Message | None:
    """The message to send for a delivery, or None if it is no longer pending."""
    if (delivery := _pending(desk, delivery_id)) is None:
        return None
    webhook = desk.load(Webhook, delivery.webhook_id)
    _check_sendable(webhook)
    body = events.read_event(desk.load(Event, delivery.event_id)).model_dump_json().encode()
    return Message(delivery.message_id, webhook.url, body, _secret_of(webhook))


def record_attempt(desk: Desk, delivery_id: int, attempt: Attempt) -> bool:
    """Log an attempt, and settle the delivery if that ends it. Return whether it is still pending."""
    if (delivery := _pending(desk, delivery_id)) is None:
        return False
    delivery.attempts = [*delivery.attempts, attempt.model_dump(mode="json")]
    if attempt.error is None:
        delivery.status = DeliveryStatus.DELIVERED
    elif attempt.status_code == HTTPStatus.GONE:
        # By Standard Webhooks, this is how a receiver unsubscribes.
        webhook = desk.load(Webhook, delivery.webhook_id)
        with audit.change(desk, webhook, "unsubscribed"):
            webhook.active = False
        give_up(desk, delivery_id, f"{attempt.error}, so the webhook is now inactive")
    return delivery.status is DeliveryStatus.PENDING


def give_up(desk: Desk, delivery_id: int, reason: str) -> None:
    """Mark a pending delivery as failed for good."""
    if delivery := _pending(desk, delivery_id):
        delivery.status = DeliveryStatus.FAILED
        delivery.failure = reason


def forget_old(desk: Desk) -> None:
    """Delete the finished deliveries that are older than `KEPT_FOR`."""
    old = col(WebhookDelivery.updated_at) < desk.now - KEPT_FOR
    desk.session.exec(
        delete(WebhookDelivery).where(old, col(WebhookDelivery.status) != DeliveryStatus.PENDING)
    )


def load_delivery(desk: Desk, *, webhook_id: int, delivery_id: int) -> WebhookDelivery:
    delivery = desk.session.get(WebhookDelivery, delivery_id)
    if delivery is None or delivery.webhook_id != webhook_id:
        raise NotFound(f"Webhook {webhook_id} has no delivery with id {delivery_id}")
    return delivery


def read_delivery(desk: Desk, *, delivery: WebhookDelivery) -> DeliveryRead:
    return DeliveryRead.of(delivery, event=events.read_event(desk.load(Event, delivery.event_id)))


def list_deliveries(desk: Desk, *, webhook: Webhook, query: DeliveryFilter) -> Page[DeliveryRead]:
    log = select(WebhookDelivery, Event).join(Event).where(WebhookDelivery.webhook_id == webhook.id)
    if query.status:
        log = log.where(WebhookDelivery.status == query.status)
    log = log.order_by(col(WebhookDelivery.id))
    return page_of(desk, log, query, lambda row: DeliveryRead.of(row[0], event=events.read_event(row[1])))


def _pending(desk: Desk, delivery_id: int) -> WebhookDelivery | None:
    """The delivery, if it is still pending.

    Its webhook may have been deleted, or an earlier run of the same job may have settled it.
    """
    delivery = desk.session.get(WebhookDelivery, delivery_id)
    return delivery if delivery and delivery.status is DeliveryStatus.PENDING else None


def _check_sendable(webhook: Webhook) -> None:
    """Raise unless the webhook is active, its URL is allowed, and its secret can be read."""
    if not webhook.active:
        raise Conflict(f"Webhook {webhook.id} is inactive", remedy="Set `active` to true.")
    check_allowed(webhook.url)
    _secret_of(webhook)


def _secret_of(webhook: Webhook) -> str:
    return reveal(webhook.secret, what=f"The secret of webhook {webhook.id}")
