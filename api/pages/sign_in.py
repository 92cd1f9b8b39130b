"""Signing in with a token or a one-time link, and signing out."""

import secrets
from collections.abc import Callable, Mapping
from datetime import timedelta
from typing import Any

from fastapi import Request, Response
from starlette.datastructures import FormData

from api import gate
from api.lanes import run_write
from api.pages import security
from api.pages.rendering import View, redirect, render
from api.pages.security import SESSION_COOKIE, VISITOR_COOKIE
from api.pages.serving import Route, posted_form
from couplingdesk.access import mailboxes, sessions
from couplingdesk.core.desk import Desk, writing
from couplingdesk.core.schemas import Input
from couplingdesk.errors import DeskError, InvalidInput, NotFound, RateLimited, Unauthenticated
from models.settings.mail import EmailAddress
from models.settings.sign_on import SignOnSettings

_MAX_FORM_BYTES = 8192


class _LinkRequest(Input):
    address: EmailAddress


async def _sign_in_with_token(request: Request) -> Response:
    if request.method != "POST":
        return show_form(request)
    token = str((await read_checked_form(request, VISITOR_COOKIE)).get("token", "")).strip()

    def open_session(desk: Desk) -> str:
        return sessions.open_session(desk, token_id=gate.sign_in(request, token).token_id or 0)

    return await run_write(_start_session, request, open_session, sessions.SESSION_LIFE)


async def _sign_in_with_link(request: Request) -> Response:
    life = sessions.SESSION_LIFE
    if request.method == "POST":
        life = session_life(await read_checked_form(request, VISITOR_COOKIE))
    elif request.method == "HEAD" or "ask" in request.query_params or security.comes_from_elsewhere(request):
        # Another site must not sign a visitor in as someone else, so the visitor is asked first.
        return show_form(request, by_link=True)

    def open_session(desk: Desk) -> str:
        try:
            return sessions.redeem_sign_in_link(desk, code=request.path_params["code"], life=life)
        except Unauthenticated:
            count_failure(request)
            raise

    return await run_write(_start_session, request, open_session, life)


async def _mail_link(request: Request) -> Response:
    if not mailboxes.can_mail_links():
        raise NotFound("This service sends no sign-in links")
    posted = await read_checked_form(request, VISITOR_COOKIE)
    # Anybody may ask, so each request counts as a failed sign-in does.
    count_failure(request)
    try:
        address = _LinkRequest.parse({"address": str(posted.get("address", ""))}).address
    except InvalidInput:
        return show_form(request, refusal=InvalidInput("That is not an e-mail address"))

    def request_link() -> None:
        with writing() as desk:
            mailboxes.request_sign_in_link(desk, address=address)

    await run_write(request_link)
    return redirect("/sign-in", notice="If that is a user's address, a link is on its way to it.")


async def _sign_out(request: Request) -> Response:
    await read_checked_form(request, SESSION_COOKIE)
    await run_write(_end_session, request)
    response = redirect("/sign-in", notice="You are signed out.")
    response.delete_cookie(SESSION_COOKIE)
    return response


async def read_checked_form(request: Request, cookie: str) -> FormData:
    """Read a small form, and refuse it unless its token belongs to `cookie`."""
    async with posted_form(request, limit=_MAX_FORM_BYTES) as form:
        security.check_csrf(request, form, cookie)
        return form


def session_life(posted: FormData) -> timedelta:
    """Return how long the session lasts, by whether "Stay signed in" was ticked."""
    return sessions.LONG_SESSION_LIFE if "stay" in posted else sessions.SESSION_LIFE


def count_failure(request: Request) -> None:
    """Count a failed sign-in against the client's address, and raise once there are too many."""
    request.app.state.failed_sign_ins.spend(request.client.host if request.client else None)


def close_present_session(desk: Desk, request: Request) -> None:
    sessions.close_session(desk, secret=request.cookies.get(SESSION_COOKIE, ""))


def hand_over(
    request: Request, secret: str, wanted: str | None, *, life: timedelta = sessions.SESSION_LIFE
) -> Response:
    """Give the browser its new session, and send it to the page that it wanted."""
    response = redirect(security.local_address(wanted))
    security.set_cookie(request, response, SESSION_COOKIE, secret, life)
    return response


def show_form(request: Request, *, by_link: bool = False, refusal: DeskError | None = None) -> Response:
    """Show the sign-in page. With `by_link` it only asks whether to use the link that was followed."""
    values = {
        "next": security.local_address(request.query_params.get("next")),
        "by_link": by_link,
        "refusal": refusal,
        "has_sign_on": SignOnSettings().oidc_issuer is not None,
        "mails_links": mailboxes.can_mail_links(),
    }
    return render_for_visitor(request, "sign_in.html", values, refusal)


def render_for_visitor(
    request: Request, template: str, values: Mapping[str, Any], refusal: DeskError | None
) -> Response:
    """Render a page whose form is sent without a session."""
    visitor = request.cookies.get(VISITOR_COOKIE, "")
    if not visitor.isalnum() or not visitor.isascii():
        visitor = secrets.token_hex(32)
    values = {**values, "visitor_csrf": security.csrf_token(visitor)}
    response = render(request, View(template, values, refusal.status if refusal else 200))
    security.set_cookie(request, response, VISITOR_COOKIE, visitor, life=None)
    return response


def _start_session(request: Request, open_session: Callable[[Desk], str], life: timedelta) -> Response:
    try:
        with writing() as desk:
            secret = open_session(desk)
            close_present_session(desk, request)
    except (Unauthenticated, RateLimited) as refusal:
        return show_form(request, refusal=refusal)
    return hand_over(request, secret, request.query_params.get("next"), life=life)


def _end_session(request: Request) -> None:
    with writing() as desk:
        close_present_session(desk, request)


ROUTES = [
    Route("/sign-in", _sign_in_with_token, ("GET", "POST"), public=True),
    Route("/sign-in/by-email", _mail_link, ("POST",), public=True),
    Route("/sign-in/{code}", _sign_in_with_link, ("GET", "POST"), public=True),
    Route("/sign-out", _sign_out, ("POST",)),
]
