"""The SMTP server through which e-mail is sent."""

from dataclasses import dataclass, field
from typing import Annotated, Self
from urllib.parse import unquote, urlsplit

from pydantic import Field, FilePath, StringConstraints, field_validator, model_validator

from models.settings import Environment
from models.settings.origins import is_loopback

EmailAddress = Annotated[
    str,
    StringConstraints(
        strip_whitespace=True,
        max_length=254,
        pattern=r"^[A-Za-z0-9_%+'-]+(\.[A-Za-z0-9_%+'-]+)*@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*$",
    ),
]

STARTTLS, TLS, PLAIN = "smtp", "smtps", "smtp+plain"
_PORTS = {STARTTLS: 587, TLS: 465, PLAIN: 25}


@dataclass(frozen=True)
class SmtpServer:
    """A mail server, and how to sign in to it."""

    scheme: str
    host: str
    port: int
    user: str
    password: str = field(repr=False)

    @classmethod
    def at(cls, url: str) -> Self:
        """Return the server that a URL names, or raise `ValueError`."""
        try:
            parts = urlsplit(url)
            port = parts.port or _PORTS[parts.scheme]
        except (KeyError, ValueError):
            # The library's own message may quote the password.
            parts = None
        if parts is None or parts.scheme not in _PORTS or not parts.hostname:
            raise ValueError("must look like smtp://USER:PASSWORD@HOST:PORT, or start with smtps://")
        if parts.scheme == PLAIN and not is_loopback(parts.hostname):
            raise ValueError(f"may start with {PLAIN}:// only for a relay on this machine")
        user, password = unquote(parts.username or ""), unquote(parts.password or "")
        return cls(parts.scheme, parts.hostname, port, user, password)


class MailSettings(Environment):
    """The mail server through which invitations and notifications are sent."""

    smtp_url: str | None = Field(
        default=None,
        repr=False,
        description="The server. `smtp://USER:PASSWORD@HOST:587` requires STARTTLS, and `smtps://` starts "
        "with TLS. `smtp+plain://` is only for a relay on this machine. Without it no e-mail "
        "is sent.",
    )
    smtp_from: EmailAddress | None = Field(
        default=None, description="The sender's address. `SMTP_URL` needs it."
    )
    smtp_ca_file: FilePath | None = Field(
        default=None,
        description="A private certificate authority to trust in place of the system's. The server's "
        "certificate and host name are always checked.",
    )
    smtp_timeout_s: float = Field(
        default=20, gt=0, le=120, description="How long each step of the exchange with the server may take."
    )
    digest_hour: int = Field(
        default=7, ge=0, le=23, description="Daily e-mails go out from this hour, in Central European time."
    )

    @field_validator("smtp_url")
    @classmethod
    def _check_smtp_url(cls, url: str | None) -> str | None:
        if url:
            SmtpServer.at(url)
        return url

    @model_validator(mode="after")
    def _check_sender(self) -> Self:
        if self.smtp_url and not self.smtp_from:
            raise ValueError("COUPLINGDESK_SMTP_URL needs COUPLINGDESK_SMTP_FROM, the sender's address")
        return self


def sends_email() -> bool:
    """Whether a mail server is set."""
    return MailSettings().smtp_url is not None
