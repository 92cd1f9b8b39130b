"""The output indicators of AMM 13 and 14, on days small enough to count by eye."""

import pytest
from msgspec.structs import replace

from couplingdesk.errors import InvalidInput
from couplingdesk.market.files import read_day
from couplingdesk.market.indicators import INDICATORS
from couplingdesk.market.output import output_indicators
from couplingdesk.market.result import Result
from tests.clearing.days import block, buy, cleared, complex_order, day, encoded, line, merit, sell, series

# 50 MW are wanted at 60; whoever brings more than that drops the price to 10.
THIN = [buy((50, 100), (100, 10)), sell((200, 60))]
EVERYTHING = day(
    "AB",
    curves=[*THIN, buy((100, 30), zone="B")],
    blocks=[block("fits", 20, 5), block("too large", 20, 60), block("dear", 90, 5, zone="B")],
    complex_orders=[complex_order("C", "classic", (1, 70, 5), fixed_term=700, variable_term=20)],
    merit_orders=[merit("in", 1, 8, 10, zone="B"), merit("out", 2, 8, 99, zone="B")],
    lines=[line(0, capacity_backward=series(3))],
)


def output(document):
    return output_indicators(read_day(encoded(document)), cleared(document))


def test_each_indicator_is_counted_for_the_zones_that_have_the_product():
    assert output(EVERYTHING).zones == {
        "A": {
            "matched_curve_volume": 50 + 42,
            "matched_blocks": 1,
            "matched_block_volume": 5,
            "prb_count": 1,
            "prb_volume": 60,
            "prb_utility_loss": 60 * 40,
            "max_delta_p": 40,
            "matched_complex_orders": 0,
            "matched_complex_volume": 0,
            "prmic_count": 1,
            "prmic_volume": 70,
            "prmic_utility_loss": 70 * 40 - 700,
            "max_delta_mic": 30,
            "traded_volume": 42 + 5,
        },
        "B": {
            "matched_curve_volume": 5,
            "matched_merit_orders": 1,
            "matched_merit_volume": 8,
            "traded_volume": 8,
            "matched_blocks": 0,
            "matched_block_volume": 0,
            "prb_count": 0,
            "prb_volume": 0,
            "prb_utility_loss": 0,
        },
    }


def test_a_result_holds_every_output_indicator_that_applies():
    total = cleared(EVERYTHING).indicators
    expected = {name for name, indicator in INDICATORS.items() if indicator.group == "output"}
    assert expected - total.keys() == {"matched_pun_orders", "matched_pun_volume"}
    assert total.keys() <= INDICATORS.keys()
    assert (total["matched_curve_volume"], total["full_capacity_periods"]) == (97, 1)
    assert (
        total["surplus_gain_over_first_solution"]
        == total["final_solution_surplus"] - total["first_solution_surplus"]
    )


def test_volumes_are_energy():
    assert output(day(mtu_minutes=15, curves=THIN)).total["matched_curve_volume"] == 100 / 4


def test_a_block_barred_by_its_group_or_its_parent_is_not_paradoxically_rejected():
    blocks = [
        *(block(name, price, 5, exclusive_group="taken") for name, price in (("a", 10), ("b", 20))),
        *(block(name, price, 90, exclusive_group="refused") for name, price in (("c", 30), ("d", 20))),
        block("parent", 500, 5),
        block("child", 10, 5, parents=["parent"]),
    ]
    total = output(day(curves=THIN, blocks=blocks)).total
    assert (total["prb_count"], total["max_delta_p"]) == (1, 40)


def test_an_outside_engine_gets_the_indicators_of_the_fields_it_gave():
    document = read_day(encoded(day(merit_orders=[merit("P", 1, 8, 10, side="buy", pun=True)])))
    result = Result("result/1", "feasible", 2.0, merit_orders={"P": 6})
    expected = {"time_to_first_solution_s": 2, "matched_pun_orders": 1, "matched_pun_volume": 6}
    assert output_indicators(document, result).total == expected
    with pytest.raises(InvalidInput, match=r"prices\.A: 1 values, but 2025-04-01 has 24 periods"):
        output_indicators(document, replace(result, prices={"A": [1.0]}))
