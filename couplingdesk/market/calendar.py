"""Market time, and how many periods a delivery day has in it."""

import math
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

MARKET_TIME = ZoneInfo("Europe/Brussels")


def market_date(moment: datetime) -> date:
    """The date of a moment in market time, which is that of Brussels."""
    return moment.astimezone(MARKET_TIME).date()


def submission_rank(submitted_at: datetime | None) -> float:
    """A sort key that puts earlier orders first, and those without a time last.

    A time without an offset is in market time.
    """
    if submitted_at is None:
        return math.inf
    moment = submitted_at if submitted_at.tzinfo else submitted_at.replace(tzinfo=MARKET_TIME)
    return (moment - datetime.fromtimestamp(0, UTC)).total_seconds()


def hours_in(day: date) -> int:
    """The hours of a delivery day: 24, or 23 and 25 on the days the clocks change."""
    start, end = (datetime.combine(d, time(), MARKET_TIME).timestamp() for d in (day, day + timedelta(1)))
    return round((end - start) / 3600)


@lru_cache(maxsize=1024)
def periods_in(day: date, mtu_minutes: int) -> int:
    """The number of periods in a delivery day, at a market time unit (MTU) of so many minutes."""
    return hours_in(day) * 60 // mtu_minutes
