"""One of production's indicators day by day, with the thresholds and the envelope that it is held against."""

from datetime import date, timedelta
from typing import Literal

from pydantic import Field
from sqlmodel import col, select

from couplingdesk.algorithms import spec_of
from couplingdesk.assessments.kinds.monitoring.performance import agreed_running_time_s
from couplingdesk.assessments.planning.engines import BUILTIN, PRODUCTION
from couplingdesk.assessments.verdicts import stored
from couplingdesk.assessments.verdicts.thresholds import threshold_for
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Day, Input, Name, Output
from couplingdesk.datasets.catalogue import between
from couplingdesk.datasets.indicators import is_known
from couplingdesk.errors import InvalidInput
from couplingdesk.governance.parameters import in_force
from couplingdesk.monitoring.overview import DatasetStanding, OverviewQuery, latest_day, read_standing
from models.assessments import Assessment
from models.datasets import ALL, Dataset, IndicatorSeries, IndicatorValue

_USUAL_SPAN = timedelta(days=364)


class SeriesQuery(Input):
    indicator: Name | None = Field(default=None, description="By default the one that thresholds apply to.")
    zone: Name | None = Field(default=None, description="By default the whole market.")
    first: Day | None = Field(default=None, alias="from", description="By default a year before `to`.")
    last: Day | None = Field(default=None, alias="to", description="By default the last day with a value.")


class SeriesLimit(Output):
    """A threshold or an envelope that an indicator is held against."""

    kind: Literal["threshold", "envelope"]
    name: str
    value: float
    basis: str = Field(description="What must stay below it, and where it comes from.")


class DailySeries(Output):
    """One indicator, day by day."""

    indicator: str
    title: str
    unit: str
    zone: str | None
    starts_on: date
    ends_on: date
    values: dict[date, float] = Field(description="Days without a value are absent.")
    limits: list[SeriesLimit] = Field(description="They hold for the whole market, so a zone has none.")
    indicators: list[str] = Field(description="Those that the dataset has values of.")
    zones: list[str] = Field(description="Those that have values of this indicator.")


def read_series(desk: Desk, *, dataset: Dataset, query: SeriesQuery) -> DailySeries:
    """Read one indicator's daily values, for the whole market or a zone."""
    spec = spec_of(dataset.algorithm)
    given = select(IndicatorSeries.indicator, IndicatorSeries.zone).filter_by(dataset_id=dataset.id)
    places = desk.session.exec(given.where(IndicatorSeries.days > 0).distinct()).all()
    present = {indicator for indicator, _ in places}
    indicators = [name for name in spec.indicators if name in present]
    usual = spec.measure.indicator if spec.measure.indicator in present or not indicators else indicators[0]
    name = query.indicator or usual
    if name not in spec.indicators:
        raise InvalidInput.at("indicator", f"{name} is none of: {', '.join(spec.indicators)}")
    if query.first and query.last and query.last < query.first:
        raise InvalidInput.at("to", "is before the first day")

    latest = latest_day(desk, dataset, until=date.max, indicators=[name]) or desk.today
    last = query.last or max(latest, query.first or latest)
    first = query.first or last - _USUAL_SPAN
    rows = select(col(IndicatorValue.delivery_day), col(IndicatorValue.value)).filter_by(
        dataset_id=dataset.id, zone=query.zone or ALL, party=ALL, indicator=name
    )
    rows = rows.where(between(IndicatorValue.delivery_day, first, last), is_known(dataset))
    standing = None if query.zone else read_standing(desk, dataset, OverviewQuery())
    return DailySeries.of(
        spec.indicators[name],
        indicator=name,
        zone=query.zone,
        starts_on=first,
        ends_on=last,
        values=dict(sorted(desk.session.exec(rows).all())),
        limits=limits_of(desk, dataset, standing, name) if standing else [],
        indicators=indicators,
        zones=sorted(zone for indicator, zone in places if indicator == name and zone != ALL),
    )


def limits_of(desk: Desk, dataset: Dataset, standing: DatasetStanding, indicator: str) -> list[SeriesLimit]:
    """The thresholds and the usage range that are in force, for the whole market's value of an indicator."""
    if indicator == spec_of(dataset.algorithm).measure.indicator:
        return _thresholds(desk, dataset, standing)
    nearest = standing.envelope.nearest
    if nearest is None:
        return []
    basis = "The envelope is the nearest usage that passed its test. It limits the recent mean, not each day."
    return [
        SeriesLimit(kind="envelope", name="Envelope", value=fit.limit, basis=basis)
        for fit in nearest.products
        if fit.indicator == indicator
    ]


def _thresholds(desk: Desk, dataset: Dataset, standing: DatasetStanding) -> list[SeriesLimit]:
    running_time_s, source = _running_time(desk, dataset, standing)
    if running_time_s is None:
        return []
    row = threshold_for(
        in_force(desk).values.assessment.thresholds, "monitoring", "recent", dataset.algorithm
    )
    kind = "Placeholder threshold" if row.placeholder else "Threshold"
    daily = f"{row.share_of_days_pct:g}% of days must be below "
    daily += f"{100 * row.limit_rt:g}% of the running time, {source}."
    limits = [(f"{kind} for a day", row.limit_rt, daily)]
    if row.mean_limit_rt is not None:
        mean = f"The mean must be below {100 * row.mean_limit_rt:g}% of it."
        limits.append((f"{kind} for the mean", row.mean_limit_rt, mean))
    return [
        SeriesLimit(kind="threshold", name=name, value=share * running_time_s, basis=basis)
        for name, share, basis in limits
    ]


def _running_time(desk: Desk, dataset: Dataset, standing: DatasetStanding) -> tuple[float | None, str]:
    """RT as the next monitoring assessment would take it. The latest one knows whose times these are."""
    parameters = in_force(desk).values.assessment
    report = None
    if standing.latest_assessment_id:
        report = stored.report_of(desk, desk.load(Assessment, standing.latest_assessment_id))
    engine = report.engine.name if report else PRODUCTION
    if agreed := agreed_running_time_s(parameters, dataset.algorithm, engine):
        return agreed, "as agreed"
    if engine != BUILTIN:
        return spec_of(dataset.algorithm).measure.placeholder_running_time_s, "which is a placeholder"
    if report and report.running_time and report.running_time.source == "calibrated":
        return report.running_time.seconds, f"as assessment {report.assessment_id} calibrated it"
    return None, ""
