"""The search for the mildest corrective measure."""

import pytest

from tests.assessments.support import (
    agree,
    assess,
    load,
    read,
    runs_of,
    says,
    scripted,
    small_day,
    submit_rfc,
)
from tests.support.service import ok

ONE_DAY = {"to": "2025-04-01"}


@pytest.fixture
def market(market):
    agree(market, further_seeds=0)
    return market


@pytest.mark.parametrize("work", [True, pytest.param(False, marks=pytest.mark.slow)], ids=["work", "time"])
def test_a_limit_passes_within_five_percent_of_one_that_fails_and_a_stress_test_agrees(
    market, monkeypatch, work
):
    request = {
        "rfcs": [submit_rfc(market, 400)],
        **scripted(monkeypatch, work=work, per_block=0.01),
        **ONE_DAY,
    }
    report = assess(market, "remedy", **request)

    # The baseline takes 1.02, so the mean must stay below 2.55, which 155 blocks reach.
    remedy, limit = report["remedy"], report["remedy"]["limit"]["value"]
    assert (report["verdict"], remedy["outcome"], remedy["kind"]) == ("fail", "found", "usage_limit")
    assert limit < 155 <= remedy["fails_at"] <= 1.05 * limit
    assert [(each["kind"], each["zone"], each["limit"]) for each in remedy["alterations"]] == [
        ("cap_product", "NORD", limit)
    ]
    assert list(dict.fromkeys(each["kind"] for each in remedy["tried"])) == [
        *("product_combination_limit", "requirement_limit", "parameter_change", "usage_limit")
    ]
    assert "no requirement that could be dropped" in remedy["why_no_other_measure"]
    assert remedy["welfare_cost"] == 100 * (402 - limit)
    assert assess(market, "stress", alterations=remedy["alterations"], **request)["verdict"] == "pass"
    assert read(market, f"/rfcs/{request['rfcs'][0]}/evaluations")["total"] == 0


def test_a_milder_measure_goes_before_any_limit(service, monkeypatch):
    day = small_day(blocks=4)
    for block in day["blocks"][:2]:
        block["exclusive_group"] = "either"
    load(service, [day])
    agree(service, further_seeds=0, running_time_s={"scripted": 20})
    request = {"rfcs": [submit_rfc(service, 40)], **scripted(monkeypatch, per_block=0.1, grouped=5)}

    remedy = assess(service, "remedy", **request)["remedy"]

    assert [(each["kind"], each["indicator"]) for each in remedy["alterations"]] == [
        ("replace_product", "exclusive_groups")
    ]
    assert (remedy["limit"], [each["kind"] for each in remedy["tried"]]) == (
        None,
        ["product_combination_limit"],
    )


def test_it_says_so_if_nothing_fails_and_if_nothing_helps(market):
    request = {"rfcs": [submit_rfc(market, 3)], "engine": "counted", **ONE_DAY}
    fine, hopeless = (assess(market, "remedy", running_time_s=rt, **request) for rt in (100, 1))

    assert (fine["verdict"], fine["remedy"]["outcome"], fine["remedy"]["tried"]) == (
        "pass",
        "nothing_fails",
        [],
    )
    assert (hopeless["remedy"]["outcome"], hopeless["remedy"]["alterations"]) == ("nothing_helps", [])
    assert not any(each["passed"] for each in hopeless["remedy"]["tried"])
    assert "No corrective measure" in hopeless["reason"]


def test_a_remedy_also_meets_a_stress_test_that_has_stricter_thresholds(market, monkeypatch):
    row = {"share_of_days_pct": 100, "limit_rt": 1, "mean_limit_rt": None}
    agree(market, thresholds=[row, row | {"kind": "stress", "limit_rt": 0.5}])
    request = {"rfcs": [submit_rfc(market, 100)], **scripted(monkeypatch, work=True), **ONE_DAY}

    assert assess(market, "remedy", **request)["remedy"]["limit"]["value"] == 19


def test_one_step_drafts_the_measure_and_the_rfc_passes_together_with_it(market, monkeypatch):
    rfc = submit_rfc(market, 30)
    request = {**scripted(monkeypatch, work=True), **ONE_DAY}
    report = assess(market, "remedy", rfcs=[rfc], **request)
    step = f"/assessments/{report['assessment_id']}/corrective-measure"

    measure = ok(market.member.post(step), 201)

    remedy = report["remedy"]
    assert (measure["status"], measure["rfcs"], measure["starts_on"]) == ("draft", [rfc], "2190-06-15")
    for field in ("kind", "limit", "alterations", "why_no_other_measure"):
        assert measure[field] == remedy[field]
    assert ok(market.member.get(f"/corrective-measures?remedies_rfc={rfc}"))["total"] == 1
    assert measure["reference"] in ok(market.member.post(step), 409)["detail"]
    ok(market.member.post(f"/rfcs/{measure['rfc_id']}/submit"))
    assert assess(market, rfcs=[rfc, measure["rfc_id"]], **request)["verdict"] == "pass"


def test_no_measure_is_drafted_without_a_remedy_or_after_the_rfc_has_changed(market, monkeypatch):
    def refusal(report):
        return ok(market.member.post(f"/assessments/{report['assessment_id']}/corrective-measure"), 409)[
            "detail"
        ]

    rfc, request = submit_rfc(market, 30), {**scripted(monkeypatch, work=True), **ONE_DAY}
    assert "did not search for a remedy" in refusal(assess(market, rfcs=[rfc], **request))
    assert "Nothing fails" in refusal(assess(market, "remedy", **request))
    found = assess(market, "remedy", rfcs=[rfc], **request)
    ok(
        market.member.patch(
            f"/rfcs/{rfc}", json={"anticipated_usage": [{"indicator": "block_orders", "added": 3}]}
        )
    )
    assert "changed" in refusal(found)


@pytest.mark.slow
def test_curve_steps_are_limited_but_never_to_none(market):
    usage = [{"indicator": "curve_steps", "zone": "NORD", "added": 30_000}]
    request = {"rfcs": [submit_rfc(market, anticipated_usage=usage)], "thresholds": {"mean_limit_rt": 0.25}}

    remedy = assess(market, "remedy", **request, **ONE_DAY)["remedy"]

    own_steps = 24 * 2 * 3
    assert remedy["limit"]["indicator"] == "curve_steps"
    assert own_steps <= remedy["limit"]["value"] < remedy["fails_at"] <= 1.05 * remedy["limit"]["value"]


@pytest.mark.slow
def test_on_the_time_clock_the_welfare_cost_does_not_wait_for_the_hard_limit(market, monkeypatch):
    agree(market, running_time_s={"scripted": 9}, max_repeats=0)
    request = {"rfcs": [submit_rfc(market, 20)], **scripted(monkeypatch, per_block=1.5), **ONE_DAY}

    runs = runs_of(market, assess(market, "remedy", **request))

    limits = {run["scenario"]: run["time_limit_s"] for run in runs}
    assert limits["historical_welfare"] == 25 * limits["historical"] < 1800


def test_a_stress_test_takes_the_growth_rates_of_a_remedys_request_and_says_that_it_uses_none(market):
    report = assess(market, "stress", engine="counted", growth_rates={"block_orders": 3}, **ONE_DAY)
    assert report["scenarios"][1]["usage"]["block_orders"] == 4
    assert says(report, "growth_rates play no part")
