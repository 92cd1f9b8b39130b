"""Settings, read from `COUPLINGDESK_*` variables."""

import os
from functools import cache
from pathlib import Path
from typing import Literal

from pydantic import Field, PositiveFloat, PositiveInt, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

MEBIBYTE = 1 << 20


class Environment(BaseSettings):
    """The base of every group of settings."""

    # A refused value may be a URL with a password in it.
    model_config = SettingsConfigDict(
        env_prefix="COUPLINGDESK_", env_ignore_empty=True, hide_input_in_errors=True
    )


class Settings(Environment):
    home: Path = Field(default_factory=lambda: Path.home() / ".couplingdesk")
    database_url: str | None = Field(default=None, repr=False)
    broker_url: str | None = Field(default=None, repr=False)

    # One core stays free, so that the API and short jobs do not disturb the measured times.
    solver_workers: PositiveInt = max(1, min(4, (os.cpu_count() or 2) - 1))
    job_stale_after_s: PositiveFloat = 30
    sweep_interval_s: PositiveFloat = 2

    max_json_bytes: PositiveInt = 4 * MEBIBYTE
    max_upload_bytes: PositiveInt = 256 * MEBIBYTE
    requests_per_minute: PositiveInt = 6000
    failed_sign_ins_per_minute: PositiveInt = 100

    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["json", "text"] | None = None

    @field_validator("home")
    @classmethod
    def _absolute(cls, home: Path) -> Path:
        return home.expanduser().resolve()

    @field_validator("database_url")
    @classmethod
    def _name_the_driver(cls, url: str | None) -> str | None:
        scheme, _, rest = (url or "").partition("://")
        if scheme in ("postgres", "postgresql", "postgresql+psycopg"):
            return f"postgresql+psycopg://{rest}"
        if url is None or (scheme == "sqlite" and rest.removeprefix("/") not in ("", ":memory:")):
            return url
        raise ValueError("must be postgresql://USER@HOST/NAME or sqlite:///FILE")

    @field_validator("broker_url")
    @classmethod
    def _known_broker(cls, url: str | None) -> str | None:
        if url is None or url.startswith(("redis://", "rediss://", "sqla+sqlite:///")):
            return url
        raise ValueError("must be redis://HOST:PORT/NUMBER, or unset for the embedded broker")

    def database(self) -> str:
        return self.database_url or f"sqlite:///{self._file('couplingdesk.db')}"

    def broker(self) -> str:
        return self.broker_url or f"sqla+sqlite:///{self._file('broker.db')}"

    def _file(self, name: str) -> Path:
        # Order books are confidential, so the folder is its owner's alone.
        self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
        return self.home / name


def check_environment() -> None:
    """Read every group that is loaded, so that a mistyped setting stops the start and not a request."""
    for group in Environment.__subclasses__():
        group()


@cache
def get_settings() -> Settings:
    return Settings()
