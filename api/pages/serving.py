"""Around every page: who is asking, the security headers, and errors as pages."""

import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from urllib.parse import urlencode

from fastapi import Request, Response
from pydantic_core import to_json
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException

from api import gate, problems
from api.pages import security
from api.pages.forms.inputs import Inputs
from api.pages.rendering import View, redirect, render, with_query
from couplingdesk.access.sessions import holder_of_session
from couplingdesk.core import logs
from couplingdesk.core.desk import ANONYMOUS, Actor, reading
from couplingdesk.errors import DeskError, InvalidInput, Unauthenticated
from couplingdesk.notifications.inbox import count_unread

Handler = Callable[[Request], Awaitable[Response]]

_MAX_FORM_FIELDS = 20_000

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Route:
    """A page's address and handler. Only a `public` one is served without a session."""

    path: str
    handler: Handler
    methods: tuple[str, ...] = ("GET",)
    public: bool = False

    async def serve(self, request: Request) -> Response:
        try:
            request.state.actor = await run_in_threadpool(self._admit, request)
            response = await self.handler(request)
        except Unauthenticated:
            response = _send_to_sign_in(request)
        except Exception as error:
            refusal = problems.as_refusal(error)
            if refusal is None:
                log.exception("Unexpected error")
            response = error_page(request, refusal)
        return add_security_headers(response)

    def _admit(self, request: Request) -> Actor:
        """Return the session's holder, and count the request against their rate limit."""
        try:
            actor = holder_of_session(request.cookies.get(security.SESSION_COOKIE, ""))
        except Unauthenticated:
            if self.public:
                return ANONYMOUS
            raise
        request.app.state.requests.spend(actor.token_id)
        with reading(actor) as desk:
            request.state.unread = count_unread(desk)
        return actor


def page_handler(show: Callable[..., object], in_path: list[str]) -> Handler:
    """Make a handler that calls `show(desk, **path and query)` on one snapshot of the database."""
    inputs = Inputs.of(show, in_path)

    def run(request: Request) -> Response:
        arguments = inputs.from_path(request.path_params) | inputs.from_query(request.query_params)
        with reading(request.state.actor) as desk:
            shown = show(desk, **arguments)
        if isinstance(shown, View):
            return render(request, shown)
        if isinstance(shown, Response):
            return shown
        return Response(to_json(shown), media_type="application/json")

    return lambda request: run_in_threadpool(run, request)


@asynccontextmanager
async def posted_form(request: Request, *, limit: int) -> AsyncIterator[FormData]:
    """Read a posted form of at most `limit` bytes. Act on it only after `security.check_csrf`."""
    security.check_origin(request)
    limited = gate.limit_body(request, limit)
    try:
        form = await limited.form(max_fields=_MAX_FORM_FIELDS, max_part_size=limit)
    except HTTPException as error:
        raise InvalidInput(f"The form could not be read: {error.detail}") from None
    try:
        yield form
    finally:
        await form.close()


def add_security_headers(response: Response) -> Response:
    for name, value in security.HEADERS.items():
        response.headers.setdefault(name, value)
    return response


def error_page(request: Request, refusal: DeskError | None) -> Response:
    """Show a refusal, or with None an unexpected error and the id under which it is logged."""
    values = {"refusal": refusal, "request_id": logs.request_id.get()}
    response = render(request, View("error.html", values, refusal.status if refusal else 500))
    response.headers.update(problems.retry_after(refusal))
    return response


def _send_to_sign_in(request: Request) -> Response:
    wanted = with_query(request)
    address = "/sign-in" if wanted in ("/", "/sign-out") else f"/sign-in?{urlencode({'next': wanted})}"
    if "HX-Request" in request.headers:
        return Response(headers={"HX-Redirect": address})
    if request.method == "POST" and wanted != "/sign-out":
        # A redirect would make the browser forget what was typed.
        return render(request, View("signed_out.html", status=401))
    return redirect(address)
