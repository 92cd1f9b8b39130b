"""Every setting of the service, in groups, read from `COUPLINGDESK_*` variables, never from the API.

`make reference` writes the descriptions into docs/settings.md.
"""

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


def _split_list(listed: str | list[str]) -> list[str]:
    return listed.replace(",", " ").split() if isinstance(listed, str) else listed


class Environment(BaseSettings):
    """The base of every group of settings."""

    # A refused value may be a URL with a password in it.
    model_config = SettingsConfigDict(
        env_prefix="COUPLINGDESK_", env_ignore_empty=True, hide_input_in_errors=True
    )


class Settings(Environment):
    """Where the service keeps its data, how it runs jobs, what it admits, and how it logs."""

    home: Path = Field(
        default_factory=lambda: Path.home() / ".couplingdesk",
        description="The folder of the SQLite files and of `secret.key`. By default `~/.couplingdesk`.",
    )
    database_url: str | None = Field(
        default=None,
        repr=False,
        description="The database, as `postgresql://USER:PASSWORD@HOST/NAME` or `sqlite:///FILE`. "
        "Separate the hosts of a primary and its standbys by commas. By default a SQLite file "
        "in `HOME`.",
    )
    broker_url: str | None = Field(
        default=None,
        repr=False,
        description="The Redis server that wakes the workers, as `redis://:PASSWORD@HOST:PORT/NUMBER`, or "
        "`rediss://` for TLS. By default a SQLite file in `HOME` does that.",
    )
    broker_ca_file: FilePath | None = Field(
        default=None, description="A private certificate authority to trust for Redis, beside the system's."
    )
    public_url: str | None = Field(
        default=None,
        description="The address at which users reach the service, such as `https://example.org/desk`. "
        "Links, redirects and cookies use it. Without it they go by each request, and e-mails "
        "have no links.",
    )
    secret_key: Annotated[list[str], NoDecode] = Field(
        default=[],
        repr=False,
        description="The key that encrypts stored secrets. `openssl rand -hex 32` makes one. To change "
        "it, give `NEW,OLD`: the first key encrypts, and the others only decrypt. By default "
        "the file `secret.key` in `HOME`.",
    )

    write_wait_s: float = Field(
        default=20, gt=0, le=3600, description="How long a write waits for its turn before the answer is 503."
    )
    silent_writer_s: float = Field(
        default=30,
        ge=1,
        le=86_400,
        description="PostgreSQL ends a writer that says nothing for this long. Keep it above "
        "`WRITE_WAIT_S`, so that the writes behind a hung one give up first.",
    )

    # One core stays free, so that the API and short jobs do not disturb the measured times.
    solver_workers: PositiveInt = Field(
        default_factory=lambda: max(1, min(4, (os.cpu_count() or 2) - 1)),
        description="How many runs a solver worker makes at once. By default one less than the cores, "
        "from 1 to 4.",
    )
    job_stale_after_s: PositiveFloat = Field(
        default=30, description="A job whose worker is silent for this long goes to another worker."
    )
    sweep_interval_s: PositiveFloat = Field(
        default=2, description="How often the scheduler looks for stale jobs and tasks that are due."
    )

    max_json_bytes: PositiveInt = Field(
        default=4 * MEBIBYTE, description="The largest JSON body. A larger one gets 413."
    )
    max_upload_bytes: PositiveInt = Field(
        default=256 * MEBIBYTE, description="The largest uploaded file. A larger one gets 413."
    )
    max_parsed_bytes: PositiveInt = Field(
        default=1024 * MEBIBYTE,
        description="The most memory that reading one upload may take, as estimated beforehand. An upload "
        "that needs more gets 413.",
    )
    requests_per_minute: PositiveInt = Field(
        default=6000,
        description="The most requests with one token, counted in each API process. Further ones get 429.",
    )
    failed_sign_ins_per_minute: PositiveInt = Field(
        default=100,
        description="The most failed sign-ins from one address, counted in each API process. Further "
        "failures get 429, and a valid token still works.",
    )

    log_level: Literal["debug", "info", "warning", "error"] = Field(
        default="info", description="The least severe messages that are logged."
    )
    log_format: Literal["json", "text"] | None = Field(
        default=None, description="The form of the log. By default text on a terminal, and JSON elsewhere."
    )

    @field_validator("home")
    @classmethod
    def _resolve_home(cls, home: Path) -> Path:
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
    def _read_keys(cls, listed: str | list[str]) -> list[str]:
        keys = _split_list(listed)
        if any(len(key) < _SHORTEST_KEY for key in keys):
            raise ValueError(
                f"must have at least {_SHORTEST_KEY} characters; `openssl rand -hex 32` makes one"
            )
        return keys

    @field_validator("broker_url")
    @classmethod
    def _check_broker_url(cls, url: str | None) -> str | None:
        if url is None or url.startswith(("redis://", "rediss://", "sqla+sqlite:///")):
            return url
        raise ValueError("must be redis://HOST:PORT/NUMBER, or unset for the embedded broker")

    def database(self) -> str:
        """Return the URL of the database in use."""
        return self.database_url or f"sqlite:///{self._locate_file('couplingdesk.db')}"

    def broker(self) -> str:
        """Return the URL of the broker in use."""
        return self.broker_url or f"sqla+sqlite:///{self._locate_file('broker.db')}"

    def link_to(self, path: str) -> str | None:
        """Return the address at which users reach a path such as `/rfcs/7`, if the public URL is set."""
        return self.public_url and self.public_url + path

    def _locate_file(self, name: str) -> Path:
        # Order books are confidential, so the folder is its owner's alone.
        self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
        return self.home / name


class AssessmentSettings(Environment):
    """The engines that assessments may use, and how their runs are shared among the workers."""

    engines: dict[EngineName, CommandConfig] = Field(
        default={},
        description="The engines that run as a command, as a JSON object from each one's name to its fields.",
    )
    offline_engines: list[EngineName] = Field(
        default=["offline"],
        description="The names of the engines whose results are uploaded, as a JSON list.",
    )
    machine_type: str | None = Field(
        default=None,
        description="The name of this type of machine. A run is reused only on the same type. By default "
        "it is made of the processor, the cores and the system; set it where these do not "
        "tell machines apart.",
    )
    run_attempts: int = Field(
        default=3, ge=1, description="How often a run is tried on an engine that breaks down."
    )
    run_retry_pause_s: float = Field(
        default=1,
        ge=0,
        description="The pause after a run's first failed attempt. Each further pause is longer by as much.",
    )
    batch_s: float = Field(
        default=2, gt=0, description="A worker takes short runs in batches that last about this long."
    )
    batches_per_assessment: int = Field(
        default=8,
        ge=1,
        description="The most batches that one assessment has queued. Raise it to the number of solver "
        "workers if you have more.",
    )
    max_assessment_days: int = Field(
        default=4_000, ge=1, description="The most days that one assessment may run on."
    )

    @model_validator(mode="after")
    def _check_engine_names(self) -> Self:
        names = ["builtin", *self.engines, *self.offline_engines]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two engines are named {repeated[0]}")
        return self


class MonitoringSettings(Environment):
    """Which datasets the scheduler monitors each month, and when."""

    monitored_datasets: str | None = Field(
        default=None,
        description="The names of the datasets, separated by commas. By default all that have values for "
        "last month.",
    )
    monitoring_day: int = Field(
        default=10,
        ge=1,
        le=28,
        description="From this day of the month, monitoring stops waiting for the values of last month's "
        "last day.",
    )


class WebhookSettings(Environment):
    """Where webhooks may send events."""

    webhook_origins: Annotated[list[str], NoDecode] = Field(
        default=[],
        description="The origins that may be called, separated by commas, such as "
        "`https://tools.example.org:8443`. Scheme, host and port must match exactly. By "
        "default there are none.",
    )
    webhook_networks: Annotated[list[IPvAnyNetwork], NoDecode] = Field(
        default=[],
        description="The only addresses that a receiver's name may lead to, such as "
        "`10.20.0.0/16,192.0.2.7`. By default all but loopback, link-local, multicast and "
        "reserved ones.",
    )
    webhook_timeout_s: float = Field(
        default=10,
        gt=0,
        le=60,
        description="How long one attempt may take in all, so that a slow receiver cannot hold a worker.",
    )

    @field_validator("webhook_origins", mode="before")
    @classmethod
    def _read_origins(cls, listed: str | list[str]) -> list[str]:
        entries = _split_list(listed)
        origins = [origin_of(entry) for entry in entries]
        if any("*" in entry or httpx.URL(entry).raw_path != b"/" for entry in entries):
            raise ValueError("must list exact origins such as https://tools.example.org, with no path or *")
        return origins

    @field_validator("webhook_networks", mode="before")
    @classmethod
    def _read_networks(cls, listed: str | list[str]) -> list[str]:
        return _split_list(listed)


class ReportSettings(Environment):
    """What reports say about the records behind them."""

    synthetic_records: bool = Field(
        default=False,
        description="Set it to `true` on a service whose incidents and requests are made up. Every report "
        "then says so.",
    )


def check_environment() -> None:
    """Read every group, so that a mistyped setting stops the start and not a request."""
    for group in Environment.__subclasses__():
        group()


@cache
def get_settings() -> Settings:
    """Return the service's own settings, which each process reads once."""
    return Settings()
