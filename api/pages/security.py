"""What keeps a browser's session its user's own: the cookie, the check against forged forms, the policy."""

import hashlib
import hmac
import re
from datetime import timedelta

from fastapi import Request, Response

from couplingdesk.errors import Forbidden

SESSION_COOKIE = "couplingdesk_session"
# Stands in for the session on the sign-in form, so that nobody can be signed in as someone else.
VISITOR_COOKIE = "couplingdesk_visitor"
CSRF_FIELD = "_csrf"

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
}

_LOCAL_ADDRESS = re.compile(r"/(?![/\\])[!-~]{0,2000}")


def set_cookie(request: Request, response: Response, name: str, value: str, life: timedelta) -> None:
    secure = request.url.scheme == "https"
    response.set_cookie(name, value, int(life.total_seconds()), secure=secure, httponly=True, samesite="lax")


def csrf_token(secret: str) -> str:
    """Follows from the cookie, which other sites cannot read, and does not give the cookie away."""
    return hmac.new(secret.encode(errors="replace"), b"csrf", hashlib.sha256).hexdigest()


def comes_from_elsewhere(request: Request) -> bool:
    return request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")


def check_csrf(request: Request, secret: str, offered: object) -> None:
    genuine = hmac.compare_digest(str(offered).encode(errors="replace"), csrf_token(secret).encode())
    if not (secret and genuine) or comes_from_elsewhere(request):
        raise Forbidden(
            "This form did not come from your present session, so nothing was done",
            remedy="Open the page again, and send the form from there.",
        )


def local_address(wanted: object) -> str:
    """Where to go after signing in. An address on another site would lend it our good name."""
    return wanted if isinstance(wanted, str) and _LOCAL_ADDRESS.fullmatch(wanted) else "/"
