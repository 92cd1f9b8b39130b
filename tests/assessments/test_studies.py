import json

import pytest

from couplingdesk import clearing
from couplingdesk.market.files import encode_result
from models.assessments import AssessmentKind
from tests.assessments.support import (
    agree,
    assess,
    configure,
    figures,
    program,
    read,
    scenarios,
    small_day,
    submit_rfc,
)
from tests.support.service import ok

ONE_DAY = {"to": "2025-04-01"}
COUNTED = {"engine": "counted"} | ONE_DAY


@pytest.fixture
def drifting(market, monkeypatch, tmp_path):
    engine = program("drifting", "--log", tmp_path / "log", "--seconds", "{time_limit_s}")
    configure(
        monkeypatch,
        drifting=engine | {"node_limit_args": ["--nodes", "{node_limit}"], "gives": ["prices", "welfare"]},
        unruly=engine | {"node_limit_args": ["--ignored", "{node_limit}"], "gives": ["prices"]},
    )
    return market


def store_result(service, **changes):
    result = clearing.clear(json.dumps(small_day()).encode(), clearing.Options())
    stored = json.loads(encode_result(result)) | changes
    ok(service.assessor.put("/datasets/market/days/2025-04-01/result", json=stored))
    return stored


@pytest.mark.slow
@pytest.mark.parametrize("kind", AssessmentKind)
def test_the_minimal_body_of_every_kind_ends_in_a_report(market, kind):
    posted = ok(market.assessor.post("/assessments", json={"kind": kind, "dataset": "market"}), 202)
    path = f"/assessments/{posted['id']}"
    market.work()
    assert read(market, path)["status"] == "completed", read(market, path)["error"]
    assert read(market, f"{path}/report")["kind"] == kind


def test_scalability_closes_in_on_the_breaking_point_and_stores_what_passed(market):
    agree(market, running_time_s={"counted": 4})
    report = assess(market, "scalability", **COUNTED)

    # The mean must stay below 2 s, which 10 blocks reach: 5 times the day's 2.
    assert report["verdict"] == "pass"
    assert report["headroom"] == {
        "factor": 4,
        "breaks_at": 4.76,
        "lower_bound": False,
        "cap": 16,
        "scenario": "distant_future_x4",
    }
    stored = read(market, f"/usage-ranges/{report['envelope']['usage_range_id']}")
    blocks = {each["scenario"]: each["usage"]["block_orders"] for each in stored["tuples"]}
    assert blocks == {"near_future": 2, "distant_future": 2, "distant_future_x4": 8}


def test_headroom_at_the_cap_is_a_lower_bound_and_a_what_if_stores_no_range(market):
    report = assess(market, "scalability", max_usage_factor=3, running_time_s=100, **COUNTED)
    assert (report["headroom"]["factor"], report["headroom"]["lower_bound"]) == (3, True)
    assert "lower bound" in report["reason"]
    assert (report["envelope"]["usage_range_id"], read(market, "/usage-ranges")["total"]) == (None, 0)


def test_a_future_that_fails_gives_no_tuple_and_no_headroom(market):
    report = assess(market, "scalability", growth_rates={"block_orders": 1}, running_time_s=4, **COUNTED)
    assert (report["verdict"], report["headroom"]["factor"]) == ("fail", None)
    assert [each["scenario"] for each in report["envelope"]["tuples"]] == ["near_future"]


def test_futures_hold_the_roadmap_by_their_year_and_skip_what_is_for_another_market(market):
    later = submit_rfc(market, 5)
    elsewhere = submit_rfc(
        market, anticipated_usage=[{"indicator": "block_orders", "zone": "PT", "added": 1}]
    )
    fixed = {"as_of": "2187-01-01", "max_usage_factor": 1} | COUNTED

    report = assess(market, "scalability", **fixed)

    usage = {name: scenario["usage"]["block_orders"] for name, scenario in scenarios(report).items()}
    assert usage == {"baseline": 2, "near_future": 2, "distant_future": 7}
    assert [(rfc["id"], rfc["role"]) for rfc in report["rfcs"]] == [(later, "roadmap")]
    reference = read(market, f"/rfcs/{elsewhere}")["reference"]
    assert any(note.startswith(f"{reference} is on the roadmap but was left out") for note in report["notes"])


def test_sensitivity_counts_the_years_that_growth_alone_passes(market):
    growth = {"growth_rates": {"block_orders": 1}, "sensitivity_years": 3}
    report = assess(market, "sensitivity", running_time_s=6, **growth, **COUNTED)
    assert [each["usage"]["block_orders"] for each in report["scenarios"]] == [2, 8, 16, 32]
    assert (report["verdict"], report["reason"][:35]) == ("fail", "The thresholds hold for 2 years of ")
    assert assess(market, "sensitivity", **COUNTED)["verdict"] == "inconclusive"


def test_stress_runs_the_chosen_alterations(market):
    harder = [{"kind": "grow", "factors": {"block_orders": 20}}]
    report = assess(market, "stress", alterations=harder, **COUNTED)
    assert (report["verdict"], report["preliminary"]) == ("fail", True)
    assert scenarios(report)["stress"]["times"]["mean_s"] == 5


def test_product_impact_replaces_each_product_that_is_in_use(market):
    report = assess(market, "product_impact", **COUNTED)
    assert list(scenarios(report)) == ["baseline", "without_block_orders"]
    assert scenarios(report)["without_block_orders"]["slowdown"]["ratio"] == pytest.approx(1 / 1.2)
    assert (report["verdict"], report["coverage"]["starts_on"]) == ("informative", "2025-10-01")


def test_research_judges_a_version_by_the_running_time_of_the_one_it_replaces(market, monkeypatch):
    configure(monkeypatch, old=program("counted"), new=program("counted", "--effort", 3, version="2.0"))
    report = assess(market, "research", engine="new", reference_engine="old", **ONE_DAY)

    assert (report["verdict"], report["running_time"]["seconds"]) == ("fail", 6)
    assert scenarios(report)["distant_future"]["slowdown"]["ratio"] == pytest.approx(3)
    assert (report["engine"]["version"], report["reference_engine"]["version"]) == ("2.0", "1.0")
    assert any("needs welfare" in note for note in report["notes"])


def test_research_holds_the_distant_future_against_what_production_recorded(market):
    recorded = "delivery_day,repeatability_frequency\n2026-01-10,98\n2026-01-11,99\n2024-01-01,10"
    ok(market.operator.post("/datasets/market/indicators", content=recorded))
    report = assess(market, "research", growth_rates={"block_orders": 0.5}, running_time_s=100, **ONE_DAY)

    assert scenarios(report)["first_run"]["usage"]["block_orders"] == 10
    assert figures(report, "surplus")["surplus_gain_over_reference"] == 0
    assert (
        "Repeatability frequency: 100 % in the distant future, against 98.5 over the rolling set."
        in report["notes"]
    )


def test_optimality_gives_t_more_minutes_and_prefers_the_stored_result(drifting):
    stored = store_result(drifting)
    report = assess(drifting, "optimality", engine="drifting", running_time_s=100)

    gains = [day["values"]["surplus_gain_after_extra_time"] for day in report["comparisons"][0]["days"]]
    assert gains == pytest.approx([700 - stored["welfare"], 600])
    assert [day["delivery_day"] for day in scenarios(report)["normal_time"]["days"]] == ["2025-04-02"]


def test_repeatability_compares_at_the_last_common_solution_and_never_reuses(drifting):
    request = {"running_time_s": 100} | ONE_DAY
    for _ in range(2):
        report = assess(drifting, "repeatability", engine="drifting", **request)
        assert list(scenarios(report)) == ["first_run", "second_run", "first_rerun", "second_rerun"]
        assert not any(day["reused"] for scenario in report["scenarios"] for day in scenario["days"])
        assert figures(report, "repeatability")["repeatability_frequency"] == 100
    assert [run["node_limit"] for run in read(drifting, "/assessments/1/runs")["items"]] == [None, None, 1, 1]

    unruly = figures(assess(drifting, "repeatability", engine="unruly", **request), "repeatability")
    assert (unruly["repeatability_frequency"], unruly["price_difference"]) == (0, 1)


def test_a_replay_passes_only_if_it_equals_the_stored_result(market):
    stored = store_result(market)
    assert assess(market, "replay", **{"from": "2025-04-02"})["verdict"] == "inconclusive"
    assert assess(market, "replay")["verdict"] == "pass"

    store_result(market, prices={"NORD": [price + 0.01 for price in stored["prices"]["NORD"]]})
    report = assess(market, "replay")
    assert (report["verdict"], figures(report, "replay")["price_difference"]) == ("fail", pytest.approx(0.01))
