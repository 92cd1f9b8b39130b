from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from couplingdesk.core.desk import writing
from couplingdesk.monitoring.envelope import UsageTuple, check_envelope
from couplingdesk.monitoring.outlook import Trend, fit_trend, outlook
from couplingdesk.monitoring.usage_ranges import current_range
from models.scenarios import UsageRange
from tests.support.service import ok

BLOCKS, COMPLEX = "block_orders", "complex_orders"
START = date(2025, 1, 1)


def usage(blocks, complex_orders):
    return {BLOCKS: blocks, COMPLEX: complex_orders}


def envelope(*pairs):
    return [UsageTuple(scenario=f"s{n}", usage=usage(*pair)) for n, pair in enumerate(pairs)]


CORNERS = envelope((100, 10), (10, 100))


@pytest.mark.parametrize(
    ("point", "exceeded", "nearest", "binding"),
    [
        ((60, 60), True, "s0", [COMPLEX]),
        ((100, 10), False, "s0", [BLOCKS, COMPLEX]),
        ((5, 80), False, "s1", [COMPLEX]),
        ((10.001, 80), True, "s1", [BLOCKS]),
        ((0, 0), False, "s0", []),
    ],
)
def test_usage_is_exceeded_only_when_no_single_tuple_covers_it(point, exceeded, nearest, binding):
    check = check_envelope(CORNERS, usage(*point))
    assert (check.exceeded, check.nearest.scenario, check.binding) == (exceeded, nearest, binding)


pairs = st.tuples(st.integers(0, 4), st.integers(0, 4))


@given(st.lists(pairs, min_size=1, max_size=4), pairs)
def test_the_check_agrees_with_the_wording_of_the_procedure(tuples, point):
    respected = any(point[0] <= a and point[1] <= b for a, b in tuples)
    assert check_envelope(envelope(*tuples), usage(*point)).exceeded is not respected


def test_rounding_in_a_mean_does_not_make_equal_usage_exceed():
    assert check_envelope(envelope((0.3, 1)), usage(0.1 + 0.2, 1)).exceeded is False


def test_an_empty_envelope_or_a_missing_indicator_gives_no_answer_but_a_reason():
    empty, partial = check_envelope([], usage(1, 1)), check_envelope(CORNERS, {BLOCKS: 500})
    assert (empty.exceeded, empty.nearest, "empty" in empty.reason) == (None, None, True)
    assert (partial.exceeded, partial.missing) == (None, [COMPLEX])
    assert "already fits no tuple" in partial.reason


def test_a_tuple_that_is_silent_on_a_product_in_use_cannot_vouch_for_it():
    tuples = [*envelope((10, 10)), UsageTuple(scenario="old", usage={BLOCKS: 100})]
    answers = [
        check_envelope(tuples, usage(*point)).exceeded for point in [(5, 5), (50, 5), (50, 0), (101, 5)]
    ]
    assert answers == [False, None, False, True]


def test_a_product_that_no_tuple_mentions_is_named_as_not_limited():
    check = check_envelope(CORNERS, {**usage(1, 1), "pun_orders": 9, "curve_steps": 0})
    assert (check.exceeded, check.not_limited) == (False, ["pun_orders"])


def edge(tuples, point, **changes):
    trends = [Trend(indicator=name, daily_change=change, basis="") for name, change in changes.items()]
    found = outlook(tuples, usage(*point), trends, measured_on=START)
    return found.reaches_edge_on and ((found.reaches_edge_on - START).days, found.indicator)


def test_the_edge_is_reached_when_the_last_tuple_is_left():
    assert edge(CORNERS, (5, 5), block_orders=1) == (95, BLOCKS)
    assert edge(CORNERS, (5, 5), block_orders=1, complex_orders=0.25) == (20, COMPLEX)


def test_usage_may_pass_from_one_tuple_into_another_but_not_across_a_gap():
    assert edge(CORNERS, (5, 12), block_orders=1, complex_orders=-1) == (95, BLOCKS)
    assert edge(CORNERS, (5, 50), block_orders=1, complex_orders=-1) == (5, BLOCKS)


def test_falling_slow_or_exceeded_usage_has_no_date():
    assert edge(CORNERS, (5, 5), block_orders=-1) is None
    assert edge(CORNERS, (5, 5), block_orders=1e-300) is None
    assert edge(CORNERS, (60, 60), block_orders=1) is None


def test_a_trend_is_year_on_year_if_possible_else_a_line_else_level():
    def rising(days):
        return {START + timedelta(n): 100 + 2 * n for n in range(days)}

    long, short, tiny = (fit_trend(BLOCKS, rising(days)) for days in (500, 60, 5))
    assert (long.annual_rate > 0, long.daily_change) == (True, None)
    assert (short.annual_rate, short.daily_change) == (None, 2)
    assert (tiny.direction, "too few" in tiny.basis) == (0, True)


def post_range(service, tuples=CORNERS, name="SDAC"):
    body = {"name": name, "tuples": [each.model_dump() for each in tuples]}
    return ok(service.assessor.post("/usage-ranges", json=body), 201)


def test_a_range_is_versioned_by_name_and_old_versions_still_answer(service):
    first, second = post_range(service), post_range(service, envelope((100, 100)))
    assert (first["version"], second["version"], post_range(service, [], "other")["version"]) == (1, 2, 1)
    checks = [
        ok(service.member.post(f"/usage-ranges/{each['id']}/check", json={"usage": usage(60, 60)}), 200)
        for each in (first, second)
    ]
    assert [check["exceeded"] for check in checks] == [True, False]
    assert ok(service.regulator.get("/usage-ranges", params={"name": "SDAC"}))["items"] == [first, second]


def test_growth_rates_give_the_day_on_which_the_edge_is_reached(service):
    body = {"usage": usage(25, 5), "growth_rates": {BLOCKS: 1.0}, "as_of": "2025-01-01"}
    check = ok(service.member.post(f"/usage-ranges/{post_range(service)['id']}/check", json=body))
    assert (check["outlook"]["reaches_edge_on"], check["outlook"]["indicator"]) == ("2027-01-01", BLOCKS)


@pytest.mark.parametrize(
    "bad", [{"blocks": 1}, {BLOCKS: -1}, {BLOCKS: "9"}, {BLOCKS: True}, {"time_to_first_solution_s": 1}, {}]
)
def test_a_tuple_that_is_not_usage_is_refused(service, bad):
    body = {"name": "SDAC", "tuples": [{"scenario": "s", "usage": bad}]}
    assert "tuples[0].usage" in ok(service.assessor.post("/usage-ranges", json=body), 422)["detail"]


def test_one_scenario_may_give_several_tuples(service):
    tuples = [{"scenario": "near_future", "usage": each.usage} for each in CORNERS]
    stored = ok(service.assessor.post("/usage-ranges", json={"name": "SDAC", "tuples": tuples}))
    check = ok(service.assessor.post(f"/usage-ranges/{stored['id']}/check", json={"usage": usage(60, 60)}))
    assert check["exceeded"] is True


def test_a_range_found_on_another_market_does_not_replace_the_datasets_own(service):
    with writing() as desk:
        for market in ("italy", "iberia"):
            desk.add(UsageRange(name=market, version=1, tuples=[], author="assessor-1", dataset=market))
        assert (current_range(desk, "italy").name, current_range(desk, "production")) == ("italy", None)
    post_range(service)
    with writing() as desk:
        assert current_range(desk, "italy").dataset is None


ON_A_NETWORK = [UsageTuple(scenario="tested", usage={BLOCKS: 100, "bidding_zones": 7, "ptdf_constraints": 0})]


@pytest.mark.parametrize(("blocks", "exceeded"), [(50, False), (101, True)])
def test_usage_without_a_topology_is_judged_and_the_network_named_as_not_checked(blocks, exceeded):
    check = check_envelope(ON_A_NETWORK, {BLOCKS: blocks})
    assert (check.exceeded, check.missing) == (exceeded, [])
    assert check.not_checked == ["bidding_zones", "ptdf_constraints"]
    trends = [Trend(indicator=BLOCKS, daily_change=1, basis="")]
    found = outlook(ON_A_NETWORK, {BLOCKS: blocks}, trends, measured_on=START)
    assert found.indicator == (None if exceeded else BLOCKS)


def test_the_network_binds_only_when_it_is_larger_than_the_one_tested():
    same, larger = (check_envelope(ON_A_NETWORK, {BLOCKS: 50, "bidding_zones": zones}) for zones in (7, 8))
    assert (same.exceeded, same.nearest.share, same.binding) == (False, 0.5, [BLOCKS])
    assert (larger.exceeded, larger.binding) == (True, ["bidding_zones"])


def test_a_range_of_the_network_alone_cannot_judge_products():
    tuples = [UsageTuple(scenario="zones", usage={"bidding_zones": 7})]
    assert check_envelope(tuples, {BLOCKS: 1}).exceeded is None
