"""The monitoring overview: usage against its range, and each indicator month by month.

It reads the stored indicators, and starts no assessment.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from statistics import fmean

from dateutil.relativedelta import relativedelta
from pydantic import Field
from sqlmodel import col, exists, func, select

from couplingdesk.algorithms import spec_of
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import Day, Input, Output, RecordId
from couplingdesk.datasets.indicators import market_values
from couplingdesk.governance.parameters import in_force
from couplingdesk.monitoring.findings import UsageStanding
from couplingdesk.monitoring.in_force import explain_no_range
from couplingdesk.monitoring.standing import by_indicator, usage_standing
from couplingdesk.monitoring.usage_ranges import current_range
from couplingdesk.scenarios import day_sets
from models.assessments import Assessment, AssessmentKind, AssessmentStatus
from models.datasets import ALL, Dataset, IndicatorValue, is_in_force
from models.scenarios import UsageRange

# Enough for the three earlier years that the annual report shows (AMP 4.3.1).
HISTORY = relativedelta(years=4)


class OverviewQuery(Input):
    as_of: Day | None = Field(
        default=None, description="By default today, or the month after the latest data if that is earlier."
    )
    usage_range: RecordId | None = Field(default=None, description="The one in force by default.")


class DatasetStanding(UsageStanding):
    """How close a dataset's recent usage is to the edge of its usage range."""

    dataset: str
    synthetic: bool
    as_of: date
    latest_assessment_id: int | None = Field(description="The latest completed monitoring assessment.")


class Month(Output):
    """An indicator's daily values in one month."""

    month: str = Field(description="Such as 2025-04.")
    days: int
    minimum: float
    mean: float
    maximum: float


class MonthlyTrend(Output):
    indicator: str
    title: str
    group: str
    unit: str
    months: list[Month]


class Overview(DatasetStanding):
    """A dataset's usage against its range, and each of its indicators month by month."""

    trends: list[MonthlyTrend]


def list_standings(desk: Desk, *, query: Paging) -> Page[DatasetStanding]:
    """The standing of each dataset that has daily indicators."""
    with_values = select(Dataset).where(
        exists().where(col(IndicatorValue.dataset_id) == Dataset.id, is_in_force())
    )
    datasets = with_values.order_by(col(Dataset.id))
    return page_of(desk, datasets, query, lambda dataset: read_standing(desk, dataset, OverviewQuery()))


def read_overview(desk: Desk, *, dataset: Dataset, query: OverviewQuery) -> Overview:
    standing = read_standing(desk, dataset, query)
    first = standing.as_of.replace(day=1) - HISTORY
    daily = market_values(desk, dataset=dataset, first=first, last=standing.as_of)
    trends = [
        MonthlyTrend.of(
            spec_of(dataset.algorithm).indicators[name], indicator=name, months=_summarise_months(values)
        )
        for name, values in by_indicator(daily).items()
    ]
    return Overview.of(standing, trends=trends)


def latest_day(
    desk: Desk, dataset: Dataset, *, until: date, indicators: Sequence[str] | None = None
) -> date | None:
    """The last day, up to `until`, on which the whole market has a value for one of the indicators."""
    days = select(func.max(IndicatorValue.delivery_day)).where(
        IndicatorValue.dataset_id == dataset.id,
        IndicatorValue.zone == ALL,
        IndicatorValue.party == ALL,
        col(IndicatorValue.indicator).in_(indicators or list(spec_of(dataset.algorithm).indicators)),
        IndicatorValue.delivery_day <= until,
        is_in_force(),
    )
    return desk.session.exec(days).one()


def read_standing(desk: Desk, dataset: Dataset, query: OverviewQuery) -> DatasetStanding:
    """Hold the dataset's recent usage against the range in force, or against the one that the query names."""
    as_of = query.as_of or _latest_as_of(desk, dataset)
    recent = day_sets.recent(as_of, in_force(desk).values.assessment.recent_months)
    history = market_values(
        desk,
        dataset=dataset,
        first=recent.last - HISTORY,
        last=recent.last,
        indicators=spec_of(dataset.algorithm).usage_indicators,
    )
    named = desk.load(UsageRange, query.usage_range) if query.usage_range else None
    usage_range = named or current_range(desk, dataset.name, dataset.algorithm)
    why_none = explain_no_range(desk, dataset.name, dataset.algorithm)
    completed = select(func.max(Assessment.id)).where(
        Assessment.kind == AssessmentKind.MONITORING,
        Assessment.status == AssessmentStatus.COMPLETED,
        Assessment.dataset == dataset.name,
    )
    return DatasetStanding.of(
        usage_standing(history, recent, usage_range, why_none=why_none),
        dataset=dataset.name,
        synthetic=dataset.synthetic,
        as_of=as_of,
        latest_assessment_id=desk.session.exec(completed).one(),
    )


def _latest_as_of(desk: Desk, dataset: Dataset) -> date:
    """Today or, if the data ends earlier, the first day of the month after it."""
    last = latest_day(desk, dataset, until=desk.today) or desk.today
    return min(desk.today, last.replace(day=1) + relativedelta(months=1))


def _summarise_months(values: Mapping[date, float]) -> list[Month]:
    months: dict[str, list[float]] = defaultdict(list)
    for day, value in values.items():
        months[f"{day:%Y-%m}"].append(value)
    return [
        Month(month=month, days=len(days), minimum=min(days), mean=fmean(days), maximum=max(days))
        for month, days in sorted(months.items())
    ]
