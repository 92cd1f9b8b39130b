"""Where webhooks may be sent. The server's operator decides that, and no caller of the API."""

from couplingdesk.errors import Conflict
from models.settings import WebhookSettings
from models.settings.origins import origin_of


def check_allowed(url: str) -> None:
    """Raise unless the URL's origin is on the allow-list. It compares text, and contacts nothing."""
    if (origin := origin_of(url)) not in WebhookSettings().webhook_origins:
        raise Conflict(
            f"{origin} is not on the allow-list for webhooks",
            remedy="The operator adds it to COUPLINGDESK_WEBHOOK_ORIGINS, for the API and the workers.",
        )
