"""Single rules on days small enough to work out by hand."""

from datetime import datetime

import pytest

from couplingdesk.errors import InvalidInput
from couplingdesk.intraday import local_view
from tests.intraday.days import act, add, border, list_trades, load, make_day, order, run


def trades_of(*events, **fields):
    return list_trades(run(make_day(*events, **fields)))


def test_a_resting_order_out_of_reach_is_passed_over_and_stays():
    result = run(
        make_day(add("s1", 10, 5, "B"), add("s2", 40, 5), add("b1", 50, 5), borders=[border("AB", 9)])
    )
    assert list_trades(result) == [("b1", "s2", 5, 40)]
    assert result["orders"]["s1"] == {"status": "resting", "traded": 0}


def test_a_trade_gives_up_a_short_route_where_that_lets_more_through():
    # The shortest route, A-B-C-D, blocks both of the longer ones until its middle is netted away.
    borders = [border(name, 1) for name in ("AB", "BC", "CD", "AE", "EF", "FC", "BG", "GH", "HD")]
    result = run(make_day(add("s1", 10, 5), add("b1", 50, 5, "D"), borders=borders))
    assert list_trades(result) == [("b1", "s1", 2, 10)]
    assert result["flows"]["BC"][40] == 0


def test_a_cut_undoes_no_trade_and_netting_first_works_off_the_excess():
    events = [add("s1", 10, 10), add("b1", 10, 10, "B"), act("capacity", border="AB", period=41, forward=4)]
    events += [add("s2", 20, 8, "B"), add("b2", 20, 8), add("s3", 30, 9), add("b3", 30, 9, "B")]
    assert [quantity for _, _, quantity, _ in trades_of(*events, borders=[border("AB", 10)])] == [10, 8, 2]


@pytest.mark.parametrize(
    ("sell", "buy", "price"), [(10, 10.01, 10), (10.01, 10.02, 10.02), (-0.02, -0.01, -0.02)]
)
def test_a_half_cent_in_a_batch_goes_to_the_even_one(sell, buy, price):
    events = [add("s1", sell, 1), add("b1", buy, 1, "B"), act("capacity", border="AB", period=41, forward=1)]
    assert trades_of(*events, borders=[border("AB", 0)]) == [("b1", "s1", 1, price)]


def test_a_pair_outside_the_last_pairs_prices_gets_a_round_of_its_own():
    # The hourly trade from D to A frees the way for both pairs. No quarter can cross from B to C.
    borders = [border("AB", 0, 1), border("BC", 0, 1, mtu_minutes=60), border("CD", 0, 1)]
    quarter = [add("s1", 10, 1, "C"), add("b1", 90, 1, "D"), add("s2", 92, 1), add("b2", 96, 1, "B")]
    hour = [add("s3", 1, 1, "D", periods=4), add("b3", 1, 1, periods=4)]
    assert trades_of(*quarter, *hour, borders=borders)[1:] == [("b1", "s1", 1, 50), ("b2", "s2", 1, 94)]


def test_a_waiting_block_trades_when_small_gains_on_several_borders_add_up():
    block = {"periods": 8, "restriction": "aon"}
    events = [add("s1", 10, 9, **block), add("b1", 20, 9, "B", **block)]
    borders = [border("AB", 1), border("AB2", 1), border("AB3", 1)]
    raises = [act("capacity", border=line["id"], period=41, periods=8, forward=3) for line in borders]
    assert trades_of(*events, *raises[:2], borders=borders) == []
    assert trades_of(*events, *raises, borders=borders) == [("b1", "s1", 9, 15)]


def test_a_block_meets_only_a_block_of_its_quantity():
    block = {"periods": 4, "restriction": "aon"}
    events = [add("s1", 10, 5, periods=4), add("s2", 11, 4, **block), add("b1", 20, 5, **block)]
    assert trades_of(*events) == []
    assert trades_of(*events, act("change", "b1", quantity=4)) == [("b1", "s2", 4, 11)]


def test_an_order_ends_at_the_very_moment_of_its_valid_until():
    until = "2026-01-14T17:00:00Z"
    result = run(make_day(add("s1", 10, 5, valid_until=until), add("b1", 10, 5, time=until)))
    assert result["orders"] == {
        "s1": {"status": "expired", "traded": 0},
        "b1": {"status": "resting", "traded": 0},
    }


def test_a_refused_order_does_not_use_its_id_and_a_refused_basket_uses_none():
    basket = act("basket", orders=[order("b1", 10, 1), order("b2", 10.001, 1)])
    result = run(make_day(add("s1", 10.005, 5), add("s1", 10, 5), basket, add("b1", 10, 5), add("b1", 10, 5)))
    assert list_trades(result) == [("b1", "s1", 5, 10)]
    assert result["refused"] == [
        {"event": 0, "reason": "The price is off the tick of one cent"},
        {"event": 2, "reason": "The price is off the tick of one cent"},
        {"event": 4, "reason": "The id is already used"},
    ]


def test_explicit_allocations_are_reported_beside_the_flows_of_trades():
    request = act(
        "explicit", "e1", border="AB", direction="forward", period=41, quantity=30, restriction="ioc"
    )
    result = run(make_day(request, add("s1", 10, 20, "B"), add("b1", 10, 20), borders=[border("AB", 10, 2)]))
    assert result["explicit"] == {"e1": 10}
    assert (result["explicit_flows"]["AB"][40], result["flows"]["AB"][40]) == (10, -12)
    assert result["net_positions"]["A"][40] == -12


def test_hubs_and_areas_get_the_exchanges_of_their_trades():
    hubs = [
        {"id": name, "nemo": name[1], "zone": name[0], "scheduling_area": name[0]}
        for name in ("A1", "A2", "B1")
    ]
    lines = [{"id": "inner", "from_id": "A2", "to_id": "A1"}, {"id": "outer", "from_id": "A1", "to_id": "B1"}]
    block = {"period": 43, "periods": 4, "restriction": "aon"}
    events = [add("s1", 10, 7, hub="A2", **block), add("b1", 10, 7, "B", **block)]
    result = run(make_day(*events, borders=[border("AB", 10)], hubs=hubs, hub_lines=lines))
    series = [0] * 42 + [7] * 4 + [0] * 50
    assert result["scheduled_exchanges"]["hubs"]["exchanges"] == {"inner": series, "outer": series}
    assert result["scheduled_exchanges"]["scheduling_areas"]["net_positions"]["A"] == series


def test_the_last_trading_hour_is_each_zones_own():
    day = make_day(
        add("s1", 10, 4), add("b1", 10, 4, "B", time="2026-01-15T07:30:00Z"), borders=[border("AB", 9)]
    )
    day["zones"][1]["closes_minutes_before"] = 30
    assert [(row["zone"], row["last_hour_average_price"]) for row in run(day)["publications"]] == [
        ("A", None),
        ("B", 10),
    ]


def test_a_local_view_shows_foreign_orders_up_to_the_capacity_and_while_the_border_is_open():
    events = [add("s1", 10, 6), add("s2", 20, 50, peak=7), add("s3", 30, 6), add("s4", 40, 20, "B")]
    day = load(make_day(*events, borders=[border("AB", 10)]))

    def view(moment):
        return [(seen.id, seen.quantity) for seen in local_view(day, "B", datetime.fromisoformat(moment))]

    assert view("2026-01-14T15:00Z") == []
    assert view("2026-01-14T16:00Z") == [("s1", 6), ("s2", 4), ("s4", 20)]
    assert view("2026-01-15T08:00Z") == [("s4", 20)]
    assert view("2026-01-15T08:55Z") == []
    with pytest.raises(InvalidInput, match="needs a time zone"):
        view("2026-01-15T08:00")
