"""Serving at the public URL, behind a proxy that may add TLS and a sub-path.

The rest of the service sees and writes addresses from its own root, such as `/rfcs/7`. The sub-path is
taken off here on the way in, and put on here on the way out.
"""

import re
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from models.settings import get_settings

# FastAPI writes the links in these itself, from the scope's `root_path`.
_DESCRIPTIONS = ("/docs", "/openapi.json")
_TAG = re.compile(r"<[a-zA-Z][^<>]*>")
_LINK_FROM_ROOT = re.compile(r'(\s(?:href|src|action|formaction|hx-get|hx-post)=")(?=/(?!/))')
_COOKIE_FOR_ROOT = re.compile(rb"; Path=/(?=;|$)")


class PublicUrl:
    """Makes every request look as if it had come to the public URL, whatever headers the proxy sends."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        url = get_settings().public_url
        if scope["type"] != "http" or url is None:
            await self.app(scope, receive, send)
            return
        public = urlsplit(url)
        scope = {**scope, "scheme": public.scheme, "app_root_path": public.path}
        MutableHeaders(scope=scope)["Host"] = public.netloc
        # Some proxies take the sub-path off, and probes that come directly never had it.
        if f"{scope['path']}/".startswith(f"{public.path}/"):
            scope["path"] = scope["path"].removeprefix(public.path) or "/"
        if scope["path"] in _DESCRIPTIONS:
            scope["root_path"], scope["path"] = public.path, public.path + scope["path"]

        async def send_with_sub_path(message: Message) -> None:
            if message["type"] == "http.response.start" and public.path:
                message["headers"] = [
                    (name, _move_header(name, value, public.path.encode()))
                    for name, value in message["headers"]
                ]
            await send(message)

        await self.app(scope, receive, send_with_sub_path)


def move_links(page: str) -> str:
    """Put the sub-path before a page's own links. Users' text is escaped, so it never looks like a tag."""
    sub_path = urlsplit(get_settings().public_url or "").path
    if not sub_path:
        return page
    return _TAG.sub(lambda tag: _LINK_FROM_ROOT.sub(rf"\g<1>{sub_path}", tag[0]), page)


def _move_header(name: bytes, value: bytes, sub_path: bytes) -> bytes:
    """Put the sub-path into a redirect's address or a cookie's path."""
    if name in (b"location", b"hx-redirect") and value.startswith(b"/") and not value.startswith(b"//"):
        return sub_path + value
    if name == b"set-cookie":
        # Other services on the same host have no business seeing the session.
        return _COOKIE_FOR_ROOT.sub(b"; Path=" + sub_path, value)
    return value
