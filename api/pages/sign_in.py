"""Signing in with a token or a one-time link, and signing out."""

import secrets
from collections.abc import Callable

from fastapi import Request, Response
from starlette.datastructures import FormData

from api import gate
from api.lanes import run_write
from api.pages import security
from api.pages.rendering import View, redirect, render
from api.pages.security import SESSION_COOKIE, VISITOR_COOKIE
from api.pages.serving import Route, posted_form
from couplingdesk.access import sessions
from couplingdesk.core.desk import Desk, writing
from couplingdesk.errors import DeskError, RateLimited, Unauthenticated

_MAX_FORM_BYTES = 8192


async def _with_token(request: Request) -> Response:
    if request.method != "POST":
        return _show_sign_in_form(request)
    token = str((await _read_checked_form(request, VISITOR_COOKIE)).get("token", "")).strip()

    def open_session(desk: Desk) -> str:
        return sessions.open_session(desk, token_id=gate.sign_in(request, token).token_id or 0)

    return await run_write(_start_session, request, open_session)


async def _with_link(request: Request) -> Response:
    if request.method == "POST":
        await _read_checked_form(request, VISITOR_COOKIE)
    elif request.method == "HEAD" or security.comes_from_elsewhere(request):
        # Another site must not sign a visitor in as someone else, so the visitor is asked first.
        return _show_sign_in_form(request, by_link=True)

    def open_session(desk: Desk) -> str:
        try:
            return sessions.redeem_sign_in_link(desk, code=request.path_params["code"])
        except Unauthenticated:
            request.app.state.failed_sign_ins.spend(request.client.host if request.client else None)
            raise

    return await run_write(_start_session, request, open_session)


async def _sign_out(request: Request) -> Response:
    await _read_checked_form(request, SESSION_COOKIE)
    await run_write(_end_session, request)
    response = redirect("/sign-in", notice="You are signed out.")
    response.delete_cookie(SESSION_COOKIE)
    return response


async def _read_checked_form(request: Request, cookie: str) -> FormData:
    async with posted_form(request, limit=_MAX_FORM_BYTES) as form:
        security.check_csrf(request, form, cookie)
        return form


def _start_session(request: Request, open_session: Callable[[Desk], str]) -> Response:
    try:
        with writing() as desk:
            secret = open_session(desk)
            sessions.close_session(desk, secret=request.cookies.get(SESSION_COOKIE, ""))
    except (Unauthenticated, RateLimited) as refusal:
        return _show_sign_in_form(request, refusal=refusal)
    response = redirect(security.local_address(request.query_params.get("next")))
    security.set_cookie(request, response, SESSION_COOKIE, secret, sessions.SESSION_LIFE)
    return response


def _end_session(request: Request) -> None:
    with writing() as desk:
        sessions.close_session(desk, secret=request.cookies[SESSION_COOKIE])


def _show_sign_in_form(
    request: Request, *, by_link: bool = False, refusal: DeskError | None = None
) -> Response:
    visitor = request.cookies.get(VISITOR_COOKIE, "")
    if not visitor.isalnum() or not visitor.isascii():
        visitor = secrets.token_hex(32)
    values = {
        "visitor_csrf": security.csrf_token(visitor),
        "next": security.local_address(request.query_params.get("next")),
        "by_link": by_link,
        "refusal": refusal,
    }
    response = render(request, View("sign_in.html", values, refusal.status if refusal else 200))
    security.set_cookie(request, response, VISITOR_COOKIE, visitor, life=None)
    return response


ROUTES = [
    Route("/sign-in", _with_token, ("GET", "POST"), public=True),
    Route("/sign-in/{code}", _with_link, ("GET", "POST"), public=True),
    Route("/sign-out", _sign_out, ("POST",)),
]
