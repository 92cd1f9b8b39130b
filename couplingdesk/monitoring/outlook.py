"""When usage will reach the edge of the envelope if it goes on as it has."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from math import inf, log, log1p
from statistics import linear_regression
from typing import NamedTuple

from pydantic import Field

from couplingdesk.core.schemas import Output
from couplingdesk.monitoring.envelope import UsageTuple, check_envelope, is_over
from couplingdesk.scenarios.growth import fit_growth

HORIZON_YEARS = 10
MIN_DAYS_FOR_A_LINE = 28

_DAYS_PER_YEAR = 365.25


class Trend(Output):
    """How a product's usage develops: it compounds at `annual_rate`, or moves by `daily_change`.

    With neither it is held level.
    """

    indicator: str
    annual_rate: float | None = None
    daily_change: float | None = None
    basis: str

    @property
    def direction(self) -> float:
        """Positive for usage that rises, negative for usage that falls, and 0 for level usage."""
        return self.annual_rate or self.daily_change or 0.0

    def days_to(self, level: float, limit: float) -> float:
        """The days that usage takes from `level` to `limit`, which lies in the trend's direction."""
        if self.daily_change:
            return (limit - level) / self.daily_change
        if not (level and limit and self.annual_rate):
            return inf
        if self.annual_rate <= -1:
            return 0.0
        return _DAYS_PER_YEAR * (log(limit) - log(level)) / log1p(self.annual_rate)


class Outlook(Output):
    """When usage will reach the edge of the envelope, if its trends go on."""

    reaches_edge_on: date | None = Field(description="Null if not within the horizon; `reason` says why.")
    indicator: str | None = Field(description="The product that gets there.")
    reason: str
    trends: list[Trend]


def fit_trend(indicator: str, values: Mapping[date, float]) -> Trend:
    """Fit a trend to an indicator's daily values.

    It is year on year where the history allows, since a straight line takes the season for a trend.
    """
    growth = fit_growth(indicator, values)
    if growth.rate is not None:
        return Trend(indicator=indicator, annual_rate=growth.rate, basis=growth.basis)
    last = max(values, default=date.max)
    days = [day for day in values if (last - day).days <= _DAYS_PER_YEAR]
    if len(days) < MIN_DAYS_FOR_A_LINE:
        return Trend(indicator=indicator, basis=f"Held level: {len(days)} days are too few for a trend.")
    slope, _ = linear_regression([day.toordinal() for day in days], [values[day] for day in days])
    basis = f"A straight line through the last {len(days)} days, which may take the season for a trend."
    return Trend(indicator=indicator, daily_change=round(slope, 9), basis=basis)


def outlook(
    tuples: Sequence[UsageTuple], usage: Mapping[str, float], trends: Sequence[Trend], *, measured_on: date
) -> Outlook:
    """Project the usage along its trends, and say when and by which product it leaves the envelope.

    Usage may leave one tuple and still be inside another, so the edge is where the last such stay ends.
    """

    def answer(reason: str, day: date | None = None, indicator: str | None = None) -> Outlook:
        return Outlook(reaches_edge_on=day, indicator=indicator, reason=reason, trends=list(trends))

    exceeded = check_envelope(tuples, usage).exceeded
    if exceeded is not False:
        return answer("Usage is already beyond the edge." if exceeded else "The edge is not known.")
    by_name = {trend.indicator: trend for trend in trends}
    if all(trend.annual_rate is None and trend.daily_change is None for trend in trends):
        return answer("No trend is known.")
    in_use = {name for each in tuples for name in each.usage if usage.get(name)}
    edge = 0.0
    indicator = None
    stays = [_find_stay(each, usage, by_name) for each in tuples if in_use <= each.usage.keys()]
    for stay in sorted(stays):
        if stay.enters <= edge <= stay.leaves:
            edge = stay.leaves
            indicator = stay.leaves_by
    if edge > HORIZON_YEARS * _DAYS_PER_YEAR:
        return answer(f"On these trends usage stays inside for at least {HORIZON_YEARS} years.")
    day = measured_on + timedelta(int(edge))
    return answer(f"On these trends {indicator} reaches the edge around {day}.", day, indicator)


class _Stay(NamedTuple):
    """After how many days usage enters a tuple and leaves it, and by which product it leaves."""

    enters: float
    leaves: float
    leaves_by: str


def _find_stay(each: UsageTuple, usage: Mapping[str, float], trends: Mapping[str, Trend]) -> _Stay:
    """Usage enters once its last product has fallen to its limit, and leaves when the first passes one."""
    enters = [0.0]
    leaves = [(inf, "")]
    for name, limit in each.usage.items():
        if name not in usage:
            continue
        trend = trends.get(name) or Trend(indicator=name, basis="")
        if is_over(usage[name], limit):
            enters.append(trend.days_to(usage[name], limit) if trend.direction < 0 else inf)
        elif trend.direction > 0:
            leaves.append((max(0.0, trend.days_to(usage[name], limit)), name))
    first_exit, product = min(leaves)
    return _Stay(enters=max(enters), leaves=first_exit, leaves_by=product)
