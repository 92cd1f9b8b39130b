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
    scheme: str
    host: str
    port: int
    user: str
    password: str = field(repr=False)

    @classmethod
    def at(cls, url: str) -> Self:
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
    smtp_url: str | None = Field(default=None, repr=False)
    smtp_from: EmailAddress | None = None
    smtp_ca_file: FilePath | None = None
    smtp_timeout_s: float = Field(default=20, gt=0, le=120)
    digest_hour: int = Field(default=7, ge=0, le=23, description="Daily e-mails go out from this hour.")

    @field_validator("smtp_url")
    @classmethod
    def _readable(cls, url: str | None) -> str | None:
        if url:
            SmtpServer.at(url)
        return url

    @model_validator(mode="after")
    def _has_a_sender(self) -> Self:
        if self.smtp_url and not self.smtp_from:
            raise ValueError("COUPLINGDESK_SMTP_URL needs COUPLINGDESK_SMTP_FROM, the sender's address")
        return self


def sends_email() -> bool:
    return MailSettings().smtp_url is not None
