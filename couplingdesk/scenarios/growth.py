"""AMP 4.4: annual growth rates of each product, fitted from past years or given.

A day is only ever compared with days of the same month and the same kind (weekday, Saturday or
Sunday) in another year, so neither the season nor gaps in the history pass for growth.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from statistics import fmean
from typing import Literal

from pydantic import BaseModel, Field

from couplingdesk.errors import InvalidInput
from couplingdesk.market.indicators import PRODUCT_USAGE
from couplingdesk.scenarios.kinds import GROWING, MAX_RATE

MIN_COMPARABLE_DAYS = 14

# Month and kind of day, to the values seen on such days in one year.
_Year = dict[tuple[int, int], list[float]]


class GrowthRate(BaseModel):
    """How fast the usage of one product grows, and how that is known."""

    indicator: str
    rate: float | None = Field(description="0.1 is 10% a year; null where it is not known.")
    source: Literal["fitted", "given", "unknown"]
    basis: str = Field(description="Where the rate comes from, or why there is none.")
    traceable: bool | None = Field(
        default=None,
        description="For a fitted rate: it rests on totals of just one or two parties' figures, "
        "so it is withheld from members and the public.",
    )


@dataclass(frozen=True)
class _Comparison:
    """The usage of two years, summed over the days that they can be compared on."""

    earlier: int
    later: int
    days: int
    before: float
    after: float

    @property
    def yearly_log_change(self) -> float:
        return (math.log(self.after) - math.log(self.before)) / (self.later - self.earlier)


def growth_rates(
    history: Mapping[date, Mapping[str, float]],
    *,
    given: Mapping[str, float] | None = None,
    fitted: Sequence[str] = PRODUCT_USAGE,
    allowed: Sequence[str] = GROWING,
) -> list[GrowthRate]:
    """One rate per product, from each day's whole-market usage. A given rate replaces the fitted one."""
    given = given or {}
    for name, rate in given.items():
        if name not in allowed:
            raise InvalidInput.at(f"growth_rates.{name}", f"rates can be given for {', '.join(allowed)}")
        if not -1 <= rate <= MAX_RATE:
            raise InvalidInput.at(f"growth_rates.{name}", f"must be from -1 to {MAX_RATE}; 0.1 is 10% a year")
    return [
        GrowthRate(indicator=name, rate=given[name], source="given", basis="Given in the request.")
        if name in given
        else fit_growth(name, {day: usage[name] for day, usage in history.items() if name in usage})
        for name in dict.fromkeys([*fitted, *given])
    ]


def known_rates(rates: Iterable[GrowthRate]) -> dict[str, float]:
    """The rates by indicator, without those that are unknown."""
    return {rate.indicator: rate.rate for rate in rates if rate.rate is not None}


def fit_growth(indicator: str, values: Mapping[date, float]) -> GrowthRate:
    """The geometric mean of the changes from one year to the next, weighted by the days compared."""
    if values and not any(values.values()):
        return _unknown(indicator, "The product is not used on any past day")
    # The time before a product's first use says nothing about how fast it grows.
    first_use = min((day for day, value in values.items() if value > 0), default=date.min)
    years = _by_year({day: value for day, value in values.items() if day >= first_use})
    pairs = (_compare(earlier, later, years) for earlier, later in pairwise(sorted(years)))
    compared = [pair for pair in pairs if pair.before > 0]
    days = sum(pair.days for pair in compared)
    if days < MIN_COMPARABLE_DAYS:
        return _unknown(
            indicator,
            f"Too little history: {days} days can be compared with the same month of an earlier year, "
            f"and {MIN_COMPARABLE_DAYS} are needed",
        )
    used = [pair for pair in compared if pair.after > 0]
    if compared[-1].after == 0:
        return _unknown(indicator, f"The product is no longer used in {compared[-1].later}")
    yearly = [pair.yearly_log_change for pair in used]
    rate = math.expm1(min(fmean(yearly, [pair.days for pair in used]), math.log1p(MAX_RATE) + 1))
    if rate > MAX_RATE:
        return _unknown(indicator, f"Usage rose more than {MAX_RATE + 1}-fold a year, which cannot go on")
    basis = (
        f"Fitted from {used[0].earlier} to {used[-1].later}, on {sum(pair.days for pair in used)} days "
        "compared with the same month and kind of day in an earlier year."
    )
    return GrowthRate(indicator=indicator, rate=round(rate, 6), source="fitted", basis=basis)


def _unknown(indicator: str, why: str) -> GrowthRate:
    basis = f"{why}. No growth is applied."
    return GrowthRate(indicator=indicator, rate=None, source="unknown", basis=basis)


def _by_year(values: Mapping[date, float]) -> dict[int, _Year]:
    years: dict[int, _Year] = defaultdict(lambda: defaultdict(list))
    for day, value in values.items():
        years[day.year][day.month, max(day.isoweekday(), 5)].append(value)
    return years


def _compare(earlier: int, later: int, years: Mapping[int, _Year]) -> _Comparison:
    old, new = years[earlier], years[later]
    days = {cell: min(len(old[cell]), len(new[cell])) for cell in sorted(old.keys() & new.keys())}
    before, after = (sum(n * fmean(year[cell]) for cell, n in days.items()) for year in (old, new))
    return _Comparison(earlier, later, sum(days.values()), before, after)
