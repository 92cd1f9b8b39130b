import pytest
from hypothesis import given
from hypothesis import strategies as st

from couplingdesk.market.day import ComplexOrder, Step
from couplingdesk.scenarios.conversions import break_even, to_scalable
from tests.scenarios.days import alter, day_with


def classic(steps, fixed_term, variable_term, side="sell"):
    steps = [Step(1, price, quantity) for price, quantity in steps]
    return ComplexOrder("plant", "classic", "A", side, steps, fixed_term, variable_term)


@pytest.mark.parametrize(
    ("order", "hours", "price", "fixed_term"),
    [
        # 1,000 + 30 x 100 is recovered at 40, before the step at 50 is in the money.
        (classic([(10, 100), (50, 100)], 1000, 30), 1, 40, 1000 + 20 * 100),
        # The first step alone would need 60; with the second 45 would do, but it runs only from 50.
        (classic([(10, 100), (50, 100)], 3000, 30), 1, 50, 3000 + 20 * 100 - 20 * 100),
        (classic([(10, 100), (50, 100)], 1000, 30), 0.25, 50, 1000),
        (classic([(80, 100)], 500, 30), 1, 80, 0),
        # The buyer pays at most 30 x 100 - 1,000, which is 20 a MWh.
        (classic([(90, 100), (5, 100)], 1000, 30, "buy"), 1, 20, 1000 + 60 * 100),
    ],
)
def test_the_difference_in_variable_costs_moves_into_the_fixed_term(order, hours, price, fixed_term):
    converted = to_scalable(order, hours)
    assert break_even(order, hours)[0] == pytest.approx(price)
    assert (converted.kind, converted.steps, converted.variable_term) == ("scalable", order.steps, 0)
    assert converted.fixed_term == pytest.approx(fixed_term)


def test_an_order_without_a_condition_gets_none_even_at_negative_prices():
    assert to_scalable(classic([(-20, 100)], 0, 0), 1).fixed_term == 0


def test_an_order_that_offers_nothing_converts():
    assert to_scalable(classic([(10, 0)], 70, 5), 1).fixed_term == 70


def test_a_complex_order_is_replaced_by_a_block_at_its_break_even_price_and_steps_for_the_rest():
    day = day_with(complex_orders=[classic([(10, 100), (50, 7)], 1000, 30)])
    replaced = alter(day, {"kind": "replace_product", "indicator": "complex_orders"})
    assert [(block.price, sum(block.quantities)) for block in replaced.blocks] == [(40, 100)]
    assert [(curve.prices, curve.quantities) for curve in replaced.curves] == [([50], [7])]


@given(
    st.lists(st.tuples(st.integers(-20, 99), st.integers(1, 50)), min_size=1, max_size=6),
    st.integers(1, 9000),
    st.integers(0, 99),
)
def test_the_break_even_price_is_the_lowest_that_recovers_the_condition(steps, fixed_term, variable_term):
    def recovers(price):
        energy = sum(quantity for offered_at, quantity in steps if offered_at <= price)
        return (price - variable_term) * energy >= fixed_term

    price, _ = break_even(classic(steps, fixed_term, variable_term), 1)
    assert recovers(price + 1e-6)
    assert not recovers(price - 1e-6)
