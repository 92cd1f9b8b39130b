"""Where webhooks may be sent. The server's operator decides that, and no caller of the API."""

from typing import Annotated

import httpx
from pydantic import Field, field_validator
from pydantic_settings import NoDecode

from couplingdesk.errors import Conflict
from models.settings import Environment

_MAX_PORT = 65535


class WebhookSettings(Environment):
    webhook_origins: Annotated[list[str], NoDecode] = Field(default=[])
    # For the whole of one attempt, so that a receiver cannot keep a worker by answering slowly.
    webhook_timeout_s: float = Field(default=10, gt=0, le=60)

    @field_validator("webhook_origins", mode="before")
    @classmethod
    def _origins(cls, listed: str | list[str]) -> list[str]:
        entries = listed.replace(",", " ").split() if isinstance(listed, str) else listed
        origins = [origin_of(entry) for entry in entries]
        if any("*" in entry or httpx.URL(entry).raw_path != b"/" for entry in entries):
            raise ValueError("must list exact origins such as https://tools.example.org, with no path or *")
        return origins


def origin_of(url: str) -> str:
    """Scheme, host and port, as read by the library that will send, so the two cannot disagree."""
    try:
        target = httpx.URL(url)
        usable = target.scheme in ("http", "https") and target.host
    except (httpx.InvalidURL, ValueError):
        usable = False
    if not usable or "\\" in url or " " in url:
        raise ValueError("must be a URL that starts with http:// or https:// and a host")
    if target.userinfo:
        raise ValueError("must hold no user or password; the receiver checks the signature instead")
    if target.port is not None and not 0 < target.port <= _MAX_PORT:
        raise ValueError(f"must have a port from 1 to {_MAX_PORT}")
    # Parsing it again drops a default port that a scheme in capitals has kept.
    return f"{target.scheme}://{httpx.URL(str(target)).netloc.decode()}"


def check_allowed(url: str) -> None:
    """Compares text only: nothing is resolved or contacted."""
    if (origin := origin_of(url)) not in WebhookSettings().webhook_origins:
        raise Conflict(
            f"{origin} is not on the allow-list for webhooks",
            remedy="The operator adds it to COUPLINGDESK_WEBHOOK_ORIGINS, for the API and the workers.",
        )
