"""The fields of today's production rules: what is refused, how they count as usage, and published values."""

import pytest

from couplingdesk.algorithms.sdac import Sdac
from couplingdesk.errors import InvalidInput
from couplingdesk.market.files import encode_day, read_day
from couplingdesk.market.published import published, published_price, published_volume
from couplingdesk.market.usage import count_usage
from tests.clearing.days import block, buy, cleared, complex_order, day, encoded, line, merit, sell, series
from tests.clearing.test_cases import case


def halves(*values, rest=0.0):
    return series(*values, rest=rest, periods=48)


def document():
    """Half-hours, with zone B and its line hourly."""
    wide = {"capacity_forward": halves(rest=9), "capacity_backward": halves(rest=9)}
    borders = [{"id": "X", "from_zone": "A", "to_zone": "V", "lta_forward": halves(rest=3)}]
    return day(
        mtu_minutes=30,
        curves=[buy((5, 50)), buy((5, 50), mtu_minutes=60), sell((5, 10), zone="B", mtu_minutes=60)],
        blocks=[
            block("P", 10, zone="B", parents=["C"]) | {"quantities": halves(1, 1)},
            block("C", 10, parents=["P"]) | {"quantities": halves(1)},
            block("D", 10, parents=["C"]) | {"quantities": halves(1)},
        ],
        complex_orders=[complex_order("K", "classic", (1, 5, 10), zone="B", mtu_minutes=60)],
        merit_orders=[merit("M", 1, 5, 10, mtu_minutes=60)],
        lines=[line(0, mtu_minutes=60, ramp_up=halves(rest=4), **wide)],
        line_sets=[{"id": "S", "forward": ["AB"], **wide}],
        flow_based=[{"id": "R", "zones": ["A", "V"], "borders": borders}],
    ) | {
        "zones": [
            {"id": "A", "max_export": halves(rest=7), "max_import": halves(rest=7)},
            {"id": "B", "mtu_minutes": 60, "max_price": 100, "ramp_up": halves(rest=2)},
            {"id": "V", "virtual": True},
        ]
    }


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("zones[0].mtu_minutes", 15, "must be the finest unit"),
        ("zones[0].mtu_minutes", 45, "must be 15, 30 or 60"),
        ("zones[1].max_price", -500, "leaves no prices"),
        ("zones[0].max_export", [1], "1 values, but"),
        ("zones[0].max_export[3]", -8, "no flow meets both"),
        ("zones[1].ramp_up[0]", -1, "is -1"),
        ("curves[2].mtu_minutes", None, "no order may be finer than its zone's 60 minutes"),
        ("curves[0].mtu_minutes", 15, "no order may be finer"),
        ("curves[1].period", 25, "periods 1 to 24 of 60 minutes"),
        ("curves[2].prices[0]", 101, "within the price limits of zone B, -500 to 100"),
        ("blocks[0].price", 101, "price limits of zone B"),
        ("blocks[0].quantities[1]", 2, "changes within one of the 60-minute periods of zone B"),
        ("blocks[0].submitted_at", "noon", "must be a time such as"),
        ("complex_orders[0].mtu_minutes", None, "finer than its zone"),
        ("complex_orders[0].steps[0].period", 25, "periods 1 to 24"),
        ("complex_orders[0].steps[0].price", 101, "price limits of zone B"),
        ("merit_orders[0].period", 25, "periods 1 to 24"),
        ("lines[0].mtu_minutes", 15, "must be the finest unit"),
        ("lines[0].loss_backward", 1, "from 0 to 0.99"),
        ("lines[0].max_ramp", 5, "does not go with ramp_up"),
        ("line_sets[0].forward[0]", "Z", "there is no line 'Z'"),
        ("line_sets[0].forward", [], "at least one line"),
        ("line_sets[0].capacity_forward[0]", -10, "no flow meets both"),
        ("flow_based[0].borders[0].to_zone", "B", "the region has no zone 'B'"),
        ("flow_based[0].borders[0].lta_forward[2]", -1, "is -1"),
        ("flow_based[0].borders[0].quadratic_cost", -1, "is -1"),
    ],
)
def test_a_fault_is_reported_at_its_path(path, value, message):
    faults = refusal({path: value})
    assert [fault for fault in faults if fault.field == path and message in fault.message], faults


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"blocks[1].parents": ["P", "D"]}, "only two blocks may be each other's parent"),
        ({"blocks[0].parents": ["D"]}, "the links form a cycle"),
        ({"line_sets[0].backward": ["AB"]}, "lists a line twice"),
        ({"flow_based[0].zones": ["A", "V", "B"]}, "none lead from 'A' to 'B'"),
        ({"complex_orders[0].zone": "A"}, "a complex order has its zone's unit"),
        ({"lines[0].capacity_forward[0]": -5, "lines[0].capacity_backward[1]": 4}, "no one flow meets this"),
    ],
)
def test_parts_that_do_not_go_together_are_refused(changes, message):
    assert message in refusal(changes)[0].message


def refusal(changes):
    changed = document()
    changed["line_sets"][0] |= {"capacity_forward": halves(rest=9), "capacity_backward": halves(rest=9)}
    for path, value in changes.items():
        *parents, last = [
            int(k) if k.isdigit() else k for k in path.replace("]", "").replace("[", ".").split(".")
        ]
        place = changed
        for key in parents:
            place = place[key]
        place[last] = value
    with pytest.raises(InvalidInput) as raised:
        read_day(encoded(changed))
    return raised.value.faults


def test_a_day_without_the_new_fields_is_encoded_without_them():
    written = encode_day(read_day(encoded(day("AB", lines=[line(0)]))))
    assert written.endswith(
        b'"zones":[{"id":"A"},{"id":"B"}],"lines":[{"id":"AB","from_zone":"A","to_zone":"B",'
        + b",".join(
            b'"capacity_%s":[%s]' % (way, b",".join([b"0.0"] * 24)) for way in (b"forward", b"backward")
        )
        + b"}]}"
    )


def test_usage_counts_each_unit_s_own_energy_and_the_rules_in_use():
    usage = count_usage(read_day(encoded(document()))).total
    expected = {
        "curve_steps": 3,
        "curve_volume": 12.5,
        "complex_volume": 5,
        "supply_merit_volume": 5,
        "linked_families": 1,
        "bidding_zones": 2,
        "flow_based_zones": 1,
        "looped_blocks": 2,
        "line_sets": 1,
        "long_term_allocations": 1,
        "net_position_limits": 1,
        "net_position_ramps": 1,
        "virtual_zones": 1,
    }
    assert {name: usage[name] for name in expected} == expected
    assert "line_sets" not in count_usage(read_day(encoded(day()))).total


def test_prices_are_kept_as_published_in_each_zone_s_unit_and_not_for_virtual_zones():
    given = case("half-hourly-zone")
    given["curves"][0]["prices"] = [10.01]
    given["zones"].append({"id": "V", "virtual": True})
    market_day, result = read_day(encoded(given)), cleared(given)
    kept = {
        each.zone: (each.mtu_minutes, len(each.prices), each.prices[1])
        for each in Sdac().prices(market_day, result)
    }
    assert kept == {"A": (15, 96, 10.01), "B": (30, 48, 20.01)}
    assert set(Sdac().market_outcome(market_day, result).mean_prices) == {"A", "B"}


def test_halves_are_rounded_up():
    assert [published_price(price) for price in (2.675, 0.125, -0.125, -0.001, 1e30)] == [
        2.68,
        0.13,
        -0.13,
        0,
        1e30,
    ]
    assert [published_volume(mw) for mw in (0.25, 0.35, 0.2499)] == [0.3, 0.4, 0.2]


def test_a_published_result_is_rounded_and_the_result_is_not():
    result = cleared(day("AB", curves=[buy((10, 90), zone="B"), sell((50, 10))], lines=[line(50, loss=0.03)]))
    assert (result.prices["B"][0], result.flows["AB"][0]) == pytest.approx((10 / 0.97, 10 / 0.97))
    assert (published(result).prices["B"][0], published(result).flows["AB"][0]) == (10.31, 10.3)
