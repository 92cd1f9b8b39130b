"""SIDC's assessments on the compiled core."""

import sys

import pytest

from couplingdesk.intraday import encode_result, match
from tests.algorithms.intraday import FIRST_DAY, load, more, small_day, submit
from tests.assessments.support import agree, assess, configure, read, runs_of, scenarios
from tests.support.service import ok


@pytest.fixture
def market(service):
    load(service)
    agree(service, further_seeds=0)
    return service


def test_a_request_goes_from_posting_through_a_simulation_to_a_public_decision(market):
    light, heavy = submit(market, more(100, zone="Z01")), submit(market, more(6000))

    report = assess(market, rfcs=[light, heavy])

    assert (report["verdict"], report["clock"], report["measure"]) == ("fail", "work", "time per order")
    assert report["selection"]["best_group"] == [light]
    assert report["placeholder_thresholds"]
    assert (
        scenarios(report)["historical"]["days"][0]["stopped_at_work"] == report["running_time"]["work_limit"]
    )
    assert 1.05 < scenarios(report)["historical_group_1"]["slowdown"]["ratio"] < 1.4
    assert assess(market, rfcs=[light, heavy], fresh=True)["deciding"] == report["deciding"]
    document = market.regulator.get(f"/assessments/{report['assessment_id']}/report?format=html").text
    assert "per order" in document
    assert [words for words in ("solution", "EUPHEMIA", "welfare") if words in document] == []

    ok(market.assessor.post(f"/rfcs/{light}/classify", json={"type": "II"}))
    decision = {"outcome": "approved", "reason": "It passes.", "nemo_position": "For", "tso_position": "For"}
    ok(market.committee.post(f"/rfcs/{light}/decision", json=decision), 409)
    ok(market.committee.post(f"/rfcs/{light}/decision", json=decision | {"waiver": "One synthetic day."}))
    [public] = ok(market.anonymous.get("/public/decisions"))["items"]
    assert (public["rfc_id"], public["outcome"]) == (light, "approved")
    assert read(market, f"/rfcs/{light}/evaluations")["items"][-1]["method"] == "simulated"
    assert not read(market, f"/rfcs/{heavy}")["evaluation_passed"]


def test_scalability_finds_the_headroom_and_stores_a_usage_range(market):
    report = assess(market, "scalability", growth_rates={"intraday_orders": 0.05})

    assert report["verdict"] == "pass"
    assert 1 < report["headroom"]["factor"] < report["headroom"]["breaks_at"] <= 4
    stored = read(market, f"/usage-ranges/{report['envelope']['usage_range_id']}")
    assert stored["algorithm"] == "sidc"
    assert (
        stored["tuples"][-1]["usage"]["intraday_orders"]
        > scenarios(report)["baseline"]["usage"]["intraday_orders"]
    )


@pytest.mark.slow
def test_a_remedy_is_a_limit_on_orders_that_passes_and_becomes_a_measure(market):
    rfc = submit(market, more(3000, zone="Z01"))

    report = assess(market, "remedy", rfcs=[rfc])

    remedy = report["remedy"]
    assert (remedy["limit"]["indicator"], remedy["limit"]["zone"]) == ("intraday_orders", "Z01")
    assert assess(market, "stress", rfcs=[rfc], alterations=remedy["alterations"])["verdict"] == "pass"
    measure = ok(market.member.post(f"/assessments/{report['assessment_id']}/corrective-measure", json={}))
    assert (measure["algorithm"], measure["limit"]) == ("sidc", remedy["limit"])


def test_a_replay_passes_on_the_same_trades_and_fails_on_another(market):
    result = match(small_day())
    ok(market.operator.put(f"/datasets/market/days/{FIRST_DAY}/result", content=encode_result(result)))
    assert assess(market, "replay")["verdict"] == "pass"

    result.ledger.trades.price[0] += 1
    ok(market.operator.put(f"/datasets/market/days/{FIRST_DAY}/result", content=encode_result(result)))
    assert assess(market, "replay")["verdict"] == "fail"


def test_a_running_time_in_seconds_per_order_is_held_against_measured_time(market):
    verdicts = [assess(market, "stress", running_time_s=seconds)["verdict"] for seconds in (1, 1e-10)]
    assert verdicts == ["pass", "fail"]


@pytest.mark.slow
def test_a_command_engine_counts_the_same_work_as_the_built_in_one(market, monkeypatch):
    command = [sys.executable, "-m", "couplingdesk", "match", "{day}", "--out", "{result}"]
    counting = {"gives": ["work"], "work_limit_args": ["--work-limit", "{work_limit}"]}
    configure(monkeypatch, own={"version": "1", "algorithm": "sidc", "command": command} | counting)

    outside, inside = (assess(market, "stress", engine=engine) for engine in ("own", "builtin"))

    assert outside["deciding"] == inside["deciding"]
    assert all(run["work_to_first_solution"] for run in runs_of(market, outside))
