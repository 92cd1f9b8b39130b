"""Corrective measures (AM 8), and the shares of a usage limit."""

from datetime import date
from enum import StrEnum
from typing import Any

from sqlalchemy import UniqueConstraint
from sqlmodel import Field

from models.base import JSON, Record, enum_type
from models.rfcs import Algorithm, Referenced


class MeasureKind(StrEnum):
    """AM 8(6), in its order."""

    PRODUCT_COMBINATION_LIMIT = "product_combination_limit"
    REQUIREMENT_LIMIT = "requirement_limit"
    USAGE_LIMIT = "usage_limit"
    PARAMETER_CHANGE = "parameter_change"


class SharingMethod(StrEnum):
    PRO_RATA = "pro_rata"
    BEFORE_GROWTH = "before_growth"
    EQUAL = "equal"
    AGREEMENT = "agreement"


class CorrectiveMeasure(Referenced, table=True):
    """A measure under AM 8. Its status is not stored: it follows from its request's and from the date."""

    __tablename__ = "corrective_measures"
    __table_args__ = (UniqueConstraint("reference_year", "reference_number"),)

    rfc_id: int | None = Field(default=None, foreign_key="rfcs.id", unique=True)
    historical: bool = False
    name: str
    kind: MeasureKind | None = Field(default=None, sa_type=enum_type(MeasureKind))
    reason: str | None = None
    algorithm: Algorithm = Field(default=Algorithm.SDAC, sa_type=enum_type(Algorithm))
    region: str | None = None
    starts_on: date
    # The last day on which the measure applies. An early end moves it and leaves the planned one.
    ends_on: date
    planned_ends_on: date | None = None

    grounds_assessment_id: int | None = None
    grounds_deterioration_id: int | None = Field(default=None, foreign_key="deteriorations.id")
    grounds_report: str | None = None
    grounds_rfc_id: int | None = Field(default=None, foreign_key="rfcs.id", index=True)
    limit: dict[str, Any] | None = Field(default=None, sa_type=JSON)
    why_no_other_measure: str | None = None

    announced_on: date | None = None
    end_announced_on: date | None = None
    future_plans: str | None = None


class LimitSharing(Record, table=True):
    """Each party's share of a usage limit.

    It is kept apart from the measure, because pro rata shares give away each party's effective usage.
    """

    __tablename__ = "limit_sharings"

    measure_id: int = Field(foreign_key="corrective_measures.id", index=True)
    method: SharingMethod = Field(sa_type=enum_type(SharingMethod))
    applies_from: date
    dataset: str
    agreement: str | None = None
    usage_from: date | None = None
    usage_to: date | None = None
    shares: dict[str, int] = Field(sa_type=JSON)


class BreachReport(Record, table=True):
    """The regulator was told that a party went beyond its share on these delivery days."""

    __tablename__ = "breach_reports"

    measure_id: int = Field(foreign_key="corrective_measures.id", index=True)
    party: str = Field(foreign_key="parties.code")
    delivery_days: list[str] = Field(sa_type=JSON)
    reported_on: date
    note: str | None = None
