import math
from datetime import date, timedelta

import pytest
from scipy import stats

from couplingdesk.assessments.verdicts.slowdown import slowdown, timing_noise


def by_day(*times):
    return {date(2025, 1, 1) + timedelta(n): time for n, time in enumerate(times)}


def test_pairing_cancels_the_difference_between_easy_and_hard_days():
    found = slowdown(by_day(2, 20, 200), by_day(1, 10, 100), against="baseline")
    assert (found.low, found.ratio, found.high) == pytest.approx((2, 2, 2))


def test_the_interval_is_that_of_a_paired_t_test_on_the_logarithms():
    times, reference = [1.9, 2.6, 7.0, 3.1, 4.4], [1.0, 1.5, 3.0, 2.0, 2.1]
    expected = stats.ttest_rel(*([math.log(t) for t in side] for side in (times, reference)))
    found = slowdown(by_day(*times), by_day(*reference), against="baseline")
    assert [found.low, found.high] == pytest.approx([math.exp(end) for end in expected.confidence_interval()])


def test_days_without_a_time_on_both_sides_are_not_paired():
    found = slowdown(by_day(3, None, 5, 0, 1), by_day(1, 1, None, 1, 1e-320), against="baseline")
    assert (found.days, found.low) == (1, None)
    assert slowdown(by_day(None), by_day(1), against="baseline") is None


def test_scattered_ratios_raise_the_noise_above_the_allowance():
    steady = slowdown(by_day(2, 2, 2, 2), by_day(1, 1, 1, 1), against="baseline")
    scattered = slowdown(by_day(1.5, 2.5, 1.6, 2.4), by_day(1, 1, 1, 1), against="baseline")
    assert timing_noise(steady, at_least=0.1) == 0.1
    assert timing_noise(scattered, at_least=0.1) > 0.3
