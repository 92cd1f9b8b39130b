"""How much each party really used of what a measure limits, from the daily indicators."""

from collections import defaultdict
from datetime import date

from sqlmodel import col, select

from couplingdesk.core.desk import Desk
from couplingdesk.governance.measures.schemas import UsageLimit
from models.datasets import ALL, Dataset, IndicatorValue, is_in_force


def daily_usage(
    desk: Desk, *, dataset: str, limit: UsageLimit, first: date, last: date
) -> dict[str, dict[date, float]]:
    """The usage of the limit's indicator from `first` to `last`, by party and day.

    A limit without a zone reads each party's total over zones, which is stored under `ALL` whether or not the
    party gave one.
    """
    rows = select(
        col(IndicatorValue.party), col(IndicatorValue.delivery_day), col(IndicatorValue.value)
    ).where(
        IndicatorValue.dataset_id == select(Dataset.id).filter_by(name=dataset).scalar_subquery(),
        IndicatorValue.indicator == limit.indicator,
        IndicatorValue.zone == (limit.zone or ALL),
        IndicatorValue.party != ALL,
        IndicatorValue.delivery_day >= first,
        IndicatorValue.delivery_day <= last,
        is_in_force(),
    )
    usage: dict[str, dict[date, float]] = defaultdict(dict)
    for party, day, value in desk.session.exec(rows):
        usage[party][day] = value
    return dict(usage)
