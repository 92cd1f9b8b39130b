import json

import pytest

from couplingdesk.algorithms.sdac.differences import differences
from couplingdesk.assessments.kinds.conversion import key_indicators
from couplingdesk.clearing import Options, clear
from couplingdesk.market.files import read_day
from couplingdesk.market.result import Result
from couplingdesk.scenarios.alterations import apply_alterations
from couplingdesk.scenarios.kinds import ConvertComplexOrders
from tests.assessments.support import small_day

DAY = read_day(json.dumps(small_day(blocks=1, zones=[{"id": "NORD"}, {"id": "SUD"}])).encode())


def result(*, north=50.0, exported=30.0, block=1.0):
    return Result(
        "result/1",
        "optimal",
        1.0,
        prices={"NORD": [north] * 24, "SUD": [50.0] * 24},
        net_positions={"NORD": [exported] * 24, "SUD": [-10.0] * 24},
        curves=[100.0] * 48,
        blocks={"b0": block},
    )


def test_a_difference_below_a_millionth_is_none():
    found = differences(DAY, result(), result(north=50 + 9e-7))
    assert (found["repeatability_frequency"], found["repeatability_impact"]) == (100, 0)
    assert differences(DAY, result(), result(north=50 + 2e-6))["repeatability_frequency"] < 100


def test_price_differences_are_weighted_by_net_position():
    found = differences(DAY, result(), result(north=54))
    assert found["price_difference"] == pytest.approx(4 * 30 / 40)
    assert found["repeatability_frequency"] == pytest.approx(100 * (168 - 24) / 168)
    assert found["repeatability_impact"] == pytest.approx(100 * (4 / 102) / 3)


def test_net_positions_and_accepted_quantities_are_averaged_over_periods():
    found = differences(DAY, result(), result(exported=36, block=0))
    assert found["net_position_difference"] == pytest.approx(3)
    assert found["accepted_quantity_difference"] == pytest.approx(5 * 24 / (48 + 24))


def test_what_one_result_lacks_is_absent_and_not_zero():
    prices_only = Result("result/1", "optimal", 1.0, prices=result(north=54).prices)
    found = differences(DAY, result(), prices_only)
    assert found["price_difference"] == 2
    assert "net_position_difference" not in found
    assert differences(DAY, result(), Result("result/1", "optimal", 1.0)) == {}


def test_the_key_indicators_show_the_plant_that_runs_only_as_a_classic_order():
    def plant(name, price, fixed_term):
        steps = [{"period": 1, "price": price, "quantity": 40}]
        terms = {"fixed_term": fixed_term, "variable_term": price}
        return {"id": name, "kind": "classic", "zone": "NORD", "side": "sell", "steps": steps} | terms

    curves = [
        {"zone": "NORD", "period": 1, "side": "buy", "prices": [100, 10], "quantities": [50, 100]},
        {"zone": "NORD", "period": 1, "side": "sell", "prices": [60], "quantities": [200]},
    ]
    orders = [plant("A", 2, 2000), plant("B", 6, 500)]
    day = read_day(json.dumps(small_day(blocks=0, curves=curves, complex_orders=orders)).encode())
    converted = apply_alterations(day, [ConvertComplexOrders()], seed=0)

    found = key_indicators(day, clear(day, Options()), converted, clear(converted, Options()))

    assert (found["income_classic"], found["cost_classic"]) == pytest.approx((2400, 2080))
    assert (found["income_scalable"], found["cost_scalable"]) == pytest.approx((2400, 740))
    assert (found["orders_with_other_volume"], found["volume_gap_per_order"]) == (2, pytest.approx(40))
    assert found["max_price_gap"] == pytest.approx(0)
    assert (found["paradoxically_rejected_classic"], found["paradoxically_rejected_scalable"]) == (1, 1)
