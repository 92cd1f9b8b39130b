import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from couplingdesk.assessments.verdicts.sections import RunningTime
from couplingdesk.assessments.verdicts.thresholds import check_thresholds, could_flip, threshold_for
from couplingdesk.governance.parameters.assessment import AssessmentParameters, Threshold


def row(x=97, y=1.0, z=0.5, **place):
    return Threshold(share_of_days_pct=x, limit_rt=y, mean_limit_rt=z, **place)


def check(times, threshold=None, *, rt=10, noise=0.0):
    running_time = RunningTime(seconds=rt, source="parameter", hard_limit_s=100)
    return check_thresholds(times, threshold or row(), running_time, noise=noise)


def test_exactly_x_percent_of_days_is_enough_and_one_day_fewer_is_not():
    enough, _ = check([1] * 97 + [11] * 3)
    short, _ = check([1] * 96 + [11] * 4)
    assert (enough.passed, enough.value, enough.margin) == (True, 97, 0)
    assert (short.passed, short.value, short.margin) == (False, 96, -1)


def test_a_time_equal_to_y_is_not_below_it():
    assert not check([10])[0].passed
    assert check([9.999999])[0].passed


def test_a_mean_equal_to_z_is_not_below_it():
    assert not check([4, 6])[1].passed
    assert check([4, 5.999999])[1].passed


def test_rounding_does_not_make_an_equal_time_look_below():
    share, mean = check([0.3], row(y=0.1, z=0.1), rt=3)
    assert not share.passed
    assert not mean.passed


def test_a_day_without_a_solution_fails_the_share_and_enters_the_mean_at_the_hard_limit():
    share, mean = check([2, None], row(x=100, y=50))
    assert (share.value, share.passed) == (50, False)
    assert mean.value == 51


def test_only_the_near_future_of_an_impact_assessment_has_no_mean_test():
    table = AssessmentParameters().thresholds
    assert [c.name for c in check([1], threshold_for(table, "impact", "near_future"))] == [
        "share_below_limit"
    ]
    for place in [("impact", "historical"), ("scalability", "near_future"), ("monitoring", "recent")]:
        assert threshold_for(table, *place).mean_limit_rt == 0.5


def test_the_most_specific_row_applies():
    table = [row(1), row(2, scenario="near_future"), row(3, kind="impact")]
    table.append(row(4, kind="impact", scenario="historical"))
    places = [
        ("stress", "stress"),
        ("research", "near_future"),
        ("impact", "near_future"),
        ("impact", "historical"),
    ]
    assert [threshold_for(table, *place).share_of_days_pct for place in places] == [1, 2, 3, 4]


@pytest.mark.parametrize("table", [[], [row(kind="impact")], [row(), row(90)]])
def test_a_table_with_a_gap_or_a_repeat_is_refused(table):
    with pytest.raises(ValidationError):
        AssessmentParameters(thresholds=table)


@pytest.mark.parametrize(("time", "marginal"), [(4.5, False), (4.6, True), (5.4, True), (5.6, False)])
def test_a_check_is_marginal_within_the_noise_on_either_side(time, marginal):
    assert check([time], noise=0.1)[1].marginal is marginal


def test_a_clear_failure_is_not_marginal_because_another_check_is():
    assert not could_flip([(False, False), (False, True), (True, True)])
    assert could_flip([(False, True), (True, False)])
    assert could_flip([(True, True), (True, False)])
    assert not could_flip([(True, False)])


@given(st.lists(st.none() | st.floats(0, 50), min_size=1, max_size=20), st.data())
def test_a_slower_day_never_turns_a_failure_into_a_pass(times, data):
    day = data.draw(st.integers(0, len(times) - 1))
    slower = list(times)
    slower[day] = None if times[day] is None else data.draw(st.none() | st.floats(times[day], 100))
    for before, after in zip(check(times), check(slower), strict=True):
        assert before.passed or not after.passed
        assert after.margin <= before.margin
