"""Single sign-on: sending the browser to the OpenID provider, and taking it back."""

import secrets
from datetime import timedelta
from urllib.parse import parse_qsl, urlencode

from fastapi import Request, Response
from starlette.concurrency import run_in_threadpool

from api.lanes import run_write
from api.pages import security, sign_in
from api.pages.rendering import absolute, redirect
from api.pages.serving import Route
from couplingdesk.access import identities, openid, sessions
from couplingdesk.core.desk import writing
from couplingdesk.errors import DeskError, Forbidden, NotFound, Unauthenticated
from models.settings.sign_on import SignOnSettings

_CALLBACK = "/sign-on/callback"
# Holds the attempt's secret and its purpose, so that nothing is stored for a visitor who never comes back.
_FLOW_COOKIE = "couplingdesk_sign_on"
_FLOW_LIFE = timedelta(minutes=10)


def _start(request: Request) -> Response:
    """Send the browser to the provider.

    A link leads here and not a form, since the content security policy lets no form lead to another site.
    """
    _require_provider()
    attempt = {
        "secret": secrets.token_urlsafe(32),
        "next": security.local_address(request.query_params.get("next")),
    }
    if "connect" in request.query_params and request.state.actor.user_id:
        security.check_origin(request)
        attempt["connect"] = str(request.state.actor.user_id)
    try:
        response = redirect(openid.authorization_url(_describe_flow(request, attempt["secret"])))
    except DeskError as refusal:
        return sign_in.show_form(request, refusal=refusal)
    security.set_cookie(request, response, _FLOW_COOKIE, urlencode(attempt), _FLOW_LIFE)
    return response


async def _finish(request: Request) -> Response:
    """Take the browser back from the provider, and sign the person in or connect them."""
    _require_provider()
    attempt = dict(parse_qsl(request.cookies.get(_FLOW_COOKIE, "")))
    try:
        person = await run_in_threadpool(_identify, request, attempt)
        secret = await run_write(_open_session, request, attempt, person)
        onward = security.local_address(attempt.get("next"))
        response = sign_in.hand_over(request, secret, onward) if secret else redirect(onward)
    except DeskError as refusal:
        sign_in.count_failure(request)
        response = sign_in.show_form(request, refusal=refusal)
    response.delete_cookie(_FLOW_COOKIE)
    return response


def _identify(request: Request, attempt: dict[str, str]) -> openid.Person:
    if "secret" not in attempt:
        raise Unauthenticated("This sign-on was started elsewhere, or too long ago", remedy="Start it again.")
    return openid.identify(_describe_flow(request, attempt["secret"]), request.query_params)


def _open_session(request: Request, attempt: dict[str, str], person: openid.Person) -> str | None:
    """Return a new session's secret. Whoever only connects keeps their session, and so their role."""
    # The session proves who is connected. The cookie only says that they asked for it.
    user_id = request.state.actor.user_id
    if "connect" in attempt and attempt["connect"] != str(user_id):
        raise Unauthenticated("Your session has ended", remedy="Sign in as before, and connect again.")
    with writing() as desk:
        if token := identities.sign_on(desk, person, connect_to=user_id if "connect" in attempt else None):
            if "connect" in attempt:
                return None
            sign_in.close_present_session(desk, request)
            return sessions.open_session(desk, token_id=token.id)
    # Raised after the commit, which takes away the role of a person who has left their group.
    raise Forbidden("You are in no group that has a role here", remedy="Ask your admin.")


def _describe_flow(request: Request, secret: str) -> openid.Flow:
    return openid.Flow(secret, redirect_uri=absolute(request, _CALLBACK))


def _require_provider() -> None:
    if SignOnSettings().oidc_issuer is None:
        raise NotFound("This service has no single sign-on")


ROUTES = [
    Route("/sign-on", lambda request: run_in_threadpool(_start, request), public=True),
    Route(_CALLBACK, _finish, public=True),
]
