"""Where webhooks may be sent. The server's operator decides that, and no caller of the API."""

from couplingdesk.errors import Conflict
from models.settings import WebhookSettings
from models.settings.origins import origin_of


def check_allowed(url: str) -> None:
    """Compares text only: nothing is resolved or contacted."""
    if (origin := origin_of(url)) not in WebhookSettings().webhook_origins:
        raise Conflict(
            f"{origin} is not on the allow-list for webhooks",
            remedy="The operator adds it to COUPLINGDESK_WEBHOOK_ORIGINS, for the API and the workers.",
        )
