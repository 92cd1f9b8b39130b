"""Webhooks, and the log of what was sent to each."""

from typing import Annotated

from fastapi import Query

from api.operations import Router
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging
from couplingdesk.core.schemas import RecordId
from couplingdesk.notifications import deliveries, webhooks
from couplingdesk.notifications.deliveries import DeliveryFilter, DeliveryRead
from couplingdesk.notifications.webhooks import WebhookCreate, WebhookRead, WebhookUpdate, WebhookWithSecret
from models.access import Role
from models.webhooks import Webhook

router = Router("/webhooks", tag="Events")

_ADMIN = [Role.ADMIN]
_DELIVERY = "/webhooks/{webhook_id}/deliveries/{id}"


@router.post("", roles=_ADMIN, status=201, secrets=["secret"])
def create_webhook(desk: Desk, body: WebhookCreate) -> WebhookWithSecret:
    """Have events posted to a URL from now on. The signing secret is shown in this answer only."""
    return webhooks.with_secret(desk, webhook=webhooks.create_webhook(desk, request=body))


@router.get("", roles=_ADMIN)
def list_webhooks(desk: Desk, query: Annotated[Paging, Query()]) -> Page[WebhookRead]:
    """The webhooks, in the order they were added."""
    return webhooks.list_webhooks(desk, query=query)


@router.get("/{webhook_id}", roles=_ADMIN)
def read_webhook(desk: Desk, webhook_id: RecordId) -> WebhookRead:
    """One webhook, without its secret."""
    return webhooks.read_webhook(desk, webhook=desk.load(Webhook, webhook_id))


@router.patch("/{webhook_id}", roles=_ADMIN)
def update_webhook(desk: Desk, webhook_id: RecordId, body: WebhookUpdate) -> WebhookRead:
    """Move, pause or resume a webhook, or change the types of event it hears."""
    webhook = webhooks.update_webhook(desk, webhook=desk.load(Webhook, webhook_id), request=body)
    return webhooks.read_webhook(desk, webhook=webhook)


@router.delete("/{webhook_id}", roles=_ADMIN, status=204)
def delete_webhook(desk: Desk, webhook_id: RecordId) -> None:
    """Remove a webhook with its delivery log. Messages that wait are not sent."""
    webhooks.delete_webhook(desk, webhook=desk.load(Webhook, webhook_id))


@router.post("/{webhook_id}/replace-secret", roles=_ADMIN, secrets=["secret"])
def replace_webhook_secret(desk: Desk, webhook_id: RecordId) -> WebhookWithSecret:
    """Sign with a new secret from now on. Messages that the receiver refuses meanwhile are retried."""
    webhook = webhooks.replace_secret(desk, webhook=desk.load(Webhook, webhook_id))
    return webhooks.with_secret(desk, webhook=webhook)


@router.post("/{webhook_id}/test", roles=_ADMIN, status=202, location=_DELIVERY)
def send_webhook_test(desk: Desk, webhook_id: RecordId) -> DeliveryRead:
    """Send an event of the type `webhook.test` to this webhook alone."""
    delivery = deliveries.send_test(desk, webhook=desk.load(Webhook, webhook_id))
    return deliveries.read_delivery(desk, delivery=delivery)


@router.get("/{webhook_id}/deliveries", roles=_ADMIN)
def list_webhook_deliveries(
    desk: Desk, webhook_id: RecordId, query: Annotated[DeliveryFilter, Query()]
) -> Page[DeliveryRead]:
    """The messages of the last 90 days, oldest first, each with every attempt to send it."""
    return deliveries.list_deliveries(desk, webhook=desk.load(Webhook, webhook_id), query=query)


@router.get("/{webhook_id}/deliveries/{delivery_id}", roles=_ADMIN)
def read_webhook_delivery(desk: Desk, webhook_id: RecordId, delivery_id: RecordId) -> DeliveryRead:
    """One message, with every attempt to send it."""
    delivery = deliveries.load_delivery(desk, webhook_id=webhook_id, delivery_id=delivery_id)
    return deliveries.read_delivery(desk, delivery=delivery)


@router.post("/{webhook_id}/deliveries/{delivery_id}/retry", roles=_ADMIN, status=202, location=_DELIVERY)
def retry_webhook_delivery(desk: Desk, webhook_id: RecordId, delivery_id: RecordId) -> DeliveryRead:
    """Send a message again now, with the same `webhook-id` and a new round of retries."""
    delivery = deliveries.load_delivery(desk, webhook_id=webhook_id, delivery_id=delivery_id)
    return deliveries.read_delivery(desk, delivery=deliveries.send_again(desk, delivery=delivery))
