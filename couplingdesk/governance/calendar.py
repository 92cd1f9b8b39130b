"""Calendar arithmetic for the regulation's periods. Every date is in market time."""

from datetime import date, timedelta

from dateutil.relativedelta import relativedelta

ONE_DAY = timedelta(days=1)


def add_months(day: date, months: int) -> date:
    """The same day so many months later, or that month's last day if it is shorter."""
    return day + relativedelta(months=months)


def last_day_of_period(first_day: date, months: int) -> date:
    """The last day of so many calendar months: 1 January gives 30 June, 31 August the end of February."""
    anniversary = add_months(first_day, months)
    return anniversary if anniversary.day < first_day.day else anniversary - ONE_DAY


def latest_notice_day(event: date, months: int) -> date:
    """The last day from which the event is still so many months away."""
    day = add_months(event, -months)
    # 28 to 31 January are all a month before 28 February.
    while add_months(day + ONE_DAY, months) <= event:
        day += ONE_DAY
    return day


def quarter_start(day: date) -> date:
    return date(day.year, day.month - (day.month - 1) % 3, 1)


def quarter_name(day: date) -> str:
    """The name of the day's quarter, such as 2027-Q3."""
    return f"{day.year}-Q{(day.month + 2) // 3}"
