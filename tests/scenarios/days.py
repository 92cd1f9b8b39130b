"""Small days to alter, and shorthands for altering them."""

from datetime import date
from typing import get_args

from msgspec.structs import replace

from couplingdesk.market.day import (
    Block,
    Boundary,
    ComplexOrder,
    Curve,
    FlowBasedRegion,
    FlowConstraint,
    Hub,
    Line,
    MarketDay,
    MeritOrder,
    Step,
    Zone,
)
from couplingdesk.market.usage import count_usage
from couplingdesk.market.validation import validate_day
from couplingdesk.scenarios.alterations import ALTERATION_LIST, apply_alterations
from couplingdesk.scenarios.kinds import Requirement

HOURS = range(1, 25)


def day_with(zones="AB", **parts):
    empty = MarketDay("market-day/1", date(2025, 4, 1), 60, -500.0, 4000.0, [Zone(zone) for zone in zones])
    return replace(empty, **parts)


def block(id, zone="A", side="sell", price=50.0, mw=10.0, **conditions):
    return Block(id, zone, side, price, [mw] * 24, **conditions)


def plain_day():
    """Curves in A and B, and nothing at all in C."""
    curves = [
        curve
        for zone in "AB"
        for t in HOURS
        for curve in (
            Curve(zone, t, "sell", [0.0, 40.0, 60.0, 90.0], [300.0, 200.0, 200.0, 500.0]),
            Curve(zone, t, "buy", [4000.0, 70.0, 20.0], [500.0, 100.0, 100.0]),
        )
    ]
    lines = [Line(a + b, a, b, [100.0] * 24, [100.0] * 24) for a, b in ("AB", "BC")]
    return day_with("ABC", curves=curves, lines=lines)


def rich_day():
    """Every product and network element, PUN orders aside."""
    day = plain_day()
    sloped = [Curve("A", t, "sell", [30.0, 55.0], [50.0, 20.0], [70.0, 55.0], hub="A-2") for t in HOURS]
    steps = [Step(t, price, 10.0) for t in HOURS for price in (20.0, 65.0)]
    return replace(
        day,
        curves=day.curves + sloped,
        blocks=[
            block("plain", min_acceptance_ratio=0.5, hub="A-1"),
            block("buyer", "B", "buy", 80.0),
            block("parent", price=65.0),
            block("child", price=10.0, parents=["parent"]),
            block("this", "B", exclusive_group="plant"),
            block("that", "B", price=45.0, exclusive_group="plant"),
        ],
        complex_orders=[
            ComplexOrder("classic", "classic", "A", "sell", steps, 900.0, 30.0, 2, max_increase=8.0),
            ComplexOrder("scalable", "scalable", "B", "sell", steps, 500.0, min_quantities=[10.0] * 24),
        ],
        merit_orders=[
            MeritOrder("demand", "A", 3, "buy", 75.0, 20.0, 1),
            MeritOrder("supply", "B", 4, "sell", 35.0, 20.0, 2),
        ],
        lines=[replace(day.lines[0], loss=0.02, tariff=0.5, max_ramp=60.0, previous_flow=0.0), day.lines[1]],
        flow_based=[FlowBasedRegion("core", ["A", "B"], grid_rows())],
        boundaries=[Boundary("abroad", "A", exports=[20.0] * 24)],
        hubs=[Hub("A-1", "N1", "A", "A"), Hub("A-2", "N2", "A", "A")],
    )


def grid_rows():
    return [FlowConstraint(f"row{way}", t, [way / 2, -way / 2], 40.0) for t in HOURS for way in (1, -1)]


def with_pun(day):
    prices = [(1, 100.0), (1, 100.0), (1, 90.0), (2, 100.0)]
    pun = [MeritOrder(f"pun{n}", "A", t, "buy", p, 5.0, 10 + n, True) for n, (t, p) in enumerate(prices)]
    return replace(day, merit_orders=day.merit_orders + pun)


def alter(day, *alterations, seed=1, **options):
    """The altered day, which is always checked to be a valid one."""
    altered = apply_alterations(day, ALTERATION_LIST.validate_python(alterations), seed=seed, **options)
    validate_day(altered)
    return altered


def add(indicator, added, zone=None, **described):
    entry = {"indicator": indicator, "zone": zone, "added": added}
    return {"kind": "add_usage", "usage": [entry | described]}


def used(day, indicator, zone=None):
    usage = count_usage(day)
    return usage.total[indicator] if zone is None else usage.zones[zone][indicator]


# Those of 0.1.0, which `rich_day` has. test_production_rules.py has a day with the others.
FIRST_REQUIREMENTS = get_args(Requirement)[:6]


def network_examples(zone, neighbour, line):
    """The alterations of the production rules, for a day in which the two zones share the line."""
    return [
        {"kind": "change_mtu", "zone": zone},
        {"kind": "change_mtu", "line": line, "mtu_minutes": 30},
        {"kind": "add_line_set", "forward": [line], "capacity_mw": 900, "ramp_mw": 300},
        {"kind": "add_ramp", "line": line, "ramp_mw": 400},
        {"kind": "add_ramp", "zone": zone, "ramp_mw": 500},
        {"kind": "add_net_position_limit", "zone": zone, "max_export_mw": 800},
        {"kind": "add_flow_based", "zones": [zone, neighbour], "constraints_per_period": 2},
        {"kind": "add_allocation", "from_zone": neighbour, "to_zone": zone, "capacity_mw": 200},
    ]


def examples(zone, neighbour):
    """At least one alteration of every other kind, for a day in which the two zones share a line."""
    replaced = ("block_orders", "exclusive_groups", "linked_families", "complex_orders", "pun_orders")
    added = ("curve_steps", *replaced[:-1], "demand_merit_orders", "supply_merit_orders")
    return [
        *(add(indicator, 20, zone) for indicator in added),
        *(
            add(indicator, 2, zone)
            for indicator in ("bidding_zones", "bidding_zone_lines", "scheduling_areas")
        ),
        {"kind": "grow", "factors": dict.fromkeys(added, 2)},
        {"kind": "grow", "factors": dict.fromkeys(added, 0.5), "zone": zone},
        {"kind": "project_growth", "rates": {"curve_steps": 0.1, "block_orders": 0.2}, "year": 2028},
        {"kind": "cap_product", "indicator": "block_orders", "limit": 3},
        {"kind": "remove_product", "indicator": "block_orders", "zone": zone},
        {"kind": "remove_requirement", "requirement": "load_gradients"},
        *({"kind": "replace_product", "indicator": indicator} for indicator in replaced),
        {"kind": "convert_complex_orders"},
        {"kind": "engine_parameter", "name": "node_limit", "value": 10},
        {"kind": "change_mtu", "mtu_minutes": 15},
        {"kind": "add_zone", "zone": "NEW", "like": zone},
        {"kind": "add_line", "from_zone": zone, "to_zone": neighbour, "capacity_mw": 50, "loss": 0.01},
        {"kind": "add_hub", "zone": zone, "nemo": "NEW"},
        {"kind": "add_flow_based", "zones": [zone, neighbour], "constraints_per_period": 6},
    ]
