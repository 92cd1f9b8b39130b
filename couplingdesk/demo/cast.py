"""The parties and users of the demonstration."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import httpx

from couplingdesk.client import Client

# How long to wait for one job. Each takes seconds, so beyond this the workers are broken.
PATIENCE_S = 300

_PARTIES = {"ALPHA": "nemo", "BETA": "nemo", "GRID": "tso"}


@dataclass(frozen=True)
class Cast:
    """One client for each user, and the day on which they act."""

    today: date
    alpha: Client
    beta: Client
    grid: Client
    assessor: Client
    operator: Client
    committee: Client


def assemble(url: str, admin_token: str, *, today: date, http: httpx.Client) -> Cast:
    """Add the parties and a user for each role, and return their clients."""
    admin = Client(url, admin_token, http=http)
    for code, kind in _PARTIES.items():
        admin.post("/parties", {"code": code, "name": f"Synthetic {kind.upper()} {code}", "kind": kind})

    def add_user(role: str, party: str | None = None) -> Client:
        name = f"{party.lower()}-member" if party else f"{role}-1"
        issued = admin.post("/tokens", {"name": name, "role": role, "party": party})
        return Client(url, issued["token"], http=http)

    alpha, beta, grid = (add_user("member", code) for code in _PARTIES)
    return Cast(today, alpha, beta, grid, add_user("assessor"), add_user("operator"), add_user("committee"))


def marked(name: str) -> str:
    """Return the name with a note that it is synthetic, since pages show names without their record."""
    return f"{name} (synthetic)"


def rfc_fields(name: str, description: str, **fields: Any) -> dict[str, Any]:
    """Return the fields of an RfC: those of a usual product extension, unless `fields` says otherwise."""
    usual = {"type": "III", "requirement": "products_extension", "reasons": ["b"], "cost_sharing": "national"}
    return usual | {"name": marked(name), "description": description} | fields
