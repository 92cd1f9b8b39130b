"""Alterations on days with today's production rules, and those that add or remove such rules."""

from functools import cache

import pytest
from msgspec.structs import replace
from pydantic import ValidationError

from couplingdesk.clearing import Options, clear, verify_result
from couplingdesk.errors import InvalidInput
from couplingdesk.market.files import read_day
from couplingdesk.market.usage import count_usage
from couplingdesk.scenarios.plausibility import implausible_volumes
from tests.clearing.days import encoded
from tests.clearing.production_days import ProductionDay
from tests.clearing.test_cases import case
from tests.scenarios.days import add, alter, examples, network_examples, rich_day, used

RULES = ("line_sets", "net_position_limits", "net_position_ramps", "long_term_allocations")


def volumes(day):
    return {name: mwh for name, mwh in count_usage(day).total.items() if name.endswith("_volume")}


def line_between(day, *ends):
    return next(line.id for line in day.lines if {line.from_zone, line.to_zone} == set(ends))


def solved(day):
    result = clear(day, Options(time_limit_s=None, first_solution=True))
    assert verify_result(day, result) == []
    return result


@cache
def mixed_day():
    """Zone A in quarter-hours and the rest hourly, with its own price limits in B, and every network rule."""
    day = replace(rich_day(), flow_based=[])
    day = alter(
        day, {"kind": "change_mtu", "zone": "A"}, *network_examples("A", "B", line_between(day, "A", "B"))[4:]
    )
    day = alter(day, {"kind": "add_line_set", "backward": [line_between(day, "B", "C")], "ramp_mw": 300})
    prices = [
        price
        for curve in day.curves
        if curve.zone == "B"
        for price in curve.prices + (curve.end_prices or [])
    ]
    prices += [order.price for order in day.blocks + day.merit_orders]
    prices += [step.price for order in day.complex_orders for step in order.steps]
    limits = {"min_price": min(prices), "max_price": max(prices)}
    return replace(day, zones=[replace(zone, **limits) if zone.id == "B" else zone for zone in day.zones])


def test_one_zone_goes_to_quarter_hours_and_the_rest_keeps_its_unit_and_energy():
    day = rich_day()
    altered = alter(day, {"kind": "change_mtu", "zone": "B"})
    assert (altered.mtu_minutes, [zone.mtu_minutes for zone in altered.zones]) == (15, [60, None, 60])
    assert {line.mtu_minutes for line in altered.lines} == {60}
    assert [used(altered, "curve_steps", zone) / used(day, "curve_steps", zone) for zone in "AB"] == [1, 4]
    assert volumes(altered) == pytest.approx(volumes(day), rel=1e-4)
    assert implausible_volumes(day, altered) == []
    prices = solved(altered).prices
    assert prices["A"][::4] == prices["A"][3::4]


def test_a_finer_line_between_hourly_zones_changes_nothing_but_its_own_unit():
    day = replace(rich_day(), lines=[replace(line, max_ramp=None) for line in rich_day().lines])
    altered = alter(day, {"kind": "change_mtu", "line": day.lines[0].id})
    assert [line.mtu_minutes for line in altered.lines] == [None] + [60] * (len(day.lines) - 1)
    assert clear(altered).welfare == pytest.approx(clear(day).welfare)


def test_the_whole_market_follows_and_ramps_shrink_with_the_period():
    altered = alter(mixed_day(), {"kind": "change_mtu"})
    assert {part.mtu_minutes for part in altered.zones + altered.lines + altered.curves} == {None}
    assert (altered.line_sets[0].ramp_up[0], altered.zones[0].ramp_up[0]) == (75, 500)
    assert alter(altered, {"kind": "change_mtu", "zone": "A"}) == altered


def test_a_ramp_that_an_outage_needs_does_not_shrink():
    altered = alter(read_day(encoded(case("outage"))), {"kind": "change_mtu"})
    assert altered.lines[0].ramp_down[:5] == [1400] * 4 + [600]


@pytest.mark.parametrize("example", examples("B", "C")[:-1], ids=lambda example: example["kind"])
def test_every_alteration_carries_the_rules(example):
    day = mixed_day()
    altered = alter(day, example)
    assert [used(altered, rule) for rule in RULES] == [1, 1, 1, 1]
    if example["kind"] == "add_usage":
        [entry] = example["usage"]
        assert used(altered, entry["indicator"]) == used(day, entry["indicator"]) + entry["added"]
    if example["kind"] in ("replace_product", "add_hub", "change_mtu") and example.get("indicator") not in (
        "block_orders",
        "exclusive_groups",
    ):
        assert sum(volumes(altered).values()) == pytest.approx(sum(volumes(day).values()), rel=1e-4)
    assert solved(altered).welfare > 0


@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(4, 80), marks=pytest.mark.slow)])
def test_random_days_stay_valid_under_every_alteration(seeds):
    for seed in seeds:
        day = read_day(encoded(ProductionDay(seed, extreme=seed % 2).document()))
        zone, neighbour = day.zones[0].id, day.zones[-1].id
        for example in [
            *examples(zone, neighbour),
            {"kind": "change_mtu", "zone": zone},
            add("pun_orders", 5),
        ]:
            if example["kind"] not in ("add_line", "add_flow_based") and len(day.zones) > 1:
                alter(day, example)


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_is_removed_only_where_it_touches_the_zone(rule):
    day, removal = mixed_day(), {"kind": "remove_requirement", "requirement": rule}
    left = count_usage(alter(day, removal)).total
    assert [name for name in RULES if name not in left] == [rule]
    assert rule in count_usage(alter(day, removal | {"zone": "A" if rule == "line_sets" else "C"})).total


@pytest.mark.parametrize(
    ("name", "rule", "addition"),
    [
        ("line-set", "line_sets", {"kind": "add_line_set", "forward": ["AB", "AC"], "capacity_mw": 1000}),
        (
            "export-limit",
            "net_position_limits",
            {"kind": "add_net_position_limit", "zone": "A", "max_export_mw": 300},
        ),
        (
            "long-term-allocation",
            RULES[3],
            {"kind": "add_allocation", "from_zone": "A", "to_zone": "C", "capacity_mw": 400},
        ),
    ],
)
def test_a_rule_that_is_removed_and_added_again_gives_its_case_s_welfare(name, rule, addition):
    day = read_day(encoded(case(name)))
    without = alter(day, {"kind": "remove_requirement", "requirement": rule})
    assert solved(alter(without, addition)).welfare == solved(day).welfare != solved(without).welfare


def test_an_added_ramp_binds():
    day = alter(read_day(encoded(case("export-limit"))), {"kind": "add_ramp", "line": "AB", "ramp_mw": 70})
    assert solved(day).flows["AB"][0] == 70


def test_a_region_takes_the_line_sets_of_its_lines_and_a_joining_zone_gets_a_border():
    day = alter(read_day(encoded(case("line-set"))), *network_examples("A", "B", "AB")[-2:])
    assert day.line_sets == []
    assert len(alter(day, add("flow_based_zones", 1)).flow_based[0].borders) == 2


def test_looped_samples_are_copied_as_loops():
    samples = [{key: block[key] for key in block if key != "zone"} for block in case("loop")["blocks"]]
    assert used(alter(rich_day(), add("linked_families", 3, "A", samples=samples)), "looped_blocks") == 6


@pytest.mark.parametrize(
    ("alteration", "complaint"),
    [
        ({"kind": "change_mtu", "zone": "A", "line": "L"}, "write two alterations"),
        ({"kind": "change_mtu", "line": "L"}, "there is no line 'L'"),
        ({"kind": "add_ramp", "ramp_mw": 5}, "either `line` or `zone`"),
        ({"kind": "add_ramp", "zone": "Z", "ramp_mw": 5}, "there is no zone 'Z'"),
        ({"kind": "add_line_set", "forward": ["L"]}, "give `capacity_mw`"),
        ({"kind": "add_line_set", "forward": ["L"], "backward": ["L"], "ramp_mw": 1}, "listed twice"),
        ({"kind": "add_net_position_limit", "zone": "A"}, "give `max_import_mw`"),
        (
            {"kind": "add_allocation", "from_zone": "A", "to_zone": "C", "capacity_mw": 1},
            "not in one flow-based",
        ),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(alteration, complaint):
    with pytest.raises((InvalidInput, ValidationError), match=complaint):
        alter(mixed_day(), alteration)


def test_the_generator_of_the_first_release_refuses_a_mixed_day():
    with pytest.raises(InvalidInput, match="generator 1 knows no mixed time units"):
        alter(mixed_day(), add("block_orders", 1), generator=1)
