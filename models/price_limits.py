"""Prices near a harmonised limit, and the changes of limit that they trigger (AMP 7.5)."""

from datetime import date
from enum import StrEnum
from typing import Any

from sqlalchemy import UniqueConstraint, false
from sqlmodel import Field

from models.base import JSON, Record, enum_type


class Limit(StrEnum):
    MAXIMUM = "maximum"
    MINIMUM = "minimum"


class PriceAlert(Record, table=True):
    """One delivery day with prices beyond the threshold. It lapses if those prices are corrected."""

    __tablename__ = "price_alerts"
    __table_args__ = (UniqueConstraint("limit", "delivery_day"),)

    limit: Limit = Field(sa_type=enum_type(Limit))
    delivery_day: date
    measured_against: float
    threshold: float
    prices: list[dict[str, Any]] = Field(sa_type=JSON)
    parameter_version: int
    lapsed: bool = False
    # False for the alerts of release 0.1.0, whose days keep being judged by the parameters alone.
    follows_history: bool = Field(default=True, sa_column_kwargs={"server_default": false()})


class PriceLimitEntry(Record, table=True):
    """A row that the committee added to the history of the limits. What it leaves null stays as it was."""

    __tablename__ = "price_limit_entries"

    from_day: date
    maximum: float | None = None
    minimum: float | None = None
    maximum_rule: dict[str, Any] | None = Field(default=None, sa_type=JSON)
    minimum_rule: dict[str, Any] | None = Field(default=None, sa_type=JSON)
    triggered_on: date | None = None
    source: str
    author: str
    retracted: bool = False


class PriceLimitChange(Record, table=True):
    """A change of limit that prices triggered. It applies from its request's go-live, kept only there."""

    __tablename__ = "price_limit_changes"

    limit: Limit = Field(sa_type=enum_type(Limit))
    triggered_on: date
    old_limit: float
    new_limit: float
    planned_on: date
    rfc_id: int = Field(foreign_key="rfcs.id", unique=True)
    suspended: bool = False
    lapsed: bool = False
    # Why the committee last moved or suspended it.
    reason: str | None = None
