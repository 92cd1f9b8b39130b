"""Prices near a harmonised limit, and the changes of limit that they trigger (AMP 7.5)."""

from datetime import date
from enum import StrEnum
from typing import Any

from sqlalchemy import UniqueConstraint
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


class PriceLimitChange(Record, table=True):
    """The day on which it applies is the go-live of its request, and is kept only there."""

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
