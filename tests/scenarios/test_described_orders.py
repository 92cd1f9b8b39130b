"""Anticipated usage that describes its orders, attaches samples, or reduces usage."""

from datetime import date
from statistics import fmean

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace
from pydantic import ValidationError

from couplingdesk.errors import InvalidInput
from couplingdesk.scenarios.clock import DayClock
from couplingdesk.scenarios.kinds import GROWING, OPTIONAL_PRODUCTS, AnticipatedUsage
from tests.scenarios.days import add, alter, day_with, plain_day, rich_day, used, with_pun
from tests.scenarios.test_realistic_orders import DAY, active, from_the_price, hours, new_blocks

EVENING = {"side": "sell", "price": 200, "quantities": hours(18, 21, 40.0)}
NIGHT = {"side": "buy", "price": 10, "quantities": hours(3, 3)}
STEPS = [{"period": t, "price": 30, "quantity": 50} for t in (3, 4)]
PLANT = {"kind": "classic", "side": "sell", "steps": STEPS, "fixed_term": 900, "max_increase": 20}
MERIT = {"side": "buy", "period": 3, "price": 80, "quantity": 5}
SPRING, AUTUMN = date(2025, 3, 30), date(2025, 10, 26)


def test_described_orders_have_that_side_size_length_and_spread():
    described = add("block_orders", 200, "A", side="buy", size_mw=20, length_hours=2, price_spread=10)
    blocks = new_blocks(described)
    assert {(block.side, len(active(block))) for block in blocks} == {("buy", 2)}
    assert fmean(max(block.quantities) for block in blocks) == pytest.approx(20, rel=0.05)
    distances = [abs(from_the_price(block)) for block in blocks]
    assert 9 < max(distances) <= 10
    assert sum(distance <= 5 for distance in distances) == 100


@pytest.mark.parametrize("share", [0, 0.75])
def test_the_share_near_the_price_can_be_given_also_for_samples(share):
    blocks = new_blocks(add("block_orders", 40, "A", near_price_share=share, samples=[EVENING]))
    assert sum(abs(from_the_price(block)) <= 5 for block in blocks) == 40 * share


@pytest.mark.parametrize(
    ("delivery_day", "minutes", "periods"),
    [
        (date(2025, 4, 1), 60, range(17, 21)),
        (date(2025, 4, 1), 15, range(68, 84)),
        (SPRING, 60, range(16, 20)),
        (AUTUMN, 30, range(36, 44)),
    ],
)
def test_a_sample_keeps_its_time_on_the_clock_its_size_and_its_price(delivery_day, minutes, periods):
    day = day_with(delivery_day=delivery_day, mtu_minutes=minutes)
    blocks = alter(day, add("block_orders", 20, "B", samples=[EVENING])).blocks
    assert {(block.zone, active(block)) for block in blocks} == {("B", tuple(periods))}
    assert all(36 <= max(block.quantities) <= 44 and 195 <= block.price <= 205 for block in blocks)


def test_sample_families_and_groups_are_copied_whole():
    family = [EVENING | {"parents": ["p"]}, NIGHT | {"id": "p"}]
    group = [EVENING | {"exclusive_group": "g"}] * 3
    day = alter(
        plain_day(), add("linked_families", 4, samples=family), add("exclusive_groups", 2, samples=group)
    )
    assert [used(day, name) for name in ("linked_families", "exclusive_groups", "block_orders")] == [4, 2, 14]


def test_a_complex_sample_keeps_its_energy_and_its_gradient_an_hour_in_quarter_hours():
    [order] = alter(day_with(mtu_minutes=15), add("complex_orders", 1, samples=[PLANT])).complex_orders
    assert [step.period for step in order.steps] == list(range(9, 17))
    size = order.steps[0].quantity / 50
    assert (order.max_increase, order.fixed_term) == pytest.approx((5 * size, 900 * size), rel=1e-3)


@settings(max_examples=25)
@given(
    st.sampled_from([date(2025, 4, 1), SPRING, AUTUMN]),
    st.sampled_from([15, 30, 60]),
    st.builds(DayClock, st.sampled_from([23, 24, 25]), st.sampled_from([15, 30, 60])),
    st.integers(0, 99),
)
def test_a_sample_of_any_one_period_can_be_copied_to_any_day(delivery_day, minutes, written, period):
    period = min(period % 17, written.periods - 1) if period % 2 else period % written.periods
    block = NIGHT | {"quantities": [float(t == period) for t in range(written.periods)]}
    when = {"period": period + 1}
    unit = {"mtu_minutes": written.mtu_minutes}
    day = alter(
        day_with(delivery_day=delivery_day, mtu_minutes=minutes),
        add("block_orders", 2, samples=[block]),
        add("complex_orders", 2, samples=[PLANT | unit | {"steps": [STEPS[0] | when]}]),
        add("pun_orders", 2, samples=[MERIT | unit | when]),
    )
    assert [used(day, name) for name in ("block_orders", "complex_orders", "pun_orders")] == [2, 2, 2]
    assert all(used(day, name) > 0 for name in ("block_volume", "complex_volume", "pun_volume"))


@pytest.mark.parametrize(
    ("entry", "fault"),
    [
        ({"indicator": "curve_steps", "size_mw": 5}, "does not go with curve_steps"),
        ({"added": -1, "side": "buy"}, "does not go with a negative"),
        ({"indicator": "pun_orders", "side": "sell"}, "pun_orders cannot sell"),
        ({"indicator": "pun_orders", "length_hours": 2}, "lasts one period"),
        ({"price_spread": 3, "near_price_share": 0.5}, "puts every order within 5"),
        ({"samples": [EVENING], "size_mw": 5}, "give `samples` or `size_mw`"),
        ({"samples": [EVENING, PLANT]}, "sample 2 is a complex order"),
        ({"samples": [{"side": "buy"}]}, "must be a block with `quantities`"),
        ({"samples": [EVENING | {"quantities": [1, 2]}]}, "has 2 values, but needs one for each period"),
        ({"samples": [EVENING | {"quantities": [0] * 24}]}, "offers nothing"),
        ({"samples": [EVENING | {"parents": ["x"]}]}, "'x' of sample 1 is not among"),
        ({"samples": [EVENING | {"id": "x", "parents": ["x"]}]}, "form a cycle"),
        ({"samples": [EVENING | {"id": "x"}] * 2}, "two samples have the id"),
        ({"samples": [EVENING] * 201}, "at most 200"),
        ({"indicator": "exclusive_groups", "samples": [EVENING]}, "needs an `exclusive_group`"),
        ({"indicator": "pun_orders", "samples": [MERIT | {"period": 40}]}, "give `mtu_minutes`"),
        (
            {"indicator": "complex_orders", "samples": [PLANT | {"steps": STEPS * 1000}] * 11},
            "at most 20,000",
        ),
    ],
)
def test_a_description_that_cannot_be_meant_says_why(entry, fault):
    with pytest.raises(ValidationError, match=fault):
        AnticipatedUsage.model_validate({"indicator": "block_orders", "added": 5} | entry)


def test_large_sample_groups_count_towards_the_limit_on_a_day_s_size():
    with pytest.raises(InvalidInput, match="too large"):
        alter(plain_day(), add("exclusive_groups", 5000, samples=[EVENING | {"exclusive_group": "g"}] * 200))


def test_an_entry_is_written_out_with_only_the_description_that_it_was_given():
    plain = {"indicator": "block_orders", "zone": None, "added": 5}
    for written in (plain, plain | {"samples": [EVENING]}):
        assert AnticipatedUsage.model_validate(written).model_dump(mode="json") == written


@pytest.mark.parametrize("indicator", GROWING)
def test_usage_is_reduced_by_the_number_given_or_by_all_that_the_day_has(indicator):
    day = alter(with_pun(rich_day()), add(indicator, 10, "A"))
    assert used(alter(day, add(indicator, -7)), indicator) == used(day, indicator) - 7
    assert used(alter(day, add(indicator, -9999)), indicator) == (96 if indicator == "curve_steps" else 0)


@pytest.mark.parametrize("indicator", OPTIONAL_PRODUCTS)
def test_nothing_can_be_taken_from_a_day_without_the_product(indicator):
    assert replace(alter(plain_day(), add(indicator, -5, "A")), notes=[]) == plain_day()


def changed(*entries):
    usage = [{"indicator": name, "zone": zone, "added": added} for name, zone, added in entries]
    return alter(DAY, {"kind": "add_usage", "usage": usage})


def test_one_product_replaces_another():
    day = changed(("block_orders", "A", 5), ("exclusive_groups", "A", -1))
    assert (used(day, "exclusive_groups"), used(day, "block_orders", "A")) == (0, 10 - 3 + 5)


def test_the_blocks_of_a_group_that_goes_count_towards_the_blocks_that_go():
    assert used(changed(("block_orders", "A", -4), ("exclusive_groups", "A", -1)), "block_orders", "A") == 6


def test_what_one_zone_lacks_is_not_taken_from_another():
    assert used(changed(("block_orders", "B", -50), ("block_orders", None, -2)), "block_orders") == 8
