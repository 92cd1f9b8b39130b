"""The OpenID provider for single sign-on, and what its groups stand for."""

from typing import Self
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, FilePath, field_validator, model_validator

from models.access import Role
from models.settings import Environment
from models.settings.origins import is_loopback


class GroupRole(BaseModel):
    model_config = ConfigDict(extra="forbid")

    role: Role
    party: str | None = None

    @model_validator(mode="after")
    def _member_has_a_party(self) -> Self:
        if self.role is Role.MEMBER and not self.party:
            raise ValueError("a member acts for one NEMO or TSO, so it needs that party's code")
        return self


class SignOnSettings(Environment):
    oidc_issuer: str | None = None
    oidc_client_id: str | None = None
    oidc_client_secret: str | None = Field(default=None, repr=False)
    oidc_groups: dict[str, GroupRole] = Field(default={}, description="The first that a person is in counts.")
    oidc_groups_claim: str = "groups"
    oidc_name_claim: str = "preferred_username"
    oidc_scopes: str = "openid profile email"
    oidc_ca_file: FilePath | None = None
    oidc_access_days: int = Field(default=30, ge=1, le=3660)

    @field_validator("oidc_issuer")
    @classmethod
    def _protected(cls, issuer: str | None) -> str | None:
        if issuer and not is_protected(issuer):
            raise ValueError("must be a URL that starts with https://")
        return issuer

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.oidc_issuer and not (self.oidc_client_id and self.oidc_groups):
            raise ValueError(
                "COUPLINGDESK_OIDC_ISSUER needs COUPLINGDESK_OIDC_CLIENT_ID and COUPLINGDESK_OIDC_GROUPS"
            )
        return self


def is_protected(url: str) -> bool:
    """Whether nobody on the network can read what goes there: it is HTTPS, or on this machine."""
    parts = urlsplit(url)
    if not parts.hostname:
        return False
    return parts.scheme == "https" or (parts.scheme == "http" and is_loopback(parts.hostname))
