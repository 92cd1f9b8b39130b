"""Every setting of the service, in groups, read from `COUPLINGDESK_*` variables, never from the API."""

import os
from functools import cache
from pathlib import Path
from typing import Annotated, Literal, Self

import httpx
from pydantic import (
    Field,
    FilePath,
    IPvAnyNetwork,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from models.settings.engines import CommandConfig, EngineName
from models.settings.origins import origin_of
from models.settings.urls import read_database_url, read_public_url

MEBIBYTE = 1 << 20

_SHORTEST_KEY = 32


def _split(listed: str | list[str]) -> list[str]:
    return listed.replace(",", " ").split() if isinstance(listed, str) else listed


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
    broker_ca_file: FilePath | None = None
    public_url: str | None = None
    # The first key encrypts. The others only decrypt, so that a key can be changed.
    secret_key: Annotated[list[str], NoDecode] = Field(default=[], repr=False)

    # Below the next, so that the writers queued by a hung process give up before one of them gets the lock.
    write_wait_s: float = Field(default=20, gt=0, le=3600)
    silent_writer_s: float = Field(default=30, ge=1, le=86_400)

    # One core stays free, so that the API and short jobs do not disturb the measured times.
    solver_workers: PositiveInt = max(1, min(4, (os.cpu_count() or 2) - 1))
    job_stale_after_s: PositiveFloat = 30
    sweep_interval_s: PositiveFloat = 2

    max_json_bytes: PositiveInt = 4 * MEBIBYTE
    max_upload_bytes: PositiveInt = 256 * MEBIBYTE
    max_parsed_bytes: PositiveInt = 1024 * MEBIBYTE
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
    def _read_database_url(cls, url: str | None) -> str | None:
        return url and read_database_url(url)

    @field_validator("public_url")
    @classmethod
    def _read_public_url(cls, url: str | None) -> str | None:
        return url and read_public_url(url)

    @field_validator("secret_key", mode="before")
    @classmethod
    def _long_keys(cls, listed: str | list[str]) -> list[str]:
        keys = _split(listed)
        if any(len(key) < _SHORTEST_KEY for key in keys):
            raise ValueError(
                f"must have at least {_SHORTEST_KEY} characters; `openssl rand -hex 32` makes one"
            )
        return keys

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

    def link_to(self, path: str) -> str | None:
        """Return the address at which users reach a path such as `/rfcs/7`, if the public URL is set."""
        return self.public_url and self.public_url + path

    def _file(self, name: str) -> Path:
        # Order books are confidential, so the folder is its owner's alone.
        self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
        return self.home / name


class AssessmentSettings(Environment):
    engines: dict[EngineName, CommandConfig] = Field(default={})
    offline_engines: list[EngineName] = Field(default=["offline"])
    machine_type: str | None = Field(default=None, description="Replaces the detected type of this machine.")
    run_attempts: int = Field(default=3, ge=1)
    run_retry_pause_s: float = Field(default=1, ge=0)
    batch_s: float = Field(default=2, gt=0, description="Short runs are batched to take about this long.")
    batches_per_assessment: int = Field(
        default=8, ge=1, description="So many workers can serve one assessment."
    )
    max_assessment_days: int = Field(default=4_000, ge=1)

    @model_validator(mode="after")
    def _names_each_engine_once(self) -> Self:
        names = ["builtin", *self.engines, *self.offline_engines]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two engines are named {repeated[0]}")
        return self


class MonitoringSettings(Environment):
    monitored_datasets: str | None = Field(
        default=None, description="Names, separated by commas. By default all that have last month's values."
    )
    monitoring_day: int = Field(
        default=10, ge=1, le=28, description="From this day of the month, stop waiting for late values."
    )


class WebhookSettings(Environment):
    webhook_origins: Annotated[list[str], NoDecode] = Field(default=[])
    webhook_networks: Annotated[list[IPvAnyNetwork], NoDecode] = Field(default=[])
    # For the whole of one attempt, so that a receiver cannot keep a worker by answering slowly.
    webhook_timeout_s: float = Field(default=10, gt=0, le=60)

    @field_validator("webhook_origins", mode="before")
    @classmethod
    def _origins(cls, listed: str | list[str]) -> list[str]:
        entries = _split(listed)
        origins = [origin_of(entry) for entry in entries]
        if any("*" in entry or httpx.URL(entry).raw_path != b"/" for entry in entries):
            raise ValueError("must list exact origins such as https://tools.example.org, with no path or *")
        return origins

    @field_validator("webhook_networks", mode="before")
    @classmethod
    def _networks(cls, listed: str | list[str]) -> list[str]:
        return _split(listed)


class ReportSettings(Environment):
    # Incidents and RfCs do not say whether they are real, so a demonstration or test service says it here.
    synthetic_records: bool = False


def check_environment() -> None:
    """Read every group, so that a mistyped setting stops the start and not a request."""
    for group in Environment.__subclasses__():
        group()


@cache
def get_settings() -> Settings:
    return Settings()
