"""The OpenID provider for single sign-on, and what its groups stand for."""

from typing import Self
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, FilePath, field_validator, model_validator

from models.access import Role
from models.settings import Environment
from models.settings.origins import is_loopback


class GroupRole(BaseModel):
    """The role that the people in one of the provider's groups get."""

    model_config = ConfigDict(extra="forbid")

    role: Role = Field(description="The role that the group gives.")
    party: str | None = Field(default=None, description="The code of the party that a member acts for.")

    @model_validator(mode="after")
    def _check_party(self) -> Self:
        if self.role is Role.MEMBER and not self.party:
            raise ValueError("a member acts for one NEMO or TSO, so it needs that party's code")
        return self


class SignOnSettings(Environment):
    """The OpenID Connect (OIDC) provider at which people sign on, and the roles that its groups give."""

    oidc_issuer: str | None = Field(
        default=None,
        description="The provider's URL, exactly as the provider writes it. It must be HTTPS unless it is "
        "on this machine. Without it there is no single sign-on.",
    )
    oidc_client_id: str | None = Field(
        default=None,
        description="The id under which the provider knows this service. `OIDC_ISSUER` needs it.",
    )
    oidc_client_secret: str | None = Field(
        default=None, repr=False, description="The secret for that id. A public client has none."
    )
    oidc_groups: dict[str, GroupRole] = Field(
        default={},
        description="What each group stands for, as a JSON object from its name to its fields. Of a "
        "person's groups, the first one listed counts. `OIDC_ISSUER` needs it.",
    )
    oidc_groups_claim: str = Field(
        default="groups",
        description="The claim that lists a person's groups. It is read from the ID token, or else from "
        "the user info.",
    )
    oidc_name_claim: str = Field(
        default="preferred_username",
        description="The claim that names a new user. A later change at the provider renames nobody.",
    )
    oidc_scopes: str = Field(
        default="openid profile email",
        description="The scopes to ask for. Some providers name groups only with a further scope.",
    )
    oidc_ca_file: FilePath | None = Field(
        default=None, description="A private certificate authority to trust in place of the system's."
    )
    oidc_access_days: int = Field(
        default=30,
        ge=1,
        le=3660,
        description="For how many days after a sign-on the person still gets e-mail and the calendar feed.",
    )

    @field_validator("oidc_issuer")
    @classmethod
    def _check_issuer(cls, issuer: str | None) -> str | None:
        if issuer and not is_protected(issuer):
            raise ValueError("must be a URL that starts with https://")
        return issuer

    @model_validator(mode="after")
    def _check_completeness(self) -> Self:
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
