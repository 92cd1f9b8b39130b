"""A client for the HTTP API. It loads httpx, and nothing of the server or the solver."""

from couplingdesk.client.connection import DEFAULT_URL, Connection, Download
from couplingdesk.client.errors import ApiError, ClientError, StillRunning, Unreachable

__all__ = ["DEFAULT_URL", "ApiError", "Client", "ClientError", "Download", "StillRunning", "Unreachable"]


class Client(Connection):
    """`get`, `post`, `items`, `upload` and `download` reach every route."""
