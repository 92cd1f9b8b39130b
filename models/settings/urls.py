"""Reading the URLs among the settings."""

import re
from urllib.parse import unquote

import httpx
from sqlalchemy import make_url
from sqlalchemy.exc import ArgumentError

from models.settings.origins import origin_of

_POSTGRESQL = re.compile(r"(?P<user>[^:/]*(?::[^@]*)?@)?(?P<hosts>[^/?]*)(?P<rest>.*)", re.DOTALL)
_HOST = re.compile(r"(?:\[(?P<address>[^\]]+)\]|(?P<name>[^:\[\]]+))(?::(?P<port>\d{1,5}))?")
_SUB_PATH = re.compile(r"(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*")


def read_database_url(url: str) -> str:
    """Return the URL as SQLAlchemy takes it: with the driver's name, and several hosts in the query."""
    scheme, _, rest = url.partition("://")
    if scheme == "sqlite" and rest.removeprefix("/") not in ("", ":memory:"):
        return url
    parts = _POSTGRESQL.fullmatch(rest)
    if scheme not in ("postgres", "postgresql", "postgresql+psycopg") or parts is None:
        raise ValueError("must be postgresql://USER@HOST/NAME or sqlite:///FILE")
    try:
        if "," not in parts["hosts"]:
            make_url(named := f"postgresql+psycopg://{rest}")
            return named
        without_hosts = make_url(f"postgresql+psycopg://{parts['user'] or ''}{parts['rest']}")
        listed = without_hosts.update_query_dict(_list_hosts(parts["hosts"]))
    except (ArgumentError, ValueError):
        # The libraries' own messages quote the URL, which holds a password.
        raise ValueError("must name its hosts as HOST or HOST:PORT, separated by commas") from None
    return listed.render_as_string(hide_password=False)


def _list_hosts(hosts: str) -> dict[str, str]:
    names, ports = [], []
    for entry in hosts.split(","):
        host = _HOST.fullmatch(entry)
        if host is None:
            raise ValueError(entry)
        names.append(unquote(host["address"] or host["name"]))
        ports.append(host["port"] or "5432")
    return {"host": ",".join(names), "port": ",".join(ports)}


def read_public_url(url: str) -> str:
    """Return the URL with no closing slash."""
    origin, parsed = origin_of(url), httpx.URL(url)
    path = parsed.raw_path.decode().rstrip("/")
    if parsed.fragment or not _SUB_PATH.fullmatch(path):
        raise ValueError("must look like https://desk.example.org or https://example.org/desk")
    return origin + path
