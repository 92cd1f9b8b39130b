import hashlib
import json
from datetime import date

import pytest

from couplingdesk.core.desk import writing
from models.rfcs import Rfc, RfcStatus
from tests.assessments.support import (
    agree,
    assess,
    draft_rfc,
    post,
    read,
    report_of,
    says,
    scenarios,
    small_day,
    start,
    submit_rfc,
)
from tests.support.service import ok

COUNTED = {"engine": "counted", "running_time_s": 10}
NEW_ZONE = {"indicator": "bidding_zones", "zone": "MALT", "added": 1}


def outcomes(report):
    return {rfc["id"]: rfc for rfc in report["selection"]["rfcs"]}


def test_the_minimal_body_assesses_whatever_days_there_are_and_says_what_they_are_not(market):
    rfc = submit_rfc(market, 5)
    response = market.assessor.post(
        "/assessments", json={"kind": "impact", "dataset": "market", "rfcs": [rfc]}
    )
    queued = ok(response, 202)
    path = response.headers["Location"].removeprefix("/api/v1")
    assert (queued["status"], queued["progress"], queued["verdict"]) == ("queued", 0, None)
    assert market.assessor.get(f"{path}/report").status_code == 409
    assert read(market, f"/rfcs/{rfc}")["status"] == "under_assessment"

    market.work()

    report = report_of(market, path)
    assert list(scenarios(report)) == ["baseline", "historical", "near_future"]
    assert [scenario["usage"]["block_orders"] for scenario in report["scenarios"]] == [2, 7, 7]
    assert report["running_time"]["seconds"] == pytest.approx(5 * report["scenarios"][0]["times"]["mean_s"])
    for words in ("placeholders", "not EUPHEMIA's", "calibrated", "whole-year set", "No growth was applied"):
        assert says(report, words), words
    assert (read(market, path)["progress"], read(market, path)["verdict"]) == (1, report["verdict"])
    assert read(market, f"/rfcs/{rfc}")["status"] == "assessed"


def test_three_rfcs_that_pass_alone_and_fail_together_end_in_the_right_group(market):
    first, second = submit_rfc(market, 15), submit_rfc(market, 16)
    extension = submit_rfc(market, 17, requirement="geographical_extension")

    report = assess(market, go_live_window="spring", **COUNTED)

    assert report["verdict"] == "fail"
    assert scenarios(report)["historical"]["times"]["mean_s"] == 6
    assert report["selection"]["best_group"] == [first, extension]
    found = outcomes(report)
    assert all(rfc["passed_alone"] for rfc in found.values())
    assert found[second]["recommendation"] == "postpone"
    assert "AM 11(6)" in found[second]["reason"]
    assert f"postpone {found[second]['reference']}" in report["reason"]
    assert [rfc["case_by_case"] for rfc in found.values()] == [False, False, True]
    passed = [read(market, f"/rfcs/{rfc}/evaluations")["items"][0]["passed"] for rfc in found]
    assert passed == [True, False, True]


def test_an_rfc_that_fails_alone_is_named_and_one_that_builds_on_another_stays_with_it(market):
    heavy = submit_rfc(market, 50)
    zone = submit_rfc(market, requirement="geographical_extension", anticipated_usage=[NEW_ZONE])
    orders = submit_rfc(market, anticipated_usage=[{"indicator": "block_orders", "zone": "MALT", "added": 3}])

    report = assess(market, rfcs=[heavy, zone, orders], to="2025-04-01", **COUNTED)

    assert report["selection"]["best_group"] == [zone, orders]
    assert outcomes(report)[heavy]["reason"].startswith("It fails alone.")
    assert outcomes(report)[orders]["passed_alone"] is None


def test_the_near_future_grows_to_the_year_after_drafting_and_has_no_mean_test(market):
    report = assess(market, rfcs=[submit_rfc(market, 5)], growth_rates={"block_orders": 4}, **COUNTED)

    near = scenarios(report)["near_future"]
    assert (near["year"], near["usage"]["block_orders"]) == (2027, 2 * 5**2 + 5)
    assert (near["times"]["mean_s"], near["passed"], report["verdict"]) == (6.5, True, "pass")
    assert near["slowdown"]["ratio"] == pytest.approx(6.5 / 1.2)
    assert {"indicator": "block_orders", "rate": 4, "source": "given"}.items() < report["growth"][1].items()


def test_agreed_thresholds_replace_the_placeholders_and_a_request_can_only_ask_what_if(market):
    rows = [{"share_of_days_pct": 90, "limit_rt": 1, "mean_limit_rt": 0.2}]
    agree(market, thresholds=rows, running_time_s={"counted": 10})
    rfc = submit_rfc(market, 7)

    agreed = assess(market, rfcs=[rfc], engine="counted", as_of=None)
    what_if = assess(market, rfcs=[rfc], engine="counted", as_of=None, thresholds={"mean_limit_rt": 0.1})

    assert (agreed["verdict"], agreed["marginal"], agreed["running_time"]["source"]) == (
        "pass",
        True,
        "parameter",
    )
    assert (agreed["placeholder_thresholds"], agreed["what_if"]) == (False, False)
    assert not says(agreed, "placeholders")
    assert (what_if["verdict"], what_if["marginal"], what_if["overrides"]) == ("fail", False, ["thresholds"])
    assert says(what_if, "not the agreed values")
    evaluations = read(market, f"/rfcs/{rfc}/evaluations")["items"]
    assert [evaluation["agreed_thresholds"] for evaluation in evaluations] == [True, False]


def test_what_changes_after_posting_changes_neither_the_assessment_nor_its_report(market):
    rfc = submit_rfc(market, 5)
    path = start(market, rfcs=[rfc], **COUNTED)
    more = [{"indicator": "block_orders", "zone": "NORD", "added": 90}]
    ok(market.member.patch(f"/rfcs/{rfc}", json={"anticipated_usage": more}))
    ok(market.assessor.put("/datasets/market/days/2025-04-01", content=json.dumps(small_day(blocks=30))))

    market.work()

    report = report_of(market, path)
    assert (scenarios(report)["historical"]["usage"]["block_orders"], report["rfcs"][0]["revision"]) == (7, 1)
    assert read(market, f"/rfcs/{rfc}")["evaluation_state"] == "stale"
    stored = market.regulator.get(f"{path}/report").content
    assert hashlib.sha256(stored).hexdigest() == read(market, path)["report_hash"]


def test_an_alteration_that_nobody_validated_makes_the_assessment_preliminary(market):
    halved = [{"kind": "engine_parameter", "name": "effort", "value": 0.5}]
    rfc = submit_rfc(market, alterations=halved)

    report = assess(market, rfcs=[rfc], **COUNTED)

    assert scenarios(report)["historical"]["times"]["mean_s"] == 0.6
    assert report["preliminary"]
    assert says(report, f"validated the alterations of {report['rfcs'][0]['reference']}")
    assert read(market, f"/rfcs/{rfc}")["evaluation_state"] == "preliminary"


@pytest.mark.parametrize(
    ("fields", "status", "words"),
    [
        ({"dataset": "other"}, 422, "no dataset named other"),
        ({"engine": "euphemia"}, 422, "no engine named euphemia"),
        ({"engine_version": "0.0"}, 422, "installed version"),
        ({"rfcs": [99]}, 422, "no RfC with id 99"),
        ({"go_live_window": "never"}, 422, "never"),
        ({"from": "2030-01-01"}, 409, "days from 2025-04-01 to 2025-04-02"),
        ({"from": "2025-04-02", "to": "2025-04-01"}, 422, "after"),
        ({"extra_minutes": 1}, 422, "only for optimality"),
        ({"kind": "replay", "engine": "counted"}, 422, "counted lacks prices"),
        ({"growth_rates": {"curve_steps": 10}, "as_of": "2199-01-01"}, 422, "values"),
        ({"kind": "sensitivity", "growth_rates": {"curve_steps": 10}}, 422, "values"),
        (
            {"kind": "stress", "alterations": [{"kind": "engine_parameter", "name": "cuts", "value": 1}]},
            422,
            "cuts",
        ),
    ],
)
def test_a_request_that_cannot_be_served_is_refused_at_once(market, fields, status, words):
    assert words in ok(post(market, **fields), status)["detail"]
    assert read(market, "/assessments")["total"] == 0


def test_an_rfc_that_is_a_draft_too_large_or_for_another_market_is_refused_at_once(market):
    elsewhere = [{"indicator": "block_orders", "zone": "PT", "added": 1}]
    assert post(market, rfcs=[draft_rfc(market, 1)]).is_client_error
    assert "values" in ok(post(market, rfcs=[submit_rfc(market, 5_000_000)]), 422)["detail"]
    assert "PT" in ok(post(market, rfcs=[submit_rfc(market, anticipated_usage=elsewhere)]), 422)["detail"]


def test_a_member_reads_the_report_but_no_order_book(market):
    rfc = submit_rfc(market, 1)
    path = start(market, rfcs=[rfc], engine="offline")
    other = start(market, engine="offline")
    market.work()

    assert [
        f"/assessments/{each['id']}" for each in ok(market.member.get(f"/assessments?rfc={rfc}"))["items"]
    ] == [path]
    for part in ("runs", "runs/1", "runs/1/day", "runs/1/result", "waiting-days"):
        assert market.member.get(f"{path}/{part}").status_code == 403
    assert market.assessor.get(f"{other}/runs/1/day").status_code == 404


def test_an_approved_rfc_is_in_the_near_future_and_one_that_went_live_fills_the_days_before(market):
    approved, live, undecided = (submit_rfc(market, blocks) for blocks in (3, 10, 50))
    with writing() as desk:
        for rfc in (approved, undecided):
            desk.load(Rfc, rfc).go_live_date = date(2027, 12, 31)
        desk.load(Rfc, approved).status = RfcStatus.APPROVED
        desk.load(Rfc, live).sqlmodel_update(
            {
                "status": RfcStatus.IMPLEMENTED,
                "go_live_date": date(2025, 4, 2),
                "implemented_on": date(2025, 4, 2),
            }
        )

    report = assess(market, **COUNTED)

    blocks = {
        name: [day["usage"]["block_orders"] for day in each["days"]]
        for name, each in scenarios(report).items()
    }
    assert blocks == {"baseline": [2, 2], "historical": [2, 2], "near_future": [15, 5]}
    assert [(rfc["id"], rfc["role"]) for rfc in report["rfcs"]] == [
        (approved, "roadmap"),
        (live, "went_live"),
    ]


def test_an_evaluation_says_whether_its_days_were_synthetic(market):
    ok(market.assessor.post("/datasets", json={"name": "made-up", "synthetic": True}))
    ok(market.assessor.put("/datasets/made-up/days/2025-04-01", json=small_day()))
    rfc = submit_rfc(market, 1)
    for dataset in ("market", "made-up"):
        assess(market, engine="counted", dataset=dataset, rfcs=[rfc], to="2025-04-01")
    evaluations = read(market, f"/rfcs/{rfc}/evaluations")["items"]
    assert [evaluation["synthetic"] for evaluation in evaluations] == [False, True]
