from datetime import date

from couplingdesk.assessments.planning.day_choice import coverage, latest_day, usual_days
from couplingdesk.scenarios.day_sets import Span, select_days, whole_year

AS_OF = date(2026, 3, 1)


def choose(first, last, **exclusions):
    stored = Span(first, last).days()
    wanted = select_days(whole_year(AS_OF), stored, **exclusions)
    return coverage("whole-year set", wanted, usual_days(wanted, stored, AS_OF))


def test_of_several_years_the_last_whole_one_is_taken():
    found = choose(date(2023, 1, 1), date(2026, 2, 28))
    assert (found.first_day, found.last_day, found.complete) == (date(2025, 1, 1), date(2025, 12, 31), True)


def test_excluded_days_are_not_missing():
    found = choose(date(2025, 1, 1), date(2025, 12, 31), exclude_clock_changes=True)
    assert (found.complete, found.days_assessed) == (True, 363)
    assert found.excluded == [date(2025, 3, 30), date(2025, 10, 26)]


def test_a_missing_day_is_listed():
    found = choose(date(2025, 1, 2), date(2026, 2, 1))
    assert (found.complete, found.missing, found.days_covered) == (False, [date(2025, 1, 1)], 364)


def test_a_few_days_around_new_year_are_all_taken():
    found = choose(date(2025, 12, 30), date(2026, 1, 10))
    assert (found.days_assessed, found.days_covered, found.complete) == (12, 2, False)


def test_of_old_years_the_latest_year_of_days_is_taken():
    found = choose(date(2019, 1, 1), date(2021, 12, 31))
    assert (found.first_day, found.days_assessed, found.days_covered) == (date(2021, 1, 1), 365, 0)


def test_days_after_the_day_of_drafting_are_taken_only_if_there_are_no_others():
    assert choose(date(2026, 2, 27), date(2026, 3, 9)).last_day == AS_OF
    assert choose(date(2026, 3, 5), date(2026, 3, 9)).days_assessed == 5


def test_more_than_the_year_is_not_the_whole_year_set():
    stored = Span(date(2024, 12, 31), date(2025, 12, 31)).days()
    assert not coverage("whole-year set", select_days(whole_year(AS_OF), stored), stored).complete


def test_a_replay_prefers_the_latest_day_with_a_stored_result():
    days = Span(date(2025, 1, 1), date(2025, 1, 3)).days()
    assert latest_day(days, days[:2]) == [days[1]]
    assert latest_day(days, []) == [days[2]]
