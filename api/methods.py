"""`HEAD` wherever there is a `GET`, and the whole list of methods in `Allow` (RFC 9110, 9.3.2 and 10.2.1)."""

from fastapi import Request
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.operations import PREFIX

_PROBES = ("/healthz", "/readyz", "/metrics")


class HeadAsGet:
    """Middleware that answers `HEAD` on the API and the probes as a `GET` without its body.

    The pages answer `HEAD` themselves, since it must not use up a sign-in link.
    """

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "HEAD" or not scope["path"].startswith((PREFIX, *_PROBES)):
            await self.app(scope, receive, send)
            return

        async def send_without_body(message: Message) -> None:
            await send({**message, "body": b""} if message["type"] == "http.response.body" else message)

        as_get = {**scope, "method": "GET"}
        try:
            await self.app(as_get, receive, send_without_body)
        finally:
            # The log wants the route and the user, which the router has noted in the copy.
            scope.update(as_get, method="HEAD")


def list_allowed(request: Request, named: str) -> str:
    """Return the `Allow` header for the request's path.

    Each method has a route of its own, and the router has `named` those of the first route only.
    """
    routes = [route for route in request.app.routes if isinstance(route, Route)]
    first = next((route for route in routes if route.path_regex.match(request.scope["path"])), None)
    methods = {method.strip() for method in named.split(",")} - {""}
    for route in routes:
        if first and route.path == first.path:
            methods |= route.methods or set()
    if "GET" in methods:
        methods.add("HEAD")
    return ", ".join(sorted(methods))
