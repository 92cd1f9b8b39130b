"""One attempt to hand a message to a receiver, signed as Standard Webhooks specifies."""

import asyncio
import base64
import hmac
import secrets
import ssl
import time
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

import httpx
from pydantic import Field

from couplingdesk import __version__
from couplingdesk.core.schemas import Output
from couplingdesk.notifications.addresses import Address, AddressRefused, resolve_allowed
from couplingdesk.notifications.allow_list import check_allowed
from models.base import utc_now
from models.settings import WebhookSettings

_SECRET_PREFIX = "whsec_"


@dataclass(frozen=True)
class Message:
    """An event on its way to a webhook, with the secret that signs it."""

    id: str
    url: str = field(repr=False)
    body: bytes = field(repr=False)
    secret: str = field(repr=False)


class Attempt(Output):
    """One try at sending a message to a webhook, and how it ended."""

    at: datetime
    duration_s: float
    status_code: int | None = Field(description="The receiver's, if it answered.")
    error: str | None = Field(description="Null if the receiver took the message.")


def new_secret() -> str:
    return _SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def attempt(message: Message) -> Attempt:
    """Post the message once. A receiver's failure is returned in the attempt, and not raised."""
    check_allowed(message.url)
    timeout_s = WebhookSettings().webhook_timeout_s
    at = utc_now()
    started = time.perf_counter()
    status_code = None
    try:
        status_code = asyncio.run(_post(message, _signed_headers(message, at), timeout_s))
        error = _describe_failure(status_code)
    except TimeoutError:
        error = f"The receiver did not answer within {timeout_s:g} s"
    except AddressRefused as refusal:
        error = str(refusal)
    except (httpx.HTTPError, OSError) as failure:
        # A protocol error quotes what the other side sent, which does not belong in our log.
        cause = "its answer is not HTTP" if isinstance(failure, httpx.ProtocolError) else str(failure)
        error = f"The receiver could not be reached: {cause or type(failure).__name__}"
    duration_s = round(time.perf_counter() - started, 3)
    return Attempt(at=at, duration_s=duration_s, status_code=status_code, error=error)


def _signed_headers(message: Message, at: datetime) -> dict[str, str]:
    timestamp = int(at.timestamp())
    key = base64.b64decode(message.secret.removeprefix(_SECRET_PREFIX))
    signature = hmac.digest(key, f"{message.id}.{timestamp}.".encode() + message.body, "sha256")
    return {
        "Content-Type": "application/json",
        "User-Agent": f"couplingdesk/{__version__}",
        "webhook-id": message.id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }


async def _post(message: Message, headers: dict[str, str], timeout_s: float) -> int:
    """Post to the first allowed address that connects, and return the status. The body is not read.

    This is asynchronous only for its overall timeout, since httpx's own start again with every byte.
    """
    url = httpx.URL(message.url)
    certificates = ssl.create_default_context()
    async with (
        httpx.AsyncClient(verify=certificates, trust_env=False, follow_redirects=False, timeout=None) as http,
        asyncio.timeout(timeout_s),
    ):

        async def post_to(address: Address, connect_s: float | None) -> int:
            # The certificate is still checked against the name, and the receiver is still asked by it.
            async with http.stream(
                "POST",
                url.copy_with(host=str(address)),
                content=message.body,
                headers=headers | {"Host": url.netloc.decode()},
                extensions={"sni_hostname": url.raw_host.decode()},
                timeout=httpx.Timeout(None, connect=connect_s),
            ) as response:
                return response.status_code

        *others, last = await resolve_allowed(url)
        for address in others:
            with suppress(httpx.ConnectError, httpx.ConnectTimeout):
                return await post_to(address, timeout_s / (len(others) + 1))
        return await post_to(last, None)


def _describe_failure(status_code: int) -> str | None:
    if httpx.codes.is_success(status_code):
        return None
    redirect = "; redirects are not followed" if httpx.codes.is_redirect(status_code) else ""
    return f"The receiver answered {status_code}{redirect}"
