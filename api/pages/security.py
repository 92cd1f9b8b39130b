"""Keeps a browser's session its user's own: the cookie, the check against forged forms, and the policy."""

import hashlib
import hmac
import re
from datetime import timedelta

from fastapi import Request, Response
from starlette.datastructures import FormData

from couplingdesk.errors import Forbidden

SESSION_COOKIE = "couplingdesk_session"
# Stands in for the session on the sign-in form, so that nobody can be signed in as someone else.
VISITOR_COOKIE = "couplingdesk_visitor"

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
}

_CSRF_FIELD = "_csrf"
_LOCAL_ADDRESS = re.compile(r"/(?![/\\])[!-~]{0,2000}")


def set_cookie(request: Request, response: Response, name: str, value: str, life: timedelta | None) -> None:
    """Set a cookie that scripts cannot read. Without a `life` it lasts until the browser is closed."""
    seconds = int(life.total_seconds()) if life else None
    secure = request.url.scheme == "https"
    response.set_cookie(name, value, seconds, secure=secure, httponly=True, samesite="lax")


def csrf_token(secret: str) -> str:
    """Derive a form's token from a cookie's secret.

    Other sites cannot read the cookie, and the token does not give it away.
    """
    return hmac.new(secret.encode(errors="replace"), b"csrf", hashlib.sha256).hexdigest()


def comes_from_elsewhere(request: Request) -> bool:
    return request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")


def check_origin(request: Request) -> None:
    if comes_from_elsewhere(request):
        raise Forbidden("This form was sent from another site, so nothing was done")


def check_csrf(request: Request, form: FormData, cookie: str = SESSION_COOKIE) -> None:
    """Refuse a form whose token was not derived from this browser's `cookie`."""
    secret = request.cookies.get(cookie)
    offered = str(form.get(_CSRF_FIELD))
    if not secret or not hmac.compare_digest(offered.encode(errors="replace"), csrf_token(secret).encode()):
        raise Forbidden(
            "This form was not opened in your present session",
            remedy="If it is what you meant to send, send it again.",
        )


def local_address(wanted: object) -> str:
    """Return `wanted` if it is a path of this service, or else "/".

    A link to our sign-in page must not be able to lead on to another site.
    """
    return wanted if isinstance(wanted, str) and _LOCAL_ADDRESS.fullmatch(wanted) else "/"
