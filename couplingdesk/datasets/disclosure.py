"""Which of the market's totals would give away a party's effective usage."""

from datetime import date

from sqlmodel import and_, col, func, select

from couplingdesk.algorithms import spec_of
from couplingdesk.core.desk import Desk
from models.datasets import ALL, Dataset, IndicatorValue, Source

# Of two parties, each can take its own figure off the total and is left with the other's.
_FEWEST_PARTIES = 3
_ROUNDING = 1 + 1e-9


def traceable_totals(desk: Desk, *, dataset: Dataset, first: date, last: date) -> dict[str, int]:
    """By usage indicator, on how many days the market's total is made of just one or two parties' figures."""
    day, indicator, value = (
        col(IndicatorValue.delivery_day),
        col(IndicatorValue.indicator),
        col(IndicatorValue.value),
    )
    over_all_zones = (col(IndicatorValue.dataset_id) == dataset.id, col(IndicatorValue.zone) == ALL)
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
