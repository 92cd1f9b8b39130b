"""One small worked day for each rule on orders."""

import pytest

from couplingdesk.clearing import clear
from couplingdesk.errors import InvalidInput
from tests.clearing.days import block, buy, cleared, complex_order, day, encoded, merit, sell, series

approx = pytest.approx


def test_steps_clear_where_supply_meets_demand():
    result = cleared(day(curves=[buy((50, 20), (60, 100)), sell((80, 40), (30, 10))]))
    assert (result.prices["A"][0], result.curves) == (40, [60, 60])
    assert result.welfare == 60 * 100 - 30 * 10 - 30 * 40


def test_interpolated_steps_clear_where_their_slopes_cross():
    result = cleared(day(curves=[buy((100, 90, 0)), sell((100, 0, 60))]))
    assert result.prices["A"][0] == approx(36, abs=1e-5)
    assert result.curves == approx([60, 60], abs=1e-4)
    assert result.welfare == approx(60 * 90 / 2)


def test_overlapping_slopes_and_a_step_among_them_each_follow_the_price():
    sellers = [sell((100, 0, 100)), sell((100, 20, 70)), sell((10, 30))]
    result = cleared(day(curves=[buy((120, 4000)), *sellers]))
    assert result.prices["A"][0] == approx(50, abs=1e-5)
    assert result.curves == approx([120, 50, 60, 10], abs=1e-4)


@pytest.mark.parametrize(
    ("delivery_day", "minutes", "periods"),
    [("2025-03-30", 60, 23), ("2025-10-26", 60, 25), ("2025-10-26", 15, 100), ("2025-04-01", 30, 48)],
)
def test_the_last_period_of_any_day_clears_and_counts_for_its_length(delivery_day, minutes, periods):
    curves = [buy((10, 50), period=periods), sell((20, 30), period=periods)]
    result = cleared(day(delivery_day=delivery_day, mtu_minutes=minutes, curves=curves))
    assert result.prices["A"][periods - 1 :] == [30]
    assert result.welfare == 10 * 20 * minutes / 60


def test_a_day_without_orders_clears_to_nothing():
    result = cleared(day("AB"))
    assert (result.welfare, result.net_positions["B"]) == (0, series())


def test_a_block_is_judged_at_its_volume_weighted_price():
    curves = [buy((100, 10)), buy((100, 70), period=2)]
    assert cleared(day(curves=curves, blocks=[block("B", 50, 10, 30)])).blocks == {"B": 1}
    assert cleared(day(curves=curves, blocks=[block("B", 50, 30, 10)])).blocks == {"B": 0}


def test_a_block_that_would_push_the_price_below_its_own_is_rejected_in_the_money():
    curves = [buy((50, 100), (100, 10)), sell((200, 60))]
    result = cleared(day(curves=curves, blocks=[block("B", 20, 60)]))
    assert (result.blocks, result.prices["A"][0], result.welfare) == ({"B": 0}, 60, 2000)


def test_a_block_is_kept_if_any_supporting_price_would_keep_it():
    result = cleared(day(curves=[buy((50, 100), (100, 10))], blocks=[block("B", 90, 50)]))
    assert (result.blocks, result.prices["A"][0]) == ({"B": 1}, approx(90))


@pytest.mark.parametrize(("least", "ratio", "price"), [(0.4, 0.5, 20), (0.6, 0, 60)])
def test_a_block_is_curtailed_no_further_than_its_minimum_ratio(least, ratio, price):
    blocks = [block("B", 20, 100, min_acceptance_ratio=least)]
    result = cleared(day(curves=[buy((50, 100), (100, 10)), sell((200, 60))], blocks=blocks))
    assert (result.blocks["B"], result.prices["A"][0]) == (ratio, price)


@pytest.mark.parametrize(
    ("parent_price", "child_price", "ratios"), [(60, 30, (1, 1)), (80, 30, (0, 0)), (30, 60, (1, 0))]
)
def test_a_child_can_save_its_parent_but_not_the_reverse(parent_price, child_price, ratios):
    blocks = [block("P", parent_price, 10), block("C", child_price, 10, parents=["P"])]
    result = cleared(day(curves=[buy((100, 50))], blocks=blocks))
    assert (result.blocks["P"], result.blocks["C"]) == ratios


def test_the_last_of_a_long_chain_can_save_the_first():
    blocks = [block(f"B{i}", 51, 1, parents=[f"B{i - 1}"] if i else []) for i in range(300)]
    result = cleared(day(curves=[buy((5000, 50))], blocks=[*blocks, block("last", 0, 30, parents=["B299"])]))
    assert (set(result.blocks.values()), result.welfare) == ({1}, 30 * 50 - 300)


def test_an_exclusive_group_gives_its_best_block_alone():
    blocks = [block("early", 10, 10, exclusive_group="G"), block("late", 10, 0, 10, exclusive_group="G")]
    result = cleared(day(curves=[buy((100, 50)), buy((100, 80), period=2)], blocks=blocks))
    assert result.blocks == {"early": 0, "late": 1}


@pytest.mark.parametrize(("kind", "running", "welfare"), [("classic", "A", 4320), ("scalable", "B", 3660)])
def test_classic_and_scalable_orders_pick_different_plants(kind, running, welfare):
    plants = [
        complex_order(name, kind, (1, 40, price), fixed_term=fixed)
        | ({"variable_term": price} if kind == "classic" else {})
        for name, price, fixed in (("A", 2, 2000), ("B", 6, 500))
    ]
    result = cleared(day(curves=[buy((50, 100), (100, 10)), sell((200, 60))], complex_orders=plants))
    assert [name for name, outcome in result.complex_orders.items() if outcome.active] == [running]
    assert (result.welfare, result.prices["A"][0]) == (welfare, 60)


@pytest.mark.parametrize(("fixed_term", "bought"), [(100, 10), (99, 0)])
def test_a_classic_buyer_pays_at_most_its_terms(fixed_term, bought):
    order = complex_order("C", "classic", (1, 10, 90), side="buy", fixed_term=fixed_term, variable_term=40)
    result = cleared(day(curves=[sell((100, 50))], complex_orders=[order]))
    assert result.complex_orders["C"].quantities[0] == bought


def test_a_classic_order_at_the_money_gets_the_volume_that_its_condition_needs():
    order = complex_order("C", "classic", (1, 20, 10), (1, 50, 50), fixed_term=3000)
    result = cleared(day(curves=[buy((80, 100)), sell((200, 50))], complex_orders=[order]))
    assert result.complex_orders["C"].quantities[0] >= 3000 / 50
    assert result.welfare == 80 * 100 - 20 * 10 - 60 * 50


def test_a_scheduled_stop_leaves_the_cheapest_step_of_an_inactive_order():
    steps = [(period, quantity, price) for period in (1, 2) for quantity, price in ((10, 5), (30, 8))]
    order = complex_order("C", "classic", *steps, fixed_term=1e6, scheduled_stop_periods=1)
    result = cleared(day(curves=[buy((100, 50)), buy((100, 50), period=2)], complex_orders=[order]))
    assert not result.complex_orders["C"].active
    assert result.complex_orders["C"].quantities == series(10)


def test_a_load_gradient_binds_from_the_second_period():
    order = complex_order("C", "classic", (1, 100, 10), (2, 100, 10), max_decrease=30)
    result = cleared(day(curves=[buy((500, 50)), buy((500, 50), period=2)], complex_orders=[order]))
    assert result.complex_orders["C"].quantities == series(60, 30)


def test_a_scalable_order_delivers_its_minimum_even_out_of_the_money():
    order = complex_order("S", "scalable", (1, 50, 30), (2, 50, 30), min_quantities=series(20, 20))
    result = cleared(day(curves=[buy((500, 20)), buy((500, 60), period=2)], complex_orders=[order]))
    assert result.complex_orders["S"].quantities == series(20, 50)


def test_a_scalable_order_that_offers_less_than_its_minimum_stays_inactive():
    order = complex_order("S", "scalable", (1, 10, 0), min_quantities=series(20))
    assert not cleared(day(curves=[buy((500, 20))], complex_orders=[order])).complex_orders["S"].active


def test_a_fixed_term_is_owed_once_however_short_the_periods():
    order = complex_order("S", "scalable", (1, 40, 10), fixed_term=300)
    result = cleared(day(mtu_minutes=15, curves=[buy((500, 50))], complex_orders=[order]))
    assert result.welfare == 40 * (50 - 10) / 4 - 300


def test_pun_orders_are_refused_with_the_way_out():
    with pytest.raises(InvalidInput, match=r"merit_orders\[0\]\.pun.*Convert them to merit orders"):
        clear(encoded(day(merit_orders=[merit("M", 1, 10, 50, side="buy", pun=True)])))
