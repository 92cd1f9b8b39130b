from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from couplingdesk.governance.calendar import (
    add_months,
    last_day_of_period,
    latest_notice_day,
    quarter_name,
    quarter_start,
)

day = date.fromisoformat
days = st.dates(date(2000, 1, 1), date(2100, 1, 1))


@pytest.mark.parametrize(
    ("start", "months", "expected"),
    [
        ("2027-01-15", 6, "2027-07-15"),
        ("2026-08-31", 6, "2027-02-28"),
        ("2027-08-31", 6, "2028-02-29"),
        ("2027-03-31", 1, "2027-04-30"),
        ("2027-02-28", 1, "2027-03-28"),
    ],
)
def test_adding_months_stops_at_the_end_of_a_shorter_month(start, months, expected):
    assert add_months(day(start), months) == day(expected)


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ("2027-01-01", "2027-06-30"),
        ("2027-03-01", "2027-08-31"),
        ("2026-08-28", "2027-02-27"),
        ("2026-08-29", "2027-02-28"),
        ("2026-08-31", "2027-02-28"),
        ("2027-08-31", "2028-02-29"),
        ("2026-09-01", "2027-02-28"),
    ],
)
def test_six_calendar_months_count_their_first_and_last_day(first, last):
    assert last_day_of_period(day(first), 6) == day(last)


@settings(derandomize=True, max_examples=200)
@given(days, st.integers(0, 12))
def test_the_latest_notice_day_is_in_time_and_the_next_is_not(event, months):
    latest = latest_notice_day(event, months)
    assert add_months(latest, months) <= event < add_months(latest + timedelta(1), months)


@pytest.mark.parametrize(
    ("within", "start", "name"),
    [
        ("2027-03-31", "2027-01-01", "2027-Q1"),
        ("2027-04-01", "2027-04-01", "2027-Q2"),
        ("2027-12-31", "2027-10-01", "2027-Q4"),
    ],
)
def test_a_day_knows_its_quarter(within, start, name):
    assert (quarter_start(day(within)), quarter_name(day(within))) == (day(start), name)
