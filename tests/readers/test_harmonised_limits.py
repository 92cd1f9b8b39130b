from datetime import date

import pytest

from couplingdesk.readers.market_days import read_market_day


@pytest.mark.parametrize(
    ("day", "limits"),
    [
        (date(2015, 6, 1), (-500, 3000)),
        (date(2022, 5, 10), (-500, 3000)),
        (date(2022, 5, 11), (-500, 4000)),
        (date(2026, 5, 28), (-500, 4000)),
        (date(2026, 5, 29), (-600, 4000)),
    ],
)
def test_tables_that_state_no_limits_take_those_of_their_delivery_day(day, limits):
    table = f"zone,period,side,price,quantity\nA,1,sell,{limits[0]},5\nA,1,buy,{limits[1]},5"
    read = read_market_day(table.encode(), delivery_day=day)
    assert (read.min_price, read.max_price) == limits
