"""The choice among solutions of equal welfare."""

import pytest

from tests.clearing.days import block, buy, cleared, day, line, merit, sell

approx = pytest.approx


def test_buyers_and_sellers_at_one_price_trade_all_they_can():
    assert cleared(day(curves=[buy((30, 50)), sell((70, 50))])).curves == [30, 30]


def test_they_do_so_across_a_line_too():
    result = cleared(day("AB", curves=[buy((30, 50)), sell((70, 50), zone="B")], lines=[line(20)]))
    assert result.curves == [20, 20]


def test_blocks_at_the_money_are_accepted_for_their_volume():
    blocks = [block(f"B{t}", 50, *[0] * t, 10) for t in range(12)]
    result = cleared(day(curves=[buy((30, 50), period=t + 1) for t in range(12)], blocks=blocks))
    assert set(result.blocks.values()) == {1}


def test_of_two_blocks_with_equal_surplus_the_larger_is_chosen():
    blocks = [block("small", 30, 10, exclusive_group="G"), block("large", 40, 20, exclusive_group="G")]
    for ordered in (blocks, blocks[::-1]):
        assert cleared(day(curves=[buy((100, 50))], blocks=ordered)).blocks == {"small": 0, "large": 1}


@pytest.mark.parametrize("zone", "AB")
def test_curve_steps_at_the_money_share_pro_rata(zone):
    curves = [buy((60, 90)), sell((30, 50)), sell((90, 50), zone=zone)]
    assert cleared(day("AB", curves=curves, lines=[line(500)])).curves == approx([60, 15, 45])


@pytest.mark.parametrize("zone", "AB")
@pytest.mark.parametrize(("side", "other"), [("sell", buy((25, 90))), ("buy", sell((25, 10)))])
def test_lower_merit_numbers_go_first(side, other, zone):
    orders = [
        merit("third", 9, 20, 50, side),
        merit("first", 2, 20, 50, side, zone),
        merit("second", 5, 20, 50, side),
    ]
    result = cleared(day("AB", curves=[other], merit_orders=orders, lines=[line(500)]))
    assert result.merit_orders == {"first": 20, "second": 5, "third": 0}


@pytest.mark.parametrize(("capacity", "served"), [(500, [50, 150]), (120, [80, 120])])
def test_curtailment_is_shared_evenly_as_far_as_the_line_allows(capacity, served):
    curves = [buy((100, 4000)), buy((300, 4000), zone="B"), sell((200, 10))]
    result = cleared(day("AB", curves=curves, lines=[line(capacity)]))
    assert result.curves[:2] == approx(served)


def test_a_price_taker_is_served_before_a_block_at_the_same_price():
    blocks = [block("B", 4000, 50, side="buy")]
    result = cleared(day(curves=[buy((80, 4000)), sell((60, 10))], blocks=blocks))
    assert (result.curves, result.blocks) == ([60, 60], {"B": 0})


def test_the_price_is_the_middle_of_the_range_that_supports_the_volumes():
    result = cleared(day(curves=[buy((50, 80)), sell((50, 20))]))
    assert result.prices["A"][:2] == [50, (4000 - 500) / 2]


def test_coupled_zones_take_the_middle_of_the_range_that_they_share():
    curves = [sell((50, 10), (50, 50)), buy((50, 100), (50, 20), zone="B")]
    result = cleared(day("ABC", curves=curves, lines=[line(500), line(500, "BC")]))
    assert [result.prices[zone][0] for zone in "ABC"] == [35, 35, 35]


def test_a_block_lifts_its_prices_from_the_middle_no_more_than_it_must():
    curves = [buy((10, 100), (50, 0)), buy((30, 100), (50, 0), period=2)]
    result = cleared(day(curves=curves, blocks=[block("B", 60, 10, 30)]))
    assert result.prices["A"][:2] == approx([54, 62], abs=1e-5)
