"""Where a year's figures come from. Daily values are summed up in SQL, since there may be millions."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Self

from sqlalchemy import ColumnElement, extract
from sqlalchemy import select as select_columns
from sqlmodel import col, func, select

from couplingdesk.assessments.verdicts.report import EvaluationReport
from couplingdesk.assessments.verdicts.stored import report_of, withhold_growth
from couplingdesk.core.desk import Desk
from couplingdesk.datasets.catalogue import find_dataset
from couplingdesk.datasets.indicators import is_known
from couplingdesk.datasets.production import production_name
from couplingdesk.market.indicators import INDICATORS
from couplingdesk.reports.periods import Period
from models.assessments import Assessment, AssessmentKind, AssessmentStatus
from models.datasets import ALL, Dataset, IndicatorValue, ZonePrices, is_in_force
from models.rfcs import Algorithm

EARLIER_YEARS = 3
# AMP 4 lays out the annual report of the day-ahead algorithm.
ALGORITHM = Algorithm.SDAC

# AMP 4.3.2: production cannot know these, so where nobody reported them they come from a study.
_EX_POST_STUDIES = (AssessmentKind.OPTIMALITY, AssessmentKind.REPEATABILITY)
# A study also finds a surplus, but that of a simulation must not stand in for the market's welfare.
_EX_POST_INDICATORS = {
    "surplus_gain_after_extra_time",
    *(name for name, indicator in INDICATORS.items() if indicator.article.startswith("AMM 8")),
}

_WHOLE_MARKET = (col(IndicatorValue.zone) == ALL, col(IndicatorValue.party) == ALL, is_in_force())


@dataclass(frozen=True)
class Summary:
    """An indicator over the days that have it."""

    days: int
    total: float
    minimum: float
    maximum: float

    @property
    def mean(self) -> float:
        return self.total / self.days

    @classmethod
    def of(cls, parts: Iterable[Self]) -> Self | None:
        known = list(parts)
        if not known:
            return None
        return cls(
            days=sum(part.days for part in known),
            total=sum(part.total for part in known),
            minimum=min(part.minimum for part in known),
            maximum=max(part.maximum for part in known),
        )


@dataclass
class Sources:
    """All that the chapters read besides the registers."""

    year: Period
    dataset: Dataset | None
    price_dataset: Dataset | None
    product_impact: EvaluationReport | None
    scalability: EvaluationReport | None
    ex_post: list[EvaluationReport] = field(default_factory=list)
    # The indicators that those studies supply for some year.
    simulated: set[str] = field(default_factory=set)
    # By indicator and year, then by month.
    months: dict[tuple[str, int], dict[int, Summary]] = field(default_factory=dict)
    # No production dataset is named, and none was asked for.
    guessed: bool = False
    algorithm: Algorithm = ALGORITHM

    @property
    def y(self) -> int:
        return self.year.first.year

    @property
    def years(self) -> range:
        return range(self.y - EARLIER_YEARS, self.y + 1)

    @property
    def studies(self) -> list[EvaluationReport]:
        return [study for study in (*self.ex_post, self.product_impact, self.scalability) if study]

    def explain_guess(self) -> str:
        """For a report whose dataset was guessed: what was taken, and why."""
        taken = []
        if self.dataset:
            taken.append(f"Indicators come from '{self.dataset.name}', which has the most days of them.")
        if self.price_dataset and self.price_dataset is not self.dataset:
            taken.append(f"Prices come from '{self.price_dataset.name}', which may be another market.")
        return " ".join(["No production dataset is named, so the dataset was guessed.", *taken])

    def summary(self, indicator: str, year: int | None = None) -> Summary | None:
        return Summary.of(self.months.get((indicator, year or self.y), {}).values())

    def monthly_means(self, indicator: str, year: int) -> list[float | None]:
        months = self.months.get((indicator, year), {})
        return [months[month].mean if month in months else None for month in range(1, 13)]


def read_sources(
    desk: Desk, year: int, dataset_name: str | None, algorithm: Algorithm = ALGORITHM
) -> Sources:
    """Indicators and prices come from the dataset asked for, or else from production, or else by a guess.

    Studies need order books, which production may lack. They come from another dataset too, unless one
    was asked for. A dataset of another algorithm is as good as none asked for.
    """
    if dataset_name and find_dataset(desk, dataset_name, field="dataset").algorithm is not algorithm:
        dataset_name = None
    period = Period.of_year(year)
    span = date(year - EARLIER_YEARS, 1, 1), period.last
    of_algorithm = select(Dataset).filter_by(algorithm=algorithm)
    allowed = list(desk.session.exec(of_algorithm.order_by(col(Dataset.id))))
    named = dataset_name or production_name(desk, algorithm)
    dataset: Dataset | None
    if named:
        dataset = find_dataset(desk, named, field="dataset")
    else:
        dataset = _fullest(desk, allowed, IndicatorValue, period.first, period.last, *_WHOLE_MARKET)
        dataset = dataset or _fullest(desk, allowed, IndicatorValue, *span, *_WHOLE_MARKET)
    if dataset and dataset_name:
        allowed = [dataset]
    elif dataset and not dataset.synthetic:
        allowed = [other for other in allowed if not other.synthetic]
    prices = _fullest(desk, [dataset] if dataset else [], ZonePrices, period.first, period.last)
    if not (prices or named):
        prices = _fullest(desk, allowed, ZonePrices, period.first, period.last)
    names = sorted((other.name for other in allowed), key=lambda name: not dataset or name != dataset.name)

    # AMP 4.4: the scenarios count from the year of drafting, which is the year after the one reported.
    drafted = col(Assessment.as_of).between(period.first, date(year + 1, 12, 31))
    sources = Sources(
        year=period,
        algorithm=algorithm,
        dataset=dataset,
        price_dataset=prices,
        guessed=not named and bool(dataset or prices),
        product_impact=_latest(desk, AssessmentKind.PRODUCT_IMPACT, names, *_on_days_of(period)),
        scalability=_latest(desk, AssessmentKind.SCALABILITY, names, drafted),
        months=_months(desk, dataset, *span) if dataset else {},
    )
    for each_year in sources.years:
        for kind in _EX_POST_STUDIES:
            if study := _latest(desk, kind, names, *_on_days_of(Period.of_year(each_year))):
                _fill_from(study, sources, each_year)
    return sources


def read_intraday_sources(desk: Desk, year: int, dataset_name: str | None) -> Sources | None:
    """None where the service holds nothing of SIDC for the report, which then has no such chapter."""
    sources = read_sources(desk, year, dataset_name, Algorithm.SIDC)
    return sources if sources.dataset or sources.scalability else None


def _fullest(
    desk: Desk,
    datasets: Sequence[Dataset],
    table: type[IndicatorValue | ZonePrices],
    first: date,
    last: date,
    *conditions: ColumnElement[bool],
) -> Dataset | None:
    """The dataset with the most days in the span; any real one goes before a synthetic one."""
    day = col(table.delivery_day)
    count = select(func.count(day.distinct())).where(day.between(first, last), *conditions)
    days = {each.id: desk.session.exec(count.where(table.dataset_id == each.id)).one() for each in datasets}
    filled = [dataset for dataset in datasets if days[dataset.id]]
    return min(filled, key=lambda dataset: (dataset.synthetic, -days[dataset.id]), default=None)


def _months(
    desk: Desk, dataset: Dataset, first: date, last: date
) -> dict[tuple[str, int], dict[int, Summary]]:
    day, value = col(IndicatorValue.delivery_day), col(IndicatorValue.value)
    keys: list[Any] = [col(IndicatorValue.indicator), extract("year", day), extract("month", day)]
    query = (
        select_columns(*keys, func.count(), func.sum(value), func.min(value), func.max(value))
        .where(col(IndicatorValue.dataset_id) == dataset.id, day.between(first, last), *_WHOLE_MARKET)
        .where(is_known(dataset))
        .group_by(*keys)
        .order_by(*keys)
    )
    months: dict[tuple[str, int], dict[int, Summary]] = defaultdict(dict)
    for indicator, year, month, *figures in desk.session.connection().execute(query):
        months[indicator, int(year)][int(month)] = Summary(*figures)
    return dict(months)


def _on_days_of(period: Period) -> list[ColumnElement[bool]]:
    return [col(Assessment.first_day) <= period.last, col(Assessment.last_day) >= period.first]


def _latest(
    desk: Desk, kind: AssessmentKind, datasets: Sequence[str], *conditions: ColumnElement[bool]
) -> EvaluationReport | None:
    """The latest that is no trial, on the first of these datasets that has one."""
    query = select(Assessment).filter_by(
        kind=kind, status=AssessmentStatus.COMPLETED, what_if=False, preliminary=False
    )
    query = query.where(col(Assessment.dataset).in_(datasets), *conditions)
    found = desk.session.exec(query.order_by(col(Assessment.as_of).desc(), col(Assessment.id).desc())).all()
    chosen = min(found, key=lambda assessment: datasets.index(assessment.dataset), default=None)
    return withhold_growth(desk, report_of(desk, chosen), public=True) if chosen else None


def _fill_from(study: EvaluationReport, sources: Sources, year: int) -> None:
    lacking = {indicator for indicator in _EX_POST_INDICATORS if (indicator, year) not in sources.months}
    found: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for day in (day for comparison in study.comparisons for day in comparison.days):
        for indicator, value in day.values.items():
            if day.delivery_day.year == year and indicator in lacking:
                found[indicator][day.delivery_day.month].append(value)
    for indicator, months in found.items():
        sources.simulated.add(indicator)
        sources.months[indicator, year] = {
            month: Summary(len(values), sum(values), min(values), max(values))
            for month, values in months.items()
        }
    if found and study not in sources.ex_post:
        sources.ex_post.append(study)
