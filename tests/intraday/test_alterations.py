"""Alterations of an intraday day. None of this needs the compiled core."""

import hashlib
import json
from collections import Counter
from datetime import date

import numpy as np
import pytest

from couplingdesk.errors import InvalidInput
from couplingdesk.intraday import PRODUCT_USAGE, count_usage, encode_day, read_day, synthetic_day
from couplingdesk.intraday.alterations import apply_alterations, estimate_size
from couplingdesk.intraday.events import AMENDMENTS, MINUTE, NEW_ORDERS, Action
from couplingdesk.scenarios.alterations import ALTERATION_LIST
from couplingdesk.scenarios.kinds import INTRADAY_PRODUCTS, REPLACEABLE_INTRADAY_PRODUCTS
from tests.algorithms.intraday import traded_day

DAY = synthetic_day(date(2025, 4, 1), events=4000, zones=4)
PLAIN = synthetic_day(date(2025, 10, 26), events=600, zones=2, plain=True)


def alter(*alterations, day=DAY, seed=0, **options):
    return apply_alterations(day, ALTERATION_LIST.validate_python(alterations), seed=seed, **options)


def adding(added, indicator="intraday_orders", **fields):
    return {"kind": "add_usage", "usage": [{"indicator": indicator, "added": added} | fields]}


def count(day, indicator="intraday_orders", zone=None):
    usage = count_usage(day)
    return (usage.zones[zone] if zone else usage.total)[indicator]


def entries(day):
    return day.events.take(day.events.having(*NEW_ORDERS))


def orders(day):
    new = entries(day)
    columns = (new.time, new.zone, new.side, new.period, new.periods, new.price, new.quantity)
    return Counter(zip(*(column.tolist() for column in columns), strict=True))


def minutes_to_delivery(day):
    new = entries(day)
    return (day.market.period_starts()[new.period] - new.time) / MINUTE


def test_requests_can_name_every_product_that_is_counted():
    assert set(INTRADAY_PRODUCTS) == set(PRODUCT_USAGE)


@pytest.mark.parametrize("indicator", PRODUCT_USAGE)
@pytest.mark.parametrize("day", [DAY, PLAIN], ids=["all products", "none of them"])
def test_added_usage_is_exact_nested_and_within_gate_closure(day, indicator):
    few, many = (alter(adding(added, indicator, zone="Z02"), day=day) for added in (31, 700))

    assert count(many, indicator, "Z02") == count(day, indicator, "Z02") + 700
    assert count(many) == count(day) + 700
    assert orders(day) < orders(few) < orders(many)
    assert minutes_to_delivery(many).min() > 5


@pytest.mark.parametrize("alteration", [adding(9000), {"kind": "change_mtu"}, adding(3, "bidding_zones")])
def test_the_size_is_estimated_without_building_the_day(alteration):
    estimate = estimate_size(DAY, ALTERATION_LIST.validate_python([alteration]))
    assert alter(alteration).events.rows <= estimate <= 1.5 * alter(alteration).events.rows


def test_a_seed_gives_one_day_and_another_seed_another():
    first, again, other = (encode_day(alter(adding(100), seed=seed)) for seed in (3, 3, 4))
    assert first == again != other


def test_a_seed_gives_the_same_day_in_every_release():
    day = read_day(json.dumps(traded_day("2025-04-01")[0]).encode())
    added = [adding(7, name) for name in PRODUCT_USAGE]
    cap = {"kind": "cap_product", "indicator": "intraday_orders", "limit": 90}
    altered = alter(*added, {"kind": "add_zone", "zone": "NL"}, {"kind": "change_mtu"}, cap, day=day, seed=1)
    assert hashlib.sha256(encode_day(altered)).hexdigest()[:16] == "49bd581ac1942951"


def test_copies_keep_the_size_timing_and_history_of_the_days_own_orders():
    tripled = alter({"kind": "grow", "factors": {"intraday_orders": 3}})

    for name in (*PRODUCT_USAGE, "intraday_volume", "intraday_amendments"):
        assert count(tripled, name) == pytest.approx(3 * count(DAY, name))
    assert np.median(minutes_to_delivery(tripled)) == pytest.approx(
        np.median(minutes_to_delivery(DAY)), abs=3
    )
    assert max(orders(tripled).values()) == 1
    first_rows = np.unique(tripled.events.order, return_index=True)[1]
    assert not tripled.events.take(first_rows).having(*AMENDMENTS).any()
    assert tripled.events.having(Action.BASKET).sum() == 3 * DAY.events.having(Action.BASKET).sum()


def test_a_product_with_its_own_factor_does_not_grow_twice():
    grown = alter({"kind": "grow", "factors": {"intraday_iceberg_orders": 3, "intraday_orders": 2}})
    assert count(grown, "intraday_iceberg_orders") == 3 * count(DAY, "intraday_iceberg_orders")


def test_a_cap_takes_the_added_orders_first_and_then_the_days_own():
    def capped(limit):
        return alter(adding(500), {"kind": "cap_product", "indicator": "intraday_orders", "limit": limit})

    own = int(count(DAY))
    assert orders(capped(own + 120)) == orders(alter(adding(120)))
    assert orders(capped(100)) < orders(capped(own)) == orders(DAY)
    assert count(capped(0), "intraday_events") == count(DAY, "capacity_updates") + count(
        DAY, "explicit_requests"
    )


def test_described_orders_have_their_side_size_and_length():
    described = {"zone": "Z01", "side": "sell", "size_mw": 40, "length_hours": 3}
    altered = alter(adding(200, "intraday_block_orders", **described))
    _, _, side, _, periods, _, tenths = np.array(list(orders(altered) - orders(DAY))).T
    assert (set(side), set(periods)) == ({1}, {12})
    assert 280 <= tenths.min() < 400 < tenths.max() <= 520


def test_the_adverse_case_brings_the_added_orders_nearer_to_the_other_side():
    def spread(day):
        _, _, side, _, _, price, _ = np.array(list(orders(day) - orders(DAY))).T
        return price[side == 1].mean() - price[side == 0].mean()

    doubling = {"kind": "grow", "factors": {"intraday_orders": 2}}
    assert spread(alter(doubling, adverse=True)) < 0.6 * spread(alter(doubling))


def test_shorter_contracts_keep_the_volume():
    short = alter({"kind": "change_mtu"})
    longer = 4 * count(DAY, "intraday_hourly_orders") + 2 * count(DAY, "intraday_half_hourly_orders")
    quarters = "intraday_quarter_hourly_orders"
    assert count(short, quarters) == count(DAY, quarters) + longer
    assert count(short, "intraday_volume") == pytest.approx(count(DAY, "intraday_volume"))
    assert len(set(entries(short).order.tolist())) == count(short)


def test_an_alteration_of_one_zone_or_border_leaves_the_others():
    altered = alter(
        {"kind": "change_mtu", "zone": "Z01"}, {"kind": "add_ramp", "line": "Z01-Z02", "ramp_mw": 3}
    )
    hourly = "intraday_hourly_orders"
    assert (count(altered, hourly, "Z01"), count(altered, hourly, "Z02")) == (0, count(DAY, hourly, "Z02"))
    assert altered.market.borders[0].max_ramp == 3
    assert altered.market.borders[1:] == DAY.market.borders[1:]
    with pytest.raises(InvalidInput, match="there is no border 'X'"):
        alter({"kind": "change_mtu", "line": "X"})


@pytest.mark.parametrize("indicator", REPLACEABLE_INTRADAY_PRODUCTS)
def test_a_replaced_product_is_gone_and_its_volume_is_not(indicator):
    replaced = alter({"kind": "replace_product", "indicator": indicator})
    assert count(replaced, indicator) == 0 < count(DAY, indicator)
    assert count(replaced, "intraday_volume") == pytest.approx(count(DAY, "intraday_volume"))


def test_a_later_gate_closure_moves_a_zones_orders_but_not_those_behind_a_border():
    borders = alter({"kind": "change_gate_closure", "zone": "Z01", "minutes_before": 30})
    zones = alter({"kind": "change_gate_closure", "of": "zones", "minutes_before": 0})

    assert [border.closes_minutes_before for border in borders.market.borders] == [30, 60, 30, 60]
    assert orders(borders) == orders(DAY)
    assert minutes_to_delivery(zones).min() == pytest.approx(minutes_to_delivery(DAY).min() - 5)


def test_the_network_grows_by_what_is_anticipated():
    usage = [
        {"indicator": "intraday_orders", "zone": "NEW", "added": 10},
        {"indicator": "bidding_zones", "zone": "NEW", "added": 1},
        {"indicator": "bidding_zone_lines", "added": 2},
        {"indicator": "nemos", "added": 1},
    ]
    larger = alter({"kind": "add_usage", "usage": usage})
    rises = [
        count(larger, name) - count(DAY, name) for name in ("bidding_zones", "bidding_zone_lines", "nemos")
    ]
    assert rises == [1, 3, 1]
    assert count(larger, zone="NEW") == count(larger) - count(DAY) > 100


def test_a_day_that_nothing_alters_is_the_day_itself():
    assert (
        alter(adding(5) | {"before": "2025-04-01"}, {"kind": "grow", "factors": {"intraday_orders": 1}})
        is DAY
    )


def test_what_cannot_be_built_is_refused_in_words():
    with pytest.raises(InvalidInput, match="there is no zone 'NORD'"):
        alter(adding(5, zone="NORD"))
    with pytest.raises(InvalidInput, match="too large to simulate"):
        estimate_size(
            DAY, ALTERATION_LIST.validate_python([{"kind": "grow", "factors": {"intraday_orders": 999}}] * 2)
        )
