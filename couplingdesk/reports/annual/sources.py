"""Chooses the datasets and studies that a year's report rests on, and reads their figures.

Daily values are summed up in SQL, since there may be millions.
"""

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
    """An indicator's figures over the days that have a value."""

    days: int
    total: float
    minimum: float
    maximum: float

    @property
    def mean(self) -> float:
        return self.total / self.days

    @classmethod
    def of(cls, parts: Iterable[Self]) -> Self | None:
        """Combine the summaries of several spans. None if there are none."""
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
    """The datasets, studies and monthly figures of one algorithm that the chapters are built from."""

    year: Period
    dataset: Dataset | None
    price_dataset: Dataset | None
    product_impact: EvaluationReport | None
    scalability: EvaluationReport | None
    # The studies that supply indicators which production did not report.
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
        """The year reported on, which AMP calls Y."""
        return self.year.first.year

    @property
    def years(self) -> range:
        """The years that are compared, Y-3 to Y."""
        return range(self.y - EARLIER_YEARS, self.y + 1)

    @property
    def studies(self) -> list[EvaluationReport]:
        return [study for study in (*self.ex_post, self.product_impact, self.scalability) if study]

    def explain_guess(self) -> str:
        """Say which datasets were taken and why, for a report whose dataset was guessed."""
        taken = []
        if self.dataset:
            taken.append(f"Indicators come from '{self.dataset.name}', which has the most days of them.")
        if self.price_dataset and self.price_dataset is not self.dataset:
            taken.append(f"Prices come from '{self.price_dataset.name}', which may be another market.")
        return " ".join(["No production dataset is named, so the dataset was guessed.", *taken])

    def summary(self, indicator: str, year: int | None = None) -> Summary | None:
        """Sum an indicator up over a year, by default Y. None if no day has a value."""
        return Summary.of(self.months.get((indicator, year or self.y), {}).values())

    def monthly_means(self, indicator: str, year: int) -> list[float | None]:
        months = self.months.get((indicator, year), {})
        return [months[month].mean if month in months else None for month in range(1, 13)]


def read_sources(
    desk: Desk, year: int, dataset_name: str | None, algorithm: Algorithm = ALGORITHM
) -> Sources:
    """Choose the datasets and studies for a year's report, and read the indicators by month.

    Indicators and prices come from the dataset asked for, or else from production, or else by a guess.
    Studies need order books, which production may lack. They come from another dataset too, unless one
    was asked for. A dataset of another algorithm is as good as none asked for.
    """
    if dataset_name and find_dataset(desk, dataset_name, field="dataset").algorithm is not algorithm:
        dataset_name = None
    period = Period.of_year(year)
    all_years = Period("four years", date(year - EARLIER_YEARS, 1, 1), period.last)
    of_algorithm = select(Dataset).filter_by(algorithm=algorithm).order_by(col(Dataset.id))
    candidates = list(desk.session.exec(of_algorithm))

    named = dataset_name or production_name(desk, algorithm)
    dataset: Dataset | None
    if named:
        dataset = find_dataset(desk, named, field="dataset")
    else:
        dataset = _find_fullest(desk, candidates, IndicatorValue, period, *_WHOLE_MARKET)
        dataset = dataset or _find_fullest(desk, candidates, IndicatorValue, all_years, *_WHOLE_MARKET)
    if dataset and dataset_name:
        candidates = [dataset]
    elif dataset and not dataset.synthetic:
        candidates = [other for other in candidates if not other.synthetic]

    price_dataset = _find_fullest(desk, [dataset], ZonePrices, period) if dataset else None
    if not (price_dataset or named):
        price_dataset = _find_fullest(desk, candidates, ZonePrices, period)

    # A study on the report's own dataset goes before any other.
    names = [each.name for each in sorted(candidates, key=lambda each: each is not dataset)]
    # AMP 4.4: the scenarios count from the year of drafting, which is the year after the one reported.
    drafted = col(Assessment.as_of).between(period.first, date(year + 1, 12, 31))
    sources = Sources(
        year=period,
        algorithm=algorithm,
        dataset=dataset,
        price_dataset=price_dataset,
        guessed=not named and bool(dataset or price_dataset),
        product_impact=_find_latest_study(desk, AssessmentKind.PRODUCT_IMPACT, names, _overlaps(period)),
        scalability=_find_latest_study(desk, AssessmentKind.SCALABILITY, names, drafted),
        months=_summarise_months(desk, dataset, all_years) if dataset else {},
    )
    for each_year in sources.years:
        for kind in _EX_POST_STUDIES:
            if study := _find_latest_study(desk, kind, names, _overlaps(Period.of_year(each_year))):
                _fill_gaps_from_study(study, sources, each_year)
    return sources


def read_intraday_sources(desk: Desk, year: int, dataset_name: str | None) -> Sources | None:
    """Read SIDC's sources. None if the service holds nothing of SIDC, so there is no such chapter."""
    sources = read_sources(desk, year, dataset_name, Algorithm.SIDC)
    return sources if sources.dataset or sources.scalability else None


def _find_fullest(
    desk: Desk,
    datasets: Sequence[Dataset],
    table: type[IndicatorValue | ZonePrices],
    period: Period,
    *conditions: ColumnElement[bool],
) -> Dataset | None:
    """Return the dataset with the most days of the period in `table`; a real one before any synthetic."""
    day = col(table.delivery_day)
    count = select(func.count(day.distinct())).where(day.between(period.first, period.last), *conditions)
    days = {each.id: desk.session.exec(count.where(table.dataset_id == each.id)).one() for each in datasets}
    filled = [dataset for dataset in datasets if days[dataset.id]]
    return min(filled, key=lambda dataset: (dataset.synthetic, -days[dataset.id]), default=None)


def _summarise_months(
    desk: Desk, dataset: Dataset, period: Period
) -> dict[tuple[str, int], dict[int, Summary]]:
    """Sum each indicator of the whole market up, by indicator and year, and then by month."""
    day = col(IndicatorValue.delivery_day)
    value = col(IndicatorValue.value)
    keys: list[Any] = [col(IndicatorValue.indicator), extract("year", day), extract("month", day)]
    query = (
        select_columns(*keys, func.count(), func.sum(value), func.min(value), func.max(value))
        .where(col(IndicatorValue.dataset_id) == dataset.id, day.between(period.first, period.last))
        .where(is_known(dataset), *_WHOLE_MARKET)
        .group_by(*keys)
        .order_by(*keys)
    )
    months: dict[tuple[str, int], dict[int, Summary]] = defaultdict(dict)
    for indicator, year, month, *figures in desk.session.connection().execute(query):
        months[indicator, int(year)][int(month)] = Summary(*figures)
    return dict(months)


def _overlaps(period: Period) -> ColumnElement[bool]:
    return (col(Assessment.first_day) <= period.last) & (col(Assessment.last_day) >= period.first)


def _find_latest_study(
    desk: Desk, kind: AssessmentKind, datasets: Sequence[str], condition: ColumnElement[bool]
) -> EvaluationReport | None:
    """Return the public report of the latest study, on the first of these datasets that has one.

    A what-if and a preliminary study do not count.
    """
    query = select(Assessment).filter_by(
        kind=kind, status=AssessmentStatus.COMPLETED, what_if=False, preliminary=False
    )
    query = query.where(col(Assessment.dataset).in_(datasets), condition)
    found = desk.session.exec(query.order_by(col(Assessment.as_of).desc(), col(Assessment.id).desc())).all()
    chosen = min(found, key=lambda assessment: datasets.index(assessment.dataset), default=None)
    return withhold_growth(desk, report_of(desk, chosen), public=True) if chosen else None


def _fill_gaps_from_study(study: EvaluationReport, sources: Sources, year: int) -> None:
    """Add to `sources` the ex-post indicators of a year that the study has and production lacks."""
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
