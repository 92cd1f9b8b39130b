"""Sends any request to the service, with the token and safe retries, and reads its errors and pages."""

import json
import os
import random
import re
import ssl
import time
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from email.message import Message
from pathlib import Path, PureWindowsPath
from typing import Any, Self

import certifi
import httpx

from couplingdesk.client.errors import ApiError, ClientError, Unreachable, Untrusted

DEFAULT_URL = "http://127.0.0.1:8000"

_PREFIX = "/api/v1"
# A `Location` starts with the public sub-path, which a client that connects directly does not use.
_UP_TO_PREFIX = re.compile(rf"^(/[^/?]+)*?{_PREFIX}(?=/|$)")
_PAGE_SIZE = 500
_RETRIED_STATUSES = {429, 502, 503, 504}
_FIRST_PAUSE_S = 0.25
_LONGEST_PAUSE_S = 60
_LOOPBACK = {"127.0.0.1", "::1", "localhost"}


@dataclass(frozen=True)
class Download:
    """A file that the service gave."""

    content: bytes = field(repr=False)
    media_type: str
    # The name that the service suggests, without any folder.
    filename: str | None


class Connection:
    """Reaches any route by its path under /api/v1. A refusal raises `ApiError`."""

    def __init__(
        self,
        url: str | None = None,
        token: str | None = None,
        *,
        timeout: float = 300,
        retries: int = 4,
        http: httpx.Client | None = None,
    ) -> None:
        """Connect to `url` with `token`, which default to `COUPLINGDESK_URL` and `COUPLINGDESK_TOKEN`.

        Give `http`, a client of your own, for certificates or proxies; it keeps its own timeout.
        """
        address = _read_url(url or os.environ.get("COUPLINGDESK_URL") or DEFAULT_URL)
        self.url = str(address).rstrip("/").removesuffix(_PREFIX)
        self._headers = _make_authorization(
            os.environ.get("COUPLINGDESK_TOKEN", "") if token is None else token
        )
        self._retries = retries
        self._owns_http = http is None
        # A proxy cannot reach this machine's loopback, and has no business seeing the token.
        self._http = http or httpx.Client(
            timeout=httpx.Timeout(timeout, connect=10),
            trust_env=address.host not in _LOOPBACK,
            verify=_load_trusted_authorities() if address.scheme == "https" else True,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._owns_http:
            self._http.close()

    def request(
        self,
        method: str,
        path: str,
        body: Any = None,
        *,
        params: Mapping[str, Any] | None = None,
        if_match: str | None = None,
        idempotency_key: str | None = None,
    ) -> httpx.Response:
        """Send `body`, as it is if it is bytes and else as JSON, to a path under /api/v1.

        Every attempt at a write carries the same `Idempotency-Key`, so it takes effect once. Give a key
        of your own for that to hold across restarts of your program too.
        """
        headers = dict(self._headers)
        if method.upper() not in ("GET", "HEAD"):
            headers["Idempotency-Key"] = idempotency_key or str(uuid.uuid4())
        if if_match:
            headers["If-Match"] = if_match
        if body is not None and not isinstance(body, bytes):
            body = json.dumps(body, default=_encode_date).encode()
            headers["Content-Type"] = "application/json"
        address = self._locate(path, params or {})
        response = self._send(self._http.build_request(method, address, content=body, headers=headers))
        if not response.is_success:
            raise ApiError.of(response)
        return response

    def get(self, path: str, /, **params: Any) -> Any:
        return _read_json(self.request("GET", path, params=params))

    def post(self, path: str, body: Any = None, /, **params: Any) -> Any:
        return _read_json(self.request("POST", path, body, params=params))

    def put(self, path: str, body: Any, /, **params: Any) -> Any:
        return _read_json(self.request("PUT", path, body, params=params))

    def patch(self, path: str, body: Any, /, *, if_match: str | None = None) -> Any:
        return _read_json(self.request("PATCH", path, body, if_match=if_match))

    def delete(self, path: str, /) -> Any:
        return _read_json(self.request("DELETE", path))

    def items(self, path: str, /, **filters: Any) -> Iterator[Any]:
        """Yield every item of a list, fetched a page at a time. `limit` is the size of a page."""
        offset = filters.pop("offset", 0)
        while True:
            page = self.get(path, **{"limit": _PAGE_SIZE, **filters}, offset=offset)
            yield from page["items"]
            offset += len(page["items"])
            if not page["items"] or offset >= page["total"]:
                return

    def upload(self, path: str, file: bytes | str | Path, /, *, method: str = "POST", **params: Any) -> Any:
        """Send a file, given as its bytes or its path."""
        content = file if isinstance(file, bytes) else Path(file).read_bytes()
        return _read_json(self.request(method, path, content, params=params))

    def download(self, path: str, /, **params: Any) -> Download:
        """Fetch a file, such as a report in one of its formats."""
        response = self.request("GET", path, params=params)
        headers = Message()
        for name in ("Content-Type", "Content-Disposition"):
            headers[name] = response.headers.get(name, "")
        filename = PureWindowsPath(headers.get_filename("")).name.lstrip(".")
        return Download(response.content, headers.get_content_type(), filename or None)

    def _locate(self, path: str, params: Mapping[str, Any]) -> httpx.URL:
        """Return the URL for a path, or for a `Location` that the service gave.

        The parameter `from_` stands for `from`, and one that is None is left out.
        """
        api = httpx.URL(self.url + _PREFIX)
        given = {name.removesuffix("_"): value for name, value in params.items() if value is not None}
        try:
            address = httpx.URL(f"{api}/{_UP_TO_PREFIX.sub('', path).lstrip('/')}")
            return address.copy_merge_params(json.loads(json.dumps(given, default=_encode_date)))
        except (httpx.InvalidURL, UnicodeError) as error:
            raise ClientError(f"The path or a parameter does not fit in a URL: {error}") from None

    def _send(self, request: httpx.Request) -> httpx.Response:
        """Send a request, and again after a growing pause while the service is busy or out of reach."""
        attempt = 0
        while True:
            pause = _FIRST_PAUSE_S * 2**attempt * random.uniform(0.5, 1)
            try:
                response = self._http.send(request, follow_redirects=False)
            except httpx.RequestError as error:
                if "CERTIFICATE_VERIFY_FAILED" in str(error):
                    remedy = "Add your company's CA to the system's store, or name its file in SSL_CERT_FILE."
                    raise Untrusted(
                        f"The certificate of {self.url} is not trusted: {error}. {remedy}"
                    ) from error
                if attempt >= self._retries:
                    raise Unreachable(f"{self.url} does not answer: {error!s}".rstrip(": ")) from error
            else:
                if attempt >= self._retries or response.status_code not in _RETRIED_STATUSES:
                    return response
                if (asked := response.headers.get("Retry-After", "")).isdecimal():
                    pause = int(asked)
            time.sleep(min(pause, _LONGEST_PAUSE_S))
            attempt += 1


def _load_trusted_authorities() -> ssl.SSLContext:
    """Trust the system's store, where a company puts its own CA, and certifi's, since some are empty."""
    context = ssl.create_default_context()
    if not (os.environ.get("SSL_CERT_FILE") or os.environ.get("SSL_CERT_DIR")):
        context.load_verify_locations(certifi.where())
    return context


def _read_url(url: str) -> httpx.URL:
    refusal = ClientError(f"The service's URL must look like {DEFAULT_URL}, with no user or query")
    try:
        address = httpx.URL(url.strip())
    except httpx.InvalidURL:
        raise refusal from None
    if address.scheme not in ("http", "https") or not address.host or address.userinfo or address.query:
        raise refusal
    return address.copy_with(fragment=None)


def _make_authorization(token: str) -> dict[str, str]:
    """Return the header for a token, less the newline that ends one read from a file.

    httpx would refuse such a token, and quote it in the error.
    """
    token = token.strip()
    if not (token.isascii() and token.isprintable()):
        raise ClientError("The token holds characters that no token has; copy it again")
    return {"Authorization": f"Bearer {token}"} if token else {}


def _encode_date(value: object) -> object:
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"A {type(value).__name__} cannot be sent as JSON")


def _read_json(response: httpx.Response) -> Any:
    try:
        return response.json() if response.content else None
    except ValueError:
        remedy = "Check the service's URL, or use `download` for a file."
        raise ClientError(f"{response.url} did not answer with JSON. {remedy}") from None
