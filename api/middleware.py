"""Around every request: its id, its log line, its metrics, and the last word on an unexpected error."""

import logging
import re
import secrets
import time
from functools import cache

from prometheus_client import Histogram
from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.routing import Mount, Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api import problems
from couplingdesk.core import logs

log = logging.getLogger("api.requests")

_DURATION = Histogram(
    "couplingdesk_http_request_duration_seconds", "Time to answer a request.", ["method", "route", "status"]
)
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"}


class RequestLogging:
    """Middleware that gives a request its id, logs and times it, and answers 500 to what nobody caught."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        offered = Headers(scope=scope).get("X-Request-ID", "")
        request_id = offered if re.fullmatch(r"[A-Za-z0-9._-]{1,64}", offered) else secrets.token_hex(8)
        logs.request_id.set(request_id)
        started = time.perf_counter()
        status = 0

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = MutableHeaders(scope=message)
                headers["X-Request-ID"] = request_id
                headers["X-Content-Type-Options"] = "nosniff"
                headers.setdefault("Cache-Control", "no-store")
            await send(message)

        try:
            await self.app(scope, receive, send_with_headers)
        except Exception as error:
            log.exception("Unexpected error")
            if not status:
                await problems.respond(error)(scope, receive, send_with_headers)
        _record(scope, status, time.perf_counter() - started)


def _name_route(scope: Scope) -> str:
    """Return the path template of the route that answered.

    FastAPI notes its own routes in the scope. For pages and static files, Starlette notes the endpoint.
    """
    if path := getattr(scope.get("route"), "path", None):
        return str(path)
    return _paths_by_endpoint(scope["app"]).get(scope.get("endpoint"), "unmatched")


@cache
def _paths_by_endpoint(app: Starlette) -> dict[object, str]:
    paths: dict[object, str] = {
        route.endpoint: route.path for route in app.routes if isinstance(route, Route)
    }
    paths.update((route.app, route.path) for route in app.routes if isinstance(route, Mount))
    return paths


def _record(scope: Scope, status: int, seconds: float) -> None:
    """Write the request's log line, and add its time to the metrics."""
    # The route's template, never the URL: that may hold a sign-in code, and has no end of values.
    route = _name_route(scope)
    method = scope["method"] if scope["method"] in _METHODS else "other"
    _DURATION.labels(method, route, status).observe(seconds)
    actor = scope.get("state", {}).get("actor")
    fields = {"method": method, "route": route, "status": status, "seconds": round(seconds, 4)}
    log.info("%s %s %s", method, route, status, extra={"fields": fields | {"user": actor and actor.name}})
