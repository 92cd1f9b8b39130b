import os
import subprocess
import sys
from datetime import date
from statistics import fmean
from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace
from pydantic import ValidationError

from couplingdesk.errors import InvalidInput
from couplingdesk.intraday import alterations as intraday_alterations
from couplingdesk.market.day import Line
from couplingdesk.market.indicators import PRODUCT_USAGE
from couplingdesk.market.usage import count_usage
from couplingdesk.scenarios.alterations import (
    ALTERATION_KINDS,
    ALTERATION_LIST,
    Alteration,
    AnticipatedUsage,
    apply_alterations,
    content_hash,
    engine_parameters,
    estimate_size,
)
from couplingdesk.scenarios.kinds import OPTIONAL_PRODUCTS, CapProduct
from couplingdesk.scenarios.recipes import Change, compose
from tests.scenarios.days import (
    FIRST_REQUIREMENTS,
    add,
    alter,
    day_with,
    examples,
    network_examples,
    plain_day,
    rich_day,
    used,
    with_pun,
)
from tests.support.shared import ROOT

parse = ALTERATION_LIST.validate_python
VOLUMES = [name for name in count_usage(day_with()).total if name.endswith("_volume")]


def volume(day):
    return sum(count_usage(day).total[name] for name in VOLUMES)


def test_the_table_the_schema_and_the_examples_have_the_same_kinds():
    in_schema = {model.model_fields["kind"].default for model in get_args(get_args(Alteration)[0])}
    assert in_schema == {*ALTERATION_KINDS, *intraday_alterations.ALTERATION_KINDS}
    assert set(ALTERATION_KINDS) == {
        example["kind"] for example in examples("A", "B") + network_examples("A", "B", "L")
    }


def test_growth_multiplies_each_product_by_its_own_factor():
    day = with_pun(rich_day())
    factors = dict(zip(PRODUCT_USAGE, (2.5, 5, 3, 2, 4, 2, 0, 3), strict=True))
    grown = alter(day, {"kind": "grow", "factors": factors})
    assert {name: used(grown, name) / used(day, name) for name in factors} == factors


def test_small_counts_grow_by_the_right_amount_on_average():
    day, growth = replace(rich_day(), curves=[]), {"kind": "grow", "factors": {"complex_orders": 1.1}}
    assert 2.1 < fmean(len(alter(day, growth, seed=seed).complex_orders) for seed in range(100)) < 2.3


def test_projected_growth_compounds_from_the_year_of_the_day():
    growth = {"kind": "project_growth", "rates": {"block_orders": 1.0}, "year": 2028}
    assert used(alter(rich_day(), growth), "block_orders") == 6 * 2**3


@pytest.mark.parametrize("indicator", OPTIONAL_PRODUCTS)
def test_a_product_is_capped_removed_and_replaced_only_in_the_zone_named(indicator):
    day = alter(with_pun(rich_day()), add(indicator, 6, "A"), add(indicator, 6, "B"))
    for change, left in [({"kind": "cap_product", "limit": 2}, 2), ({"kind": "remove_product"}, 0)]:
        altered = alter(day, {**change, "indicator": indicator, "zone": "A"})
        assert [used(altered, indicator, zone) for zone in "AB"] == [left, used(day, indicator, "B")]
    replaced = alter(day, {"kind": "replace_product", "indicator": indicator, "zone": "A"})
    assert [used(replaced, indicator, zone) for zone in "AB"] == [0, used(day, indicator, "B")]


@pytest.mark.parametrize("indicator", OPTIONAL_PRODUCTS)
def test_a_replacement_keeps_the_volume_that_could_have_traded(indicator):
    day = with_pun(rich_day())
    replaced = alter(day, {"kind": "replace_product", "indicator": indicator})
    other_option_of_the_group = 240 if indicator in ("block_orders", "exclusive_groups") else 0
    assert volume(replaced) == pytest.approx(volume(day) - other_option_of_the_group)


@pytest.mark.parametrize("limit", [96, 300, 440, 10_000])
def test_capped_curves_keep_their_volume(limit):
    day = rich_day()
    capped = alter(day, {"kind": "cap_product", "indicator": "curve_steps", "limit": limit})
    assert used(capped, "curve_steps") == min(limit, 456)
    assert volume(capped) == pytest.approx(volume(day))


def test_a_cap_that_would_empty_a_curve_is_refused():
    with pytest.raises(InvalidInput, match="needs at least 96 curve_steps"):
        alter(plain_day(), {"kind": "cap_product", "indicator": "curve_steps", "limit": 95})


@pytest.mark.parametrize("requirement", FIRST_REQUIREMENTS)
def test_a_requirement_is_dropped_where_it_is_used_and_the_orders_stay(requirement):
    day, change = rich_day(), {"kind": "remove_requirement", "requirement": requirement}
    here, elsewhere = (replace(alter(day, {**change, "zone": zone}), notes=[]) for zone in "AC")
    assert here != day == elsewhere
    assert count_usage(here) == count_usage(day)


def test_quarter_hours_keep_the_energy_and_shorten_the_ramps():
    day = with_pun(rich_day())
    fine = alter(day, {"kind": "change_mtu"})
    assert (fine.periods, used(fine, "curve_steps"), used(fine, "block_orders")) == (96, 4 * 456, 6)
    assert volume(fine) == pytest.approx(volume(day))
    classic = fine.complex_orders[0]
    assert (fine.lines[0].max_ramp, classic.max_increase, classic.scheduled_stop_periods) == (15, 2, 8)
    assert alter(fine, {"kind": "change_mtu", "mtu_minutes": 30}) is fine


def test_a_ramp_stays_where_a_shorter_one_could_not_follow_a_forced_flow():
    forced = Line("AB", "A", "B", [0.0] + [100.0] * 23, [0.0] + [-100.0] * 23, max_ramp=100.0)
    assert alter(day_with(lines=[forced]), {"kind": "change_mtu"}).lines[0].max_ramp == 100


def test_a_new_zone_is_a_scaled_copy_with_a_line_to_its_model():
    change = {"kind": "add_zone", "zone": "GR", "like": "B", "size": 0.2, "capacity_mw": 70}
    day = alter(plain_day(), change)
    assert used(day, "curve_volume", "GR") == pytest.approx(0.2 * used(day, "curve_volume", "B"))
    assert day.lines[-1] == Line("added-line-1", "B", "GR", [70] * 24, [70] * 24)
    with pytest.raises(InvalidInput, match="'GR' already exists"):
        alter(day, change)


def test_a_new_hub_takes_over_orders_and_the_aggregated_curves_stay():
    day = alter(rich_day(), {"kind": "add_hub", "zone": "A", "nemo": "N3", "share": 0.5})
    taken = sum(len(curve.prices) for curve in day.curves if curve.hub == day.hubs[-1].id)
    assert 80 < taken < 136
    assert (used(day, "nemos"), used(day, "curve_steps")) == (3, 456)


def test_flow_based_constraints_on_a_chain_of_zones_are_its_old_lines():
    day = alter(
        plain_day(), {"kind": "add_flow_based", "zones": ["A", "B", "C"], "constraints_per_period": 4}
    )
    rows = [row for row in day.flow_based[0].constraints if row.period == 1]
    a_to_c = [row.ptdf[0] - row.ptdf[2] for row in rows]
    assert (day.lines, [row.ram for row in rows]) == ([], [100] * 4)
    assert a_to_c == pytest.approx([1, -1, 1, -1], abs=1e-4)


def test_an_engine_parameter_leaves_the_day_alone():
    day = plain_day()
    changes = parse([{"kind": "engine_parameter", "name": "node_limit", "value": n} for n in (5, 9)])
    assert apply_alterations(day, changes, seed=1) is day
    assert engine_parameters(changes) == {"node_limit": 9}


def test_the_hash_follows_content_and_order_but_not_spelling():
    short, cap = {"kind": "change_mtu"}, {"kind": "remove_product", "indicator": "pun_orders"}
    spelt_out = {"before": None, "mtu_minutes": 15, "kind": "change_mtu"}
    assert content_hash(parse([short, cap])) == content_hash(parse([spelt_out, cap]))
    assert content_hash(parse([short, cap])) != content_hash(parse([cap, short]))


@pytest.mark.parametrize(
    "changes",
    [
        [add("block_orders", 5_000_000)],
        [{"kind": "grow", "factors": {"curve_steps": 1000}}] * 2,
        [{"kind": "project_growth", "rates": {"curve_steps": 10}, "year": 2250}],
    ],
)
def test_a_day_too_large_to_build_is_refused_before_it_is_built(changes):
    with pytest.raises(InvalidInput, match="past 10,000,000 values"):
        alter(plain_day(), *changes)


def test_the_network_cannot_be_added_to_without_end():
    with pytest.raises(InvalidInput, match="at most 2,000 zones, hubs and lines"):
        alter(plain_day(), *[add("nemos", 500)] * 5)


@pytest.mark.parametrize(
    "written",
    [
        {"kind": "change_mtu", "before": 86400},
        {"kind": "change_mtu", "minutes": 15},
        {"kind": "remove_product", "indicator": "curve_steps"},
        {"kind": "grow", "factors": {"block_orders": float("nan")}},
        {"kind": "add_line", "from_zone": "A", "to_zone": "A", "capacity_mw": 1},
        {"kind": "add_flow_based", "zones": ["A", "A"], "constraints_per_period": 2},
        {"kind": "engine_parameter", "name": "--out", "value": 1},
    ],
)
def test_an_alteration_that_cannot_be_meant_is_refused(written):
    with pytest.raises(ValidationError):
        parse([written])


def test_another_process_builds_the_same_day():
    """Runs are reused by the hash of their input, so no draw may depend on the order of a set."""
    script = (
        "import hashlib; from tests.scenarios.days import *;"
        "from couplingdesk.market.files import encode_day;"
        "day = alter(replace(with_pun(rich_day()), flow_based=[]), *examples('B', 'C'));"
        "print(hashlib.sha256(encode_day(day)).hexdigest())"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}, cwd=ROOT
        )
        for seed in "12"
    )
    assert first == second != b""


@settings(max_examples=60)
@given(
    st.lists(st.sampled_from(examples("B", "C")), min_size=1, max_size=4, unique_by=str), st.integers(0, 9)
)
def test_any_chain_of_alterations_gives_a_valid_day_of_about_the_size_foreseen(changes, seed):
    day = replace(with_pun(rich_day()), flow_based=[])
    foreseen = estimate_size(day, parse(changes))
    assert estimate_size(alter(day, *changes, seed=seed), []) <= 1.25 * foreseen


def blocks_in(recipe, delivery_day=date(2025, 4, 1)):
    return len(apply_alterations(replace(rich_day(), delivery_day=delivery_day), recipe, seed=1).blocks)


def more_blocks(added, **more):
    return Change([AnticipatedUsage(indicator="block_orders", zone="A", added=added)], **more)


def test_anticipated_usage_comes_on_top_of_growth_and_rising_usage_on_top_of_both():
    growth = {"rates": {"block_orders": 1.0, "curve_steps": 0.0}, "year": 2026}
    assert blocks_in(compose([more_blocks(10), more_blocks(10)], **growth)) == 6 * 2 + 20
    assert blocks_in(compose([more_blocks(10)], **growth, multiple=2)) == (6 * 2 + 10) * 2


def test_a_change_that_went_live_is_extended_over_the_days_before_it():
    recipe = compose([more_blocks(4, live_since=date(2025, 4, 2))], rates={"block_orders": 1.0}, year=2026)
    assert [blocks_in(recipe, date(2025, 4, n)) for n in (1, 2)] == [(6 + 4) * 2, 6 * 2]


def test_a_measure_s_cap_holds_for_what_other_changes_add():
    measure = Change(alterations=[CapProduct(indicator="block_orders", limit=8)])
    assert blocks_in(compose([measure, more_blocks(50)], multiple=3)) == 8


def test_one_change_may_use_the_zone_that_a_later_one_founds():
    uses, founds = (
        Change([AnticipatedUsage(indicator=name, zone="GR", added=1)])
        for name in ("block_orders", "bidding_zones")
    )
    assert blocks_in(compose([uses, founds])) == 7


@pytest.mark.parametrize(
    "written",
    [
        {"kind": "add_zone", "zone": "GR"},
        {"kind": "add_line", "from_zone": "GR", "to_zone": "C", "capacity_mw": 9},
    ],
)
def test_alterations_may_spell_out_or_build_on_a_zone_announced_as_usage(written):
    usage = [
        AnticipatedUsage(indicator=name, zone="GR", added=1) for name in ("bidding_zones", "block_orders")
    ]
    day = apply_alterations(plain_day(), compose([Change(usage, parse([written]))]), seed=1)
    assert (used(day, "bidding_zones"), used(day, "block_orders", "GR")) == (4, 1)
