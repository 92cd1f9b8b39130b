"""Datasets: market days with their results, daily indicators, and prices."""

from datetime import date
from enum import StrEnum
from typing import Any

from sqlalchemy import ColumnElement, Index, String, UniqueConstraint, select
from sqlmodel import Field, SQLModel, col

from models.base import JSON, Record, enum_type
from models.rfcs import Algorithm

# The zone of a value for the whole market, and the party of a value for all parties. Keys cannot be null.
ALL = ""

# Text that PostgreSQL compares by its bytes, as SQLite does. That is quicker than by the rules of a language.
_BYTEWISE_TEXT: Any = String().with_variant(String(collation="C"), "postgresql")


class Source(StrEnum):
    COUNTED = "counted"  # from the stored market day
    RESULT = "result"  # from the stored result
    REPORTED = "reported"  # from a file that somebody posted
    DERIVED = "derived"  # a total that nobody gave, made from the values that were given


class Dataset(Record, table=True):
    """A named collection of one algorithm's days, indicators and prices."""

    __tablename__ = "datasets"

    name: str = Field(unique=True)
    algorithm: Algorithm = Field(default=Algorithm.SDAC, sa_type=enum_type(Algorithm))
    description: str | None = None
    synthetic: bool = False


class ProductionDataset(Record, table=True):
    """Somebody named the dataset that holds an algorithm's production. The latest of these counts."""

    __tablename__ = "production_datasets"

    algorithm: Algorithm = Field(sa_type=enum_type(Algorithm))
    dataset: str
    author: str


class DatasetDay(Record, table=True):
    """A stored market day, with what lists show of it. The day and its result are blobs."""

    __tablename__ = "dataset_days"
    __table_args__ = (UniqueConstraint("dataset_id", "delivery_day"),)

    dataset_id: int = Field(foreign_key="datasets.id")
    delivery_day: date
    sha256: str = Field(foreign_key="blobs.sha256")
    result_sha256: str | None = Field(default=None, foreign_key="blobs.sha256")
    mtu_minutes: int
    zones: list[str] = Field(sa_type=JSON)
    usage: dict[str, float] = Field(sa_type=JSON)
    notes: list[str] = Field(sa_type=JSON)
    synthetic: bool


class TradePublication(Record, table=True):
    """One version of a day's intraday volumes and prices (AM 13(5)). The figures are the blob's rows."""

    __tablename__ = "trade_publications"
    __table_args__ = (UniqueConstraint("dataset_id", "delivery_day", "version"),)

    dataset_id: int = Field(foreign_key="datasets.id")
    delivery_day: date
    version: int
    sha256: str = Field(foreign_key="blobs.sha256")
    zones: list[str] = Field(sa_type=JSON)
    traded_volume: float


class IndicatorValue(SQLModel, table=True):
    """One indicator's value for a delivery day, a zone and a party.

    Totals are always stored too, so `zone == ALL and party == ALL` gives the whole market's days.
    Every query of this table needs `is_in_force()`: a row may belong to an import that is under way.
    """

    __tablename__ = "indicator_values"
    __table_args__ = (
        # With the day before the indicator, a new day's values go into few places of the index.
        Index(None, "dataset_id", "zone", "party", "delivery_day", "indicator"),
        {"sqlite_with_rowid": False},
    )

    # No foreign key: checking it for each row is a third of an import's time, and no dataset is ever deleted.
    dataset_id: int = Field(primary_key=True)
    delivery_day: date = Field(primary_key=True)
    zone: str = Field(primary_key=True, sa_type=_BYTEWISE_TEXT)
    party: str = Field(primary_key=True, sa_type=_BYTEWISE_TEXT)
    indicator: str = Field(primary_key=True, sa_type=_BYTEWISE_TEXT)
    value: float
    source: Source = Field(sa_type=enum_type(Source))
    # The `ValueBatch` that wrote the row, or 0, and the one that replaces or removes it.
    added_by: int = Field(default=0, primary_key=True, sa_column_kwargs={"server_default": "0"})
    removed_by: int | None = None


class BatchStatus(StrEnum):
    STAGING = "staging"
    ABANDONED = "abandoned"
    COMMITTED = "committed"
    TIDIED = "tidied"  # committed or abandoned, and the rows that this put out of force are deleted


class ValueBatch(Record, table=True):
    """A change of values that takes several transactions. It is never deleted, so no id is used twice."""

    __tablename__ = "value_batches"

    dataset_id: int = Field(foreign_key="datasets.id")
    status: BatchStatus = Field(default=BatchStatus.STAGING, sa_type=enum_type(BatchStatus))
    first_day: date
    last_day: date
    # The days that others have changed since the batch began.
    disturbed_days: list[str] = Field(default_factory=list, sa_type=JSON)


def is_in_force() -> ColumnElement[bool]:
    """Select the indicator values that count: a batch's marks mean nothing until it is committed."""
    not_committed = select(col(ValueBatch.id)).where(
        col(ValueBatch.status).in_([BatchStatus.STAGING, BatchStatus.ABANDONED])
    )
    added_by, removed_by = col(IndicatorValue.added_by), col(IndicatorValue.removed_by)
    return added_by.not_in(not_committed) & (removed_by.is_(None) | removed_by.in_(not_committed))


class IndicatorSeries(SQLModel, table=True):
    """For how many days a value was given, so that a list's total needs no scan of millions of rows."""

    __tablename__ = "indicator_series"

    dataset_id: int = Field(foreign_key="datasets.id", primary_key=True)
    zone: str = Field(primary_key=True)
    party: str = Field(primary_key=True)
    indicator: str = Field(primary_key=True)
    days: int


class ZonePrices(SQLModel, table=True):
    """One zone's day: a price per period, null where it is missing. The other figures follow from those."""

    __tablename__ = "zone_prices"

    dataset_id: int = Field(foreign_key="datasets.id", primary_key=True)
    delivery_day: date = Field(primary_key=True)
    zone: str = Field(primary_key=True)
    mtu_minutes: int
    prices: list[float | None] = Field(sa_type=JSON)
    priced_periods: int
    minimum: float
    mean: float
    maximum: float
    bought_mwh: float | None = None
    sold_mwh: float | None = None
    source: Source = Field(sa_type=enum_type(Source))
