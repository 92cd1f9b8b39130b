"""On the time clock: pairs in alternating order, repeats of what is marginal, and an early stop."""

from itertools import groupby

import pytest

from tests.assessments.support import (
    agree,
    assess,
    read,
    runs_of,
    says,
    scenarios,
    scripted,
    submit_rfc,
)

ONE_DAY = {"to": "2025-04-01"}


@pytest.fixture
def market(market):
    agree(market, further_seeds=0)
    return market


def test_every_stage_has_its_own_baseline_which_goes_first_and_last_in_turn(market):
    rfcs = [submit_rfc(market, 25), submit_rfc(market, 26)]
    report = assess(market, rfcs=rfcs, engine="counted", running_time_s=10)

    names = [
        [run["scenario"] for run in day]
        for _, day in groupby(runs_of(market, report), lambda run: run["delivery_day"])
    ]
    assert names[:2] == [["baseline", "historical", "near_future"], ["historical", "near_future", "baseline"]]
    assert scenarios(report)["historical_group_1"]["slowdown"]["against"] == "baseline_2"
    assert [each["name"] for each in report["paired_baselines"]] == ["baseline_2"]


@pytest.mark.parametrize(
    ("given", "limit_s"), [({"running_time_s": 10}, 20), ({}, 16)], ids=["set", "calibrated"]
)
def test_a_failing_scenario_does_not_run_to_the_hard_limit(market, monkeypatch, given, limit_s):
    report = assess(market, rfcs=[submit_rfc(market, 900)], **scripted(monkeypatch), **given)

    assert (report["verdict"], report["marginal"]) == ("fail", False)
    assert {
        run["time_limit_s"] for run in runs_of(market, report) if run["result_status"] == "no_solution"
    } == {limit_s}
    assert [day["stopped_at_s"] for day in scenarios(report)["historical"]["days"]] == [limit_s] * 2


def test_a_verdict_that_one_pause_decided_is_repeated_and_settled(market, monkeypatch, tmp_path):
    engine = scripted(monkeypatch, log=str(tmp_path / "log"), pauses={"2": 3.6})
    report = assess(market, "stress", running_time_s=10, **engine, **ONE_DAY)

    assert [repeat["passed"] for repeat in report["repeats"]] == [False, True, True, True, True]
    assert (report["verdict"], report["marginal"]) == ("pass", False)
    assert scenarios(report)["stress"]["times"]["mean_s"] == 1.4


def test_repeats_are_bounded_and_a_time_at_its_limit_stays_marginal(market, monkeypatch):
    report = assess(market, "stress", running_time_s=2.9, **scripted(monkeypatch), **ONE_DAY)

    assert [repeat["runs"] for repeat in report["repeats"]] == [
        "stress",
        "stress_repeat_1",
        "stress_repeat_2",
    ]
    assert not any(run["reused"] for run in runs_of(market, report))
    assert (report["verdict"], report["marginal"]) == ("pass", True)
    assert says(report, "its runs were repeated")


def test_a_headroom_whose_repeats_disagree_stores_no_usage_range(market, monkeypatch, tmp_path):
    agree(market, running_time_s={"scripted": 3}, max_usage_factor=2)
    # Twice the usage takes 1.4 s against 1.5 s. Two of its five runs are held up.
    engine = scripted(monkeypatch, log=str(tmp_path / "log"), pauses={"5": 1.2, "6": 1.2})
    report = assess(market, "scalability", **engine, **ONE_DAY)

    assert [repeat["passed"] for repeat in report["repeats"]].count(False) == 2
    assert (report["verdict"], report["headroom"]["factor"], report["headroom_marginal"]) == ("pass", 2, True)
    assert report["envelope"]["usage_range_id"] is None
    assert read(market, "/usage-ranges")["total"] == 0
