"""What a report tells the committee beside the verdict."""

import pytest

from tests.assessments.support import (
    agree,
    assess,
    says,
    scenarios,
    scripted,
    submit_rfc,
)

ONE_DAY = {"to": "2025-04-01"}


def text_of(service, report):
    return service.assessor.get(f"/assessments/{report['assessment_id']}/report?format=html").text


def test_few_days_are_drawn_on_further_seeds_and_disagreement_makes_the_verdict_marginal(market, monkeypatch):
    rfc = submit_rfc(market, 5)
    steady = assess(market, rfcs=[rfc], **scripted(monkeypatch, work=True), **ONE_DAY)
    assert sorted({trial["seed"] for trial in steady["further_seeds"]}) == [1, 2, 3, 4]
    assert not steady["marginal"]
    assert list(scenarios(steady)) == ["baseline", "historical", "near_future"]

    erratic = assess(market, rfcs=[rfc], **scripted(monkeypatch, work=True, unlucky=9), **ONE_DAY)
    outcomes = {trial["passed"] for trial in erratic["further_seeds"]} | {erratic["verdict"] == "pass"}
    assert (outcomes, erratic["marginal"]) == ({True, False}, True)
    assert says(erratic, "another seed of the added orders gives the other outcome")
    assert "Further seeds" in text_of(market, erratic)


def test_enough_days_need_no_further_seed(market):
    agree(market, enough_draws=2)
    assert assess(market, rfcs=[submit_rfc(market, 1)])["further_seeds"] == []


def test_the_adverse_case_is_shown_on_request_and_never_decides(market):
    agree(market, further_seeds=0)
    report = assess(market, rfcs=[submit_rfc(market, 6)], adverse=True, **ONE_DAY)

    adverse, usual = scenarios(report)["historical_adverse"], scenarios(report)["historical"]
    assert (adverse["decisive"], adverse["usage"]["block_orders"]) == (False, 8)
    assert "adverse" not in report["overrides"]
    assert adverse["days"][0]["input_hash"] != usual["days"][0]["input_hash"]


def test_market_impact_is_measured_against_the_baseline_and_huge_volume_is_named(market):
    agree(market, further_seeds=0, calibration_factor=1000)
    cheap = {"indicator": "block_orders", "zone": "NORD", "added": 20}
    cheap |= {"samples": [{"side": "sell", "price": 1, "quantities": [20] * 24}]}
    report = assess(market, rfcs=[submit_rfc(market, anticipated_usage=[cheap])])

    baseline, historical, _ = report["scenarios"]
    impact = historical["market_impact"]
    gains = [
        new["welfare"] - old["welfare"] for old, new in zip(baseline["days"], historical["days"], strict=True)
    ]
    assert (impact["solution"], impact["days"], impact["days_without_solution"]) == ("first", 2, [])
    assert impact["welfare"]["change"] == pytest.approx(sum(gains) / 2)
    assert impact["prices"]["NORD"]["change"] < 0 < impact["welfare"]["change"]
    assert impact["paradoxically_rejected"]["baseline"] >= 0
    assert [(each["zone"], each["side"]) for each in historical["implausible_volumes"]] == [("NORD", "sell")]
    assert says(report, "implausible")
    assert baseline["market_impact"] is None


def test_a_near_future_without_growth_stays_in_the_json_but_not_in_the_documents(market):
    agree(market, further_seeds=0)
    rfc = submit_rfc(market, 1)
    same = assess(market, rfcs=[rfc], **ONE_DAY)
    grown = assess(market, rfcs=[rfc], growth_rates={"block_orders": 0.5}, **ONE_DAY)

    assert (scenarios(same)["near_future"]["same_as"], len(scenarios(same)["near_future"]["days"])) == (
        "historical",
        1,
    )
    assert scenarios(grown)["near_future"]["same_as"] is None
    assert "not a second piece of evidence" in text_of(market, same)
    assert ("Near future" in text_of(market, same), "Near future" in text_of(market, grown)) == (False, True)


def test_a_failure_names_its_days_its_rfc_and_its_product(market, monkeypatch):
    agree(market, further_seeds=0)
    light = submit_rfc(market, anticipated_usage=[{"indicator": "curve_steps", "added": 50}])
    heavy = submit_rfc(market, 20)
    engine = scripted(monkeypatch, work=True, slow_days={"2025-04-02": 2})

    failure = assess(market, rfcs=[light, heavy], **engine)["failure"]

    assert (failure["days"], failure["rfcs"], failure["product"]) == (["2025-04-02"], [heavy], "block_orders")
    assert {each["indicator"]: each["work_without"] for each in failure["products"]} == {
        "curve_steps": 6400,
        "block_orders": 2400,
    }


def test_the_built_in_engine_names_the_phase_whose_work_rose_most(market):
    agree(market, further_seeds=0, calibration_factor=2.1)
    report = assess(market, rfcs=[submit_rfc(market, 400)], **ONE_DAY)

    failure = report["failure"]
    rise = {each["phase"]: each["scenario"] - each["baseline"] for each in failure["phases"]}
    assert failure["phase"] == max(rise, key=rise.get)
    assert sum(each["baseline"] for each in failure["phases"]) == report["scenarios"][0]["work"]["mean"]
    assert "What drove the failure" in text_of(market, report)
