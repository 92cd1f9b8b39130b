from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace
from pydantic import ValidationError

from couplingdesk.errors import InvalidInput
from couplingdesk.market.day import Curve
from couplingdesk.market.files import encode_day
from couplingdesk.market.indicators import INDICATORS, PRODUCT_USAGE
from couplingdesk.market.usage import count_usage
from couplingdesk.scenarios.kinds import INTRADAY_PRODUCTS, Addable, AnticipatedUsage
from tests.scenarios.days import add, alter, day_with, plain_day, rich_day, used, with_pun

DAYS = {"empty": day_with(), "plain": plain_day(), "rich": with_pun(rich_day())}


@pytest.mark.parametrize("day", DAYS)
@pytest.mark.parametrize("indicator", PRODUCT_USAGE)
def test_exactly_the_number_asked_for_is_added_where_it_is_asked_for(day, indicator):
    day = DAYS[day]
    for zone in (None, "A", day.zones[-1].id):
        altered = alter(day, add(indicator, 61, zone))
        assert used(altered, indicator, zone) == used(day, indicator, zone) + 61
        assert used(altered, indicator) == used(day, indicator) + 61


@pytest.mark.parametrize("day", DAYS)
@pytest.mark.parametrize("indicator", sorted(set(get_args(Addable)) - {*PRODUCT_USAGE, *INTRADAY_PRODUCTS}))
@pytest.mark.parametrize("zone", [None, "B"])
def test_every_part_of_the_topology_can_be_added_exactly(day, indicator, zone):
    day = alter(DAYS[day], add("scheduling_areas", 2, "B")) if indicator.endswith("lines") else DAYS[day]
    number = 1 if indicator == "flow_based_zones" else 3
    assert used(alter(day, add(indicator, number, zone)), indicator) == used(day, indicator) + number


def test_added_blocks_leave_the_curves_and_the_other_products_as_they_were():
    day = rich_day()
    altered = alter(day, add("block_orders", 500, "A"))
    assert replace(altered, blocks=altered.blocks[:6], notes=[]) == day


def test_added_steps_split_the_volume_that_is_there():
    day = rich_day()
    altered = alter(day, add("curve_steps", 3000))
    assert used(altered, "curve_volume") == pytest.approx(used(day, "curve_volume"))


def test_what_one_entry_brings_along_counts_towards_the_others():
    entries = [
        {"indicator": "block_orders", "zone": "GR", "added": 50},
        {"indicator": "block_orders", "added": 5},
        {"indicator": "exclusive_groups", "zone": "GR", "added": 10},
        {"indicator": "curve_steps", "zone": "GR", "added": 100},
        {"indicator": "bidding_zone_lines", "zone": "GR", "added": 2},
        {"indicator": "bidding_zones", "zone": "GR", "added": 1},
    ]
    altered = alter(plain_day(), {"kind": "add_usage", "usage": entries})
    names = ("block_orders", "exclusive_groups", "curve_steps", "bidding_zone_lines", "bidding_zones")
    assert [used(altered, name) - used(plain_day(), name) for name in names] == [55, 10, 100, 2, 1]


def test_steps_still_fit_when_the_price_limits_leave_no_free_cent():
    curves = [Curve("A", 1, "sell", [0.0], [1.0])]
    day = replace(day_with(curves=curves), min_price=0.0, max_price=0.05)
    assert used(alter(day, add("curve_steps", 200), add("pun_orders", 400, "A")), "curve_steps") == 201


def test_the_seed_decides_the_orders_and_the_original_is_untouched():
    day, change = rich_day(), [add("curve_steps", 50), add("linked_families", 5)]
    first, again, other = (encode_day(alter(day, *change, seed=seed)) for seed in (1, 1, 2))
    assert first == again != other
    assert day == rich_day()


def test_an_unknown_zone_is_refused_with_the_zones_there_are():
    with pytest.raises(InvalidInput, match="no zone 'NORD' on 2025-04-01; the zones are A, B, C"):
        alter(plain_day(), add("block_orders", 1, "NORD"))


@pytest.mark.parametrize(
    "entry", [("block_volume", 1), ("nemos", -1), ("block_orders", 1.5), ("bidding_zones", 501)]
)
def test_usage_that_cannot_be_added_is_refused(entry):
    with pytest.raises(ValidationError):
        AnticipatedUsage(indicator=entry[0], added=entry[1])


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(st.sampled_from(PRODUCT_USAGE), st.sampled_from([None, *"ABC"]), st.integers(0, 30)),
        min_size=1,
        max_size=5,
    ),
    st.integers(0, 99),
)
def test_any_mix_of_products_adds_up(entries, seed):
    day = DAYS["rich"]
    usage = [{"indicator": name, "zone": zone, "added": added} for name, zone, added in entries]
    after = count_usage(alter(day, {"kind": "add_usage", "usage": usage}, seed=seed)).total
    for name, before in count_usage(day).total.items():
        asked = sum(added for indicator, _, added in entries if indicator == name)
        named = {zone for indicator, zone, _ in entries if indicator == name}
        if name == "block_orders" or (name in ("exclusive_groups", "linked_families") and None not in named):
            assert after[name] >= before + asked
        elif INDICATORS[name].unit == "count" and name != "curve_points":
            assert after[name] == before + asked
