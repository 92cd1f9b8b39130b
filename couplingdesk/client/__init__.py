"""A client for the HTTP API. It loads httpx, and nothing of the server or the solver."""

from couplingdesk.client.connection import DEFAULT_URL, Download
from couplingdesk.client.errors import ApiError, ClientError, StillRunning, Unreachable
from couplingdesk.client.records import Assessment, EvaluationReport, Event, Rfc
from couplingdesk.client.resources import Client

__all__ = [
    "DEFAULT_URL",
    "ApiError",
    "Assessment",
    "Client",
    "ClientError",
    "Download",
    "EvaluationReport",
    "Event",
    "Rfc",
    "StillRunning",
    "Unreachable",
]
