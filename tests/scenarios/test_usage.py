from datetime import date, timedelta
from statistics import fmean

import pytest

from couplingdesk.market.day import Curve
from couplingdesk.market.files import encode_day
from couplingdesk.market.indicators import INDICATORS, PRODUCT_USAGE, USAGE_INDICATORS
from couplingdesk.market.synthetic import synthetic_day
from couplingdesk.market.usage import count_usage, mean_usage
from couplingdesk.market.validation import validate_day
from tests.scenarios.days import block, day_with, rich_day, used, with_pun


def test_a_day_with_every_product_is_counted_as_by_hand():
    assert count_usage(with_pun(rich_day())).total == {
        # A's supply has flat steps at 0, 40, 55, 60 and 90, and a slope from 30 to 70 cut in four by them.
        "curve_steps": 24 * (5 + 4 + 3 + 4 + 3),
        "curve_points": 24 * (12 + 6 + 8 + 6),
        "block_orders": 6,
        "exclusive_groups": 1,
        "linked_families": 1,
        "complex_orders": 2,
        "demand_merit_orders": 1,
        "supply_merit_orders": 1,
        "pun_orders": 3,
        "curve_volume": 24 * (2 * 1900 + 70),
        "block_volume": 6 * 240,
        "complex_volume": 2 * 480,
        "demand_merit_volume": 20,
        "supply_merit_volume": 20,
        "pun_volume": 20,
        "bidding_zones": 3,
        "flow_based_zones": 2,
        "scheduling_areas": 1,
        "nemo_trading_hubs": 2,
        "nemos": 2,
        "bidding_zone_lines": 2,
        "ptdf_constraints": 48,
        "scheduling_area_lines": 0,
        "nemo_trading_hub_lines": 0,
    }


def test_offers_of_two_hubs_at_one_price_are_one_step_and_an_empty_offer_is_none():
    curves = [
        Curve("A", 1, "sell", [10.0, 20.0, 30.0], [5.0, 5.0, 0.0], hub="one"),
        Curve("A", 1, "sell", [20.0, 20.0], [1.0, 2.0], end_prices=[], hub="two"),
        Curve("A", 1, "buy", [20.0], [1.0]),
    ]
    assert used(day_with(curves=curves), "curve_steps") == 3


def test_a_family_joined_only_through_a_shared_child_is_one_family():
    blocks = [block("p"), block("q", "B"), block("c", parents=["p", "q"]), block("alone")]
    usage = count_usage(day_with(blocks=blocks))
    assert [usage.zones[zone]["linked_families"] for zone in "AB"] == [1, 0]


def test_volumes_are_energy_whatever_the_length_of_a_period():
    day = day_with(mtu_minutes=15, curves=[Curve("A", 1, "sell", [1.0], [100.0])])
    assert used(day, "curve_volume") == 25


def test_the_zones_combine_to_the_whole_market():
    usage = count_usage(with_pun(rich_day()))
    assert set(PRODUCT_USAGE) <= set(usage.zones["C"]) < set(USAGE_INDICATORS)
    for name in usage.zones["A"]:
        assert INDICATORS[name].combine(zone[name] for zone in usage.zones.values()) == usage.total[name]
    assert INDICATORS["max_delta_p"].combine([3, 7]) == 7
    assert INDICATORS["time_to_first_solution_s"].combine([3, 7]) is None


def test_a_mean_leaves_out_the_days_that_lack_an_indicator():
    assert mean_usage([{"a": 1, "b": 8}, {"a": 3}]) == {"a": 2, "b": 8}


@pytest.mark.parametrize(("day", "periods"), [(date(2025, 3, 30), 23), (date(2025, 10, 26), 25)])
@pytest.mark.parametrize("scale", [0.01, 3])
def test_a_synthetic_day_is_valid_marked_and_repeatable(day, periods, scale):
    made = synthetic_day(day, seed=4, scale=scale)
    validate_day(made)
    assert (made.synthetic, made.periods) == (True, periods)
    assert encode_day(made) == encode_day(synthetic_day(day, seed=4, scale=scale))
    assert made.curves != synthetic_day(day, seed=5, scale=scale).curves


def test_the_synthetic_market_is_busier_on_weekdays_and_in_winter():
    def steps(first):
        return fmean(used(synthetic_day(first + timedelta(7 * n)), "curve_steps") for n in range(3))

    winter_weekday, winter_sunday, summer_weekday = date(2025, 1, 8), date(2025, 1, 12), date(2025, 7, 9)
    assert steps(winter_weekday) > 1.1 * max(steps(winter_sunday), steps(summer_weekday))
