"""What keeps a browser's session its user's own: the cookie, the check against forged forms, the policy."""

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
    """Without a `life` it lasts until the browser is closed."""
    seconds, secure = int(life.total_seconds()) if life else None, request.url.scheme == "https"
    response.set_cookie(name, value, seconds, secure=secure, httponly=True, samesite="lax")


def csrf_token(secret: str) -> str:
    """Follows from the cookie, which other sites cannot read, and does not give the cookie away."""
    return hmac.new(secret.encode(errors="replace"), b"csrf", hashlib.sha256).hexdigest()


def comes_from_elsewhere(request: Request) -> bool:
    return request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")


def check_origin(request: Request) -> None:
    if comes_from_elsewhere(request):
        raise Forbidden("This form was sent from another site, so nothing was done")


def check_csrf(request: Request, form: FormData, cookie: str = SESSION_COOKIE) -> None:
    secret, offered = request.cookies.get(cookie), str(form.get(_CSRF_FIELD))
    if not secret or not hmac.compare_digest(offered.encode(errors="replace"), csrf_token(secret).encode()):
        raise Forbidden(
            "This form was not opened in your present session",
            remedy="If it is what you meant to send, send it again.",
        )


def local_address(wanted: object) -> str:
    """Where to go after signing in. An address on another site would lend it our good name."""
    return wanted if isinstance(wanted, str) and _LOCAL_ADDRESS.fullmatch(wanted) else "/"
