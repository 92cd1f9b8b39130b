import math
from datetime import date

import pytest

from couplingdesk.errors import InvalidInput
from couplingdesk.scenarios import day_sets
from couplingdesk.scenarios.day_sets import Span, select_days
from couplingdesk.scenarios.growth import fit_growth, growth_rates, known_rates


def test_the_sets_end_with_the_month_or_year_before_the_assessment():
    as_of = date(2024, 3, 31)
    assert day_sets.recent(as_of) == Span(date(2023, 12, 1), date(2024, 2, 29))
    assert day_sets.rolling(as_of) == Span(date(2023, 2, 1), date(2024, 2, 29))
    assert day_sets.whole_year(as_of) == Span(date(2023, 1, 1), date(2023, 12, 31))


def test_a_report_drafted_in_2021_simulates_2022_and_2024():
    as_of = date(2021, 6, 1)
    assert (day_sets.near_future_year(as_of), day_sets.distant_future_year(as_of)) == (2022, 2024)


def test_a_date_at_the_edge_of_the_calendar_is_refused():
    with pytest.raises(InvalidInput, match="as_of"):
        day_sets.rolling(date(1, 1, 1))


def test_days_left_out_are_not_missing():
    span = Span(date(2025, 3, 28), date(2025, 3, 31))
    available = [date(2025, 3, 28), date(2025, 3, 30), date(2025, 4, 1)]
    chosen = select_days(span, available, exclude_clock_changes=True, decoupled=[date(2025, 3, 31)])
    assert (chosen.days, chosen.missing) == ([date(2025, 3, 28)], [date(2025, 3, 29)])
    assert chosen.excluded == [date(2025, 3, 30), date(2025, 3, 31)]
    assert (chosen.coverage, chosen.complete) == (0.5, False)


def history(first, last, rate):
    """Twice as busy in winter as in summer, and quiet at weekends."""

    def usage(day):
        season = 3 + math.cos(2 * math.pi * day.month / 12)
        return 100 * season * (0.5 if day.weekday() >= 5 else 1) * (1 + rate) ** (day.year - 2020)

    return {day: usage(day) for day in Span(first, last).days()}


@pytest.mark.parametrize("rate", [0, 0.12, -0.2])
def test_a_history_from_summer_to_winter_gives_the_true_rate(rate):
    fitted = fit_growth("block_orders", history(date(2022, 7, 1), date(2024, 1, 20), rate))
    assert (fitted.source, fitted.rate) == ("fitted", pytest.approx(rate, abs=1e-6))


def test_a_year_with_weekends_missing_and_a_year_missing_do_not_pass_for_growth():
    values = history(date(2021, 1, 1), date(2023, 12, 31), 0.1)
    kept = {
        day: n for day, n in values.items() if day.year == 2021 or (day.year == 2023 and day.weekday() < 5)
    }
    assert fit_growth("block_orders", kept).rate == pytest.approx(0.1)


def test_the_time_before_a_product_existed_is_left_out():
    values = history(date(2022, 1, 1), date(2023, 12, 31), 0.1)
    values = {day: n if day >= date(2022, 10, 1) else 0 for day, n in values.items()}
    assert fit_growth("complex_orders", values).rate == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("values", "why"),
    [
        ({}, "Too little history"),
        (history(date(2023, 3, 1), date(2024, 2, 29), 0.5), "Too little history"),
        (dict.fromkeys(history(date(2022, 1, 1), date(2023, 6, 1), 0), 0), "not used"),
        (history(date(2022, 1, 1), date(2023, 6, 1), 50), "cannot go on"),
        ({day: 2023 - day.year for day in history(date(2022, 1, 1), date(2023, 6, 1), 0)}, "no longer used"),
    ],
)
def test_where_no_rate_can_be_fitted_the_reason_is_given(values, why):
    fitted = fit_growth("block_orders", values)
    assert (fitted.rate, fitted.source) == (None, "unknown")
    assert why in fitted.basis


def test_a_given_rate_replaces_the_fitted_one():
    values = history(date(2022, 1, 1), date(2023, 12, 31), 0.1)
    past = {day: {"block_orders": n, "curve_steps": n} for day, n in values.items()}
    rates = growth_rates(past, given={"block_orders": 0.3})
    assert known_rates(rates) == {"curve_steps": pytest.approx(0.1), "block_orders": 0.3}


@pytest.mark.parametrize("given", [{"blocks": 0.1}, {"block_orders": 15}, {"block_orders": math.nan}])
def test_a_rate_that_cannot_be_meant_is_refused(given):
    with pytest.raises(InvalidInput, match="growth_rates"):
        growth_rates({}, given=given)
