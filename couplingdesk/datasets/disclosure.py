"""Which of the market's totals would give away a party's effective usage."""

from collections.abc import Sequence
from datetime import date

from sqlmodel import and_, col, func, select

from couplingdesk.algorithms import spec_of
from couplingdesk.core.desk import Desk
from couplingdesk.datasets.catalogue import find_dataset
from couplingdesk.datasets.indicators import market_values
from couplingdesk.scenarios.growth import GrowthRate, fit_growth
from models.datasets import ALL, Dataset, IndicatorValue, Source, is_in_force

# Of two parties, each can take its own figure off the total and is left with the other's.
_FEWEST_PARTIES = 3
_ROUNDING = 1 + 1e-9


def traceable_totals(desk: Desk, *, dataset: Dataset, first: date, last: date) -> dict[str, int]:
    """Count, by usage indicator, the days whose total is made of just one or two parties' figures."""
    day = col(IndicatorValue.delivery_day)
    indicator = col(IndicatorValue.indicator)
    value = col(IndicatorValue.value)
    over_all_zones = (
        col(IndicatorValue.dataset_id) == dataset.id,
        col(IndicatorValue.zone) == ALL,
        is_in_force(),
    )
    few = (
        select(day, indicator, func.max(value).label("largest"), func.sum(value).label("together"))
        .where(*over_all_zones, IndicatorValue.party > ALL, value > 0)
        .where(indicator.in_(spec_of(dataset.algorithm).usage_indicators), day.between(first, last))
        .group_by(day, indicator)
        .having(func.count() < _FEWEST_PARTIES)
        .subquery()
    )
    totals = (
        select(indicator, func.count())
        .join(few, and_(few.c.delivery_day == day, few.c.indicator == indicator))
        .where(*over_all_zones, IndicatorValue.party == ALL, IndicatorValue.source == Source.DERIVED)
        .where(value.between(few.c.largest, few.c.together * _ROUNDING))
    )
    return dict(desk.session.exec(totals.group_by(indicator).order_by(indicator)).all())


def traceable_growth(desk: Desk, dataset: str, *, last: date) -> set[str]:
    """Name the indicators whose growth up to `last` would be fitted from totals that give a party away."""
    found = find_dataset(desk, dataset)
    traceable = list(traceable_totals(desk, dataset=found, first=date.min, last=last))
    history = market_values(desk, dataset=found, last=last, indicators=traceable)
    return {
        name
        for name in traceable
        if fit_growth(name, {day: usage[name] for day, usage in history.items() if name in usage}).rate
        is not None
    }


def mark_traceable(desk: Desk, dataset: str, rates: Sequence[GrowthRate], *, last: date) -> list[GrowthRate]:
    """Say of each rate whether it gives a party away. What a rate already says of itself stands."""
    undecided = any(rate.source == "fitted" and rate.traceable is None for rate in rates)
    traceable = traceable_growth(desk, dataset, last=last) if undecided else set()
    return [
        rate.model_copy(update={"traceable": rate.indicator in traceable})
        if rate.source == "fitted" and rate.traceable is None
        else rate
        for rate in rates
    ]
