"""The origin of a URL, as the allow-list of webhooks names it."""

from ipaddress import ip_address

import httpx

_MAX_PORT = 65535


def origin_of(url: str) -> str:
    """Return a URL's scheme, host and port, or raise `ValueError`.

    httpx reads the URL here as it does when sending, so the two cannot disagree.
    """
    try:
        target = httpx.URL(url)
        usable = target.scheme in ("http", "https") and target.host
    except (httpx.InvalidURL, ValueError):
        usable = False
    if not usable or "\\" in url or " " in url:
        raise ValueError("must be a URL that starts with http:// or https:// and a host")
    if target.userinfo:
        raise ValueError("must hold no user or password; the receiver checks the signature instead")
    if target.port is not None and not 0 < target.port <= _MAX_PORT:
        raise ValueError(f"must have a port from 1 to {_MAX_PORT}")
    # Parsing it again drops a default port that a scheme in capitals has kept.
    return f"{target.scheme}://{httpx.URL(str(target)).netloc.decode()}"


def is_loopback(host: str) -> bool:
    """Whether the host is `localhost` or a loopback address."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
