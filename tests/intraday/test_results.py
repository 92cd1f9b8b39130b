import json
from datetime import date

import pytest

from couplingdesk.errors import InvalidInput
from couplingdesk.intraday import (
    INDICATORS,
    USAGE_INDICATORS,
    IntradayResult,
    check_fit,
    count_usage,
    encode_result,
    json_parts,
    list_publications,
    match,
    output_indicators,
    read_result,
    synthetic_day,
)
from couplingdesk.market.indicators import INDICATORS as DAY_AHEAD
from tests.intraday.days import act, add, border, load, make_day, order, run

SMALL = make_day(
    add("s1", 10, 8, periods=4, peak=2),
    add("s2", 10, 4),
    add("s3", 10, 3, period=43, periods=8, restriction="aon"),
    add("b1", 10, 5, "B", periods=4, restriction="ioc"),
    act("basket", orders=[order("b2", 10, 1, "B"), order("b3", 10, 1)]),
    act("cancel", "b1"),
    borders=[border("AB", 50, max_ramp=40)],
)


@pytest.fixture(scope="module")
def day():
    return synthetic_day(date(2026, 1, 15), seed=2, events=4000)


def test_submitted_and_matched_orders_are_counted_by_product_and_zone():
    day = load(SMALL)
    usage, output = count_usage(day), output_indicators(day, match(day))
    assert tuple(usage.total) == USAGE_INDICATORS
    assert {name: value for name, value in usage.zones["B"].items() if value} == {
        "intraday_orders": 2,
        "intraday_volume": 5.25,
        "intraday_quarter_hourly_orders": 1,
        "intraday_quarter_hourly_volume": 0.25,
        "intraday_hourly_orders": 1,
        "intraday_hourly_volume": 5,
        "intraday_ioc_orders": 1,
        "intraday_ioc_volume": 5,
        "intraday_basket_orders": 1,
        "intraday_basket_volume": 0.25,
    }
    expected = {"intraday_orders": 6, "intraday_events": 6, "intraday_block_volume": 6, "ramp_constraints": 1}
    assert expected.items() <= usage.total.items()
    expected = {"intraday_trades": 5, "cross_zonal_trades": 4, "refused_events": 1, "traded_volume": 5.5}
    assert (
        expected | {"intraday_matched_orders": 5, "intraday_matched_volume": 11}
    ).items() <= output.total.items()
    assert output.zones["A"]["intraday_matched_iceberg_volume"] == 5


def test_a_result_has_every_indicator_of_the_table_and_its_times_are_measured(day):
    summary = match(day).summary
    values = summary.indicators
    assert values.keys() == INDICATORS.keys()
    assert all(INDICATORS[name] is DAY_AHEAD[name] for name in INDICATORS.keys() & DAY_AHEAD.keys())
    for what in ("order", "trade", "post_coupling"):
        high = [values[f"{what}_time_{name}_s"] for name in ("p95", "p99", "p999", "max")]
        assert high == sorted(high)
        assert 0 < values[f"{what}_time_mean_s"] < high[-1]
    assert values["order_time_max_s"] < values["matching_time_s"]
    for name in next(iter(summary.zone_indicators.values())):
        assert sum(zone[name] for zone in summary.zone_indicators.values()) == pytest.approx(values[name])


def test_a_result_comes_back_from_its_file_and_gives_the_same_figures(day, monkeypatch):
    monkeypatch.setattr(json_parts, "_PIECE_BYTES", 5000)
    monkeypatch.setattr(json_parts, "_PIECE_ITEMS", 70)
    result = match(day)
    data = encode_result(result)
    assert encode_result(read_result(data)) == data
    brief = read_result(data, ledger=False)
    assert (
        brief == read_result(encode_result(IntradayResult(result.summary))) == IntradayResult(result.summary)
    )
    assert output_indicators(day, read_result(data)) == output_indicators(day, brief)
    assert list_publications(day, read_result(data)) == list_publications(day, brief) != []


def test_another_engines_trades_are_enough_for_the_indicators():
    trades = run(SMALL)["trades"]
    other = read_result(
        json.dumps({"format": "intraday-result/1", "trades": trades[::-1], "own": 1}).encode()
    )
    assert (
        output_indicators(load(SMALL), other).zones
        == output_indicators(load(SMALL), match(load(SMALL))).zones
    )


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda result: result.update(format="result/1"), "format: must be"),
        (lambda result: result.update(delivery_day="2026-01-16"), "delivery_day: is 2026-01-16"),
        (lambda result: result.update(events_processed=5), "events_processed: is 5"),
        (lambda result: result.update(work=-1), "work: must be from 0"),
        (
            lambda result: result["indicators"].update(matching_time_s=-1),
            "indicators.matching_time_s: must be",
        ),
        (lambda result: result["flows"]["AB"].pop(), "flows.AB: 95 values"),
        (lambda result: result["net_positions"].pop("B"), "net_positions: lacks the zone 'B'"),
        (lambda result: result["publications"][0].update(zone="X"), r"publications\[0\].zone"),
        (lambda result: result["trades"][1].update(buy="b9"), "trades: .* 'b9'"),
        (lambda result: result["trades"][1].update(buy="s1"), r"trades\[1\].buy: is no buy order"),
        (lambda result: result["trades"][1].update(period=45), r"trades\[1\].buy: is no buy order"),
        (lambda result: result["trades"][2].pop("price"), r"trades\[2\].price: is required"),
        (lambda result: result["refused"][0].update(event=6), r"refused\[0\].event"),
        (lambda result: result["refused"][0].update(event=0), "orders: .* 's1'"),
        (lambda result: result["explicit"].update(s1=1), "explicit: .* 's1'"),
    ],
)
def test_a_result_that_is_broken_or_of_another_day_is_refused(change, fault):
    result = run(SMALL)
    change(result)
    with pytest.raises(InvalidInput, match=f"^{fault}"):
        check_fit(load(SMALL), read_result(json.dumps(result).encode()))
