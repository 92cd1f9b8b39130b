"""Market time, and how many periods a delivery day has in it."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

MARKET_TIME = ZoneInfo("Europe/Brussels")


def market_date(moment: datetime) -> date:
    return moment.astimezone(MARKET_TIME).date()


def hours_in(day: date) -> int:
    """24, or 23 and 25 on the days the clocks change."""
    start, end = (datetime.combine(d, time(), MARKET_TIME).timestamp() for d in (day, day + timedelta(1)))
    return round((end - start) / 3600)


def periods_in(day: date, mtu_minutes: int) -> int:
    return hours_in(day) * 60 // mtu_minutes
