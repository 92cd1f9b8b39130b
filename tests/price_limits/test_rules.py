from datetime import date

import pytest

from couplingdesk.governance.parameters.price_limits import PriceLimitParameters
from couplingdesk.governance.price_limits.rules import Price, is_met

DAY = date(2025, 10, 1)
TWO_UNITS = PriceLimitParameters().maximum.model_copy(update={"periods": 2})


@pytest.mark.parametrize(
    ("hour", "quarter", "counts_as_two"),
    [
        pytest.param(8, 8, True, id="the same number, at 07:00 and at 01:45"),
        pytest.param(8, 29, False, id="different numbers, both at 07:00"),
    ],
)
def test_units_of_different_lengths_are_told_apart_by_their_start(hour, quarter, counts_as_two):
    prices = [Price(DAY, "CH", hour, 60, 2900), Price(DAY, "FR", quarter, 15, 2900)]
    assert is_met(prices, TWO_UNITS) is counts_as_two
