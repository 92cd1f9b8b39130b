"""What a request must pass before it is read: a valid token, its rate, and the size of its body."""

import threading
import time
from collections import OrderedDict
from typing import NamedTuple

from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from couplingdesk.access.tokens import authenticate
from couplingdesk.core.desk import Actor
from couplingdesk.errors import RateLimited, TooLarge, Unauthenticated, Unavailable
from models.settings import get_settings

_MAX_CALLERS = 10_000


class _Bucket(NamedTuple):
    left: float
    at: float


class RateLimit:
    """A token bucket per caller, in this process. A caller may spend a minute's worth at once."""

    def __init__(self, per_minute: int, what: str) -> None:
        self._per_minute = per_minute
        self._what = what
        self._buckets: OrderedDict[object, _Bucket] = OrderedDict()
        self._lock = threading.Lock()

    def spend(self, caller: object) -> None:
        """Count one call, or raise `RateLimited` if the caller has none left."""
        with self._lock:
            now = time.monotonic()
            bucket = self._buckets.pop(caller, _Bucket(self._per_minute, now))
            left = min(self._per_minute, bucket.left + (now - bucket.at) * self._per_minute / 60)
            self._buckets[caller] = _Bucket(left - 1 if left >= 1 else left, now)
            if len(self._buckets) > _MAX_CALLERS:
                self._buckets.popitem(last=False)
        if left < 1:
            detail = f"More than {self._per_minute} {self._what} a minute"
            raise RateLimited(detail, retry_after_s=(1 - left) * 60 / self._per_minute)


async def admit(request: Request) -> Actor:
    """Return the holder of the request's bearer token, or raise."""
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not secret.strip():
        raise Unauthenticated("Send the header `Authorization: Bearer TOKEN`")
    return await run_in_threadpool(sign_in, request, secret.strip())


def sign_in(request: Request, secret: str) -> Actor:
    """Return the token's holder, or raise.

    Only failed attempts count against the address, so a valid token works behind a shared proxy.
    """
    try:
        actor = authenticate(secret)
    except Unauthenticated:
        request.app.state.failed_sign_ins.spend(request.client.host if request.client else None)
        raise
    request.app.state.requests.spend(actor.token_id)
    return actor


def limit_body(request: Request, limit: int) -> Request:
    """Return the same request, whose body is refused as soon as it is known to pass `limit` bytes."""
    refusal = TooLarge(f"The body may be at most {limit:,} bytes here")
    declared = request.headers.get("Content-Length", "")
    if declared.isdecimal() and (len(declared) > 18 or int(declared) > limit):
        raise refusal
    received = 0

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise refusal
        return message

    return Request(request.scope, receive)


class BodiesInMemory:
    """Middleware that bounds the memory of all bodies being received.

    It refuses a large body while others fill the room of one largest upload. Small bodies always pass.
    """

    def __init__(self, app: ASGIApp) -> None:
        self.app = app
        self._held = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        own = 0

        async def receive_counted() -> Message:
            nonlocal own
            message = await receive()
            settings = get_settings()
            size = len(message.get("body", b""))
            own += size
            self._held += size
            is_full = self._held > settings.max_upload_bytes + settings.max_json_bytes
            if is_full and settings.max_json_bytes < own < self._held:
                raise Unavailable("Other large files are being received", remedy="Try again in a moment.")
            return message

        try:
            await self.app(scope, receive_counted, send)
        finally:
            self._held -= own
