"""Webhooks: which URL is sent which events."""

from typing import Annotated

from pydantic import AfterValidator, Field, StringConstraints
from sqlmodel import col, delete, select

from couplingdesk.access.parties import find_party
from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.encryption import protect, reveal
from couplingdesk.core.events import EventType
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import Code, Input, Name, RecordRead, example
from couplingdesk.errors import InvalidInput
from couplingdesk.notifications.allow_list import check_allowed
from couplingdesk.notifications.sending import new_secret
from models.access import Party, Role
from models.settings.origins import origin_of
from models.webhooks import Webhook, WebhookDelivery


def _check_origin(url: str) -> str:
    origin_of(url)
    return url


Url = Annotated[str, StringConstraints(strip_whitespace=True, max_length=2000), AfterValidator(_check_origin)]
EventTypes = Annotated[list[EventType], Field(max_length=100, description="Empty means every type.")]


class WebhookCreate(Input):
    model_config = example(
        url="https://tools.example.org/couplingdesk",
        name="NEMO-A's change tracker",
        role="member",
        party="NEMO-A",
        event_types=["rfc.status_changed", "assessment.completed"],
    )

    url: Url = Field(description="Its origin must be on the operator's allow-list.")
    name: Name | None = None
    role: Role = Field(description="It hears only what a token with this role and party may read.")
    party: Code | None = Field(default=None, description="The party that a member acts for.")
    event_types: EventTypes = Field(default=[])


class WebhookUpdate(Input):
    """Changes to a webhook. Its role and party stay, since the messages that wait were chosen for them."""

    model_config = example(active=False)

    url: Url | None = None
    name: Name | None = None
    event_types: EventTypes | None = None
    active: bool | None = Field(default=None, description="Events are not kept for an inactive webhook.")


class WebhookRead(RecordRead):
    url: str
    name: str | None
    role: Role
    party: str | None
    event_types: list[str]
    active: bool


class WebhookWithSecret(WebhookRead):
    secret: str | None = Field(description="Verifies signatures. Shown once, so null in a retry's answer.")


def create_webhook(desk: Desk, *, request: WebhookCreate) -> Webhook:
    if (request.role is Role.MEMBER) != (request.party is not None):
        raise InvalidInput.at("party", "is needed with the role member, and narrows no other role")
    party_id = find_party(desk, request.party).id if request.party else None
    check_allowed(request.url)
    webhook = Webhook(
        **request.model_dump(exclude={"party"}), party_id=party_id, secret=protect(new_secret())
    )
    return audit.created(desk, webhook)


def update_webhook(desk: Desk, *, webhook: Webhook, request: WebhookUpdate) -> Webhook:
    if request.url or request.active:
        check_allowed(request.url or webhook.url)
    with audit.change(desk, webhook, "updated"):
        webhook.sqlmodel_update(request.model_dump(exclude_none=True))
    return webhook


def replace_secret(desk: Desk, *, webhook: Webhook) -> Webhook:
    with audit.change(desk, webhook, "secret_replaced"):
        webhook.secret = protect(new_secret())
    return webhook


def delete_webhook(desk: Desk, *, webhook: Webhook) -> None:
    audit.note(desk, webhook, "deleted", before={"url": webhook.url})
    desk.session.exec(delete(WebhookDelivery).where(col(WebhookDelivery.webhook_id) == webhook.id))
    desk.session.delete(webhook)


def read_webhook(desk: Desk, *, webhook: Webhook) -> WebhookRead:
    return WebhookRead.of(
        webhook, party=desk.load(Party, webhook.party_id).code if webhook.party_id else None
    )


def with_secret(desk: Desk, *, webhook: Webhook) -> WebhookWithSecret:
    """The webhook with its signing secret, for the one answer that shows it."""
    return WebhookWithSecret.of(read_webhook(desk, webhook=webhook), secret=reveal(webhook.secret))


def list_webhooks(desk: Desk, *, query: Paging) -> Page[WebhookRead]:
    webhooks = select(Webhook, Party.code).outerjoin(Party).order_by(col(Webhook.id))
    return page_of(desk, webhooks, query, lambda row: WebhookRead.of(row[0], party=row[1]))
