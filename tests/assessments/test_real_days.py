"""The whole job over HTTP, with real workers and real order books."""

import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest

from tests.assessments.support import agree, figures, load, read, report_of, scenarios, start, submit_rfc
from tests.support.servers import wait_until
from tests.support.service import ok, run_command
from tests.support.shared import SHARED, needs_shared

pytestmark = needs_shared

PRICED = sorted((SHARED / "data/gme/priced").glob("*.json.gz"))


def assess(live, kind="impact", **fields):
    path = start(live, kind, **fields)
    wait_until(lambda: read(live, path)["status"] not in ("queued", "running"), seconds=600)
    return report_of(live, path)


def test_two_hundred_blocks_in_nord_show_in_the_report_and_fail_under_a_tight_running_time(live):
    load(live, PRICED)
    rfc = submit_rfc(live, 200)

    report = assess(live, rfcs=[rfc], running_time_s=1020)

    assert (report["verdict"], report["engine"]["name"], report["synthetic"]) == ("pass", "builtin", False)
    before, after = (scenarios(report)[name]["days"] for name in ("baseline", "historical"))
    assert len(after) == 20
    for old, new in zip(before, after, strict=True):
        assert new["usage"]["block_orders"] == old["usage"]["block_orders"] + 200
        assert new["time_to_first_solution_s"] > 0
        assert not new["reused"]

    tight = assess(live, rfcs=[rfc], running_time_s=1e-6)
    assert (tight["verdict"], scenarios(tight)["historical"]["thresholds"][0]["value"]) == ("fail", 0)


@contextmanager
def busy_loops(count):
    with ExitStack() as stack:
        for _ in range(count):
            loop = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            stack.callback(loop.kill)
        yield


def what_must_repeat(report):
    scenarios = [
        (
            each["name"],
            each["passed"],
            each["slowdown"],
            [day["work_to_first_solution"] for day in each["days"]],
        )
        for each in report["scenarios"]
    ]
    fields = ("summary", "verdict", "marginal", "headroom", "failure", "further_seeds")
    return scenarios, [report[name] for name in fields], report["envelope"] and report["envelope"]["tuples"]


@pytest.mark.slow
def test_verdicts_slowdowns_and_headroom_are_the_same_beside_four_busy_loops(live):
    load(live, PRICED[:3])
    agree(live, further_seeds=1)
    requests = [{"kind": "impact", "rfcs": [submit_rfc(live, 100)]}, {"kind": "scalability"}]

    idle = [assess(live, fresh=True, **request) for request in requests]
    with busy_loops(4):
        busy = [assess(live, fresh=True, **request) for request in requests]

    assert [report["clock"] for report in idle] == ["work", "work"]
    assert idle[1]["headroom"]["breaks_at"]
    assert not any(day["reused"] for report in busy for each in report["scenarios"] for day in each["days"])
    assert list(map(what_must_repeat, busy)) == list(map(what_must_repeat, idle))


@pytest.mark.slow
def test_ten_thousand_blocks_in_nord_fail_and_their_remedy_passes_a_stress_test(live):
    load(live, PRICED[:2])
    request = {"rfcs": [submit_rfc(live, 10_000)], "hard_limit_s": 20}

    report = assess(live, "remedy", **request)

    remedy = report["remedy"]
    assert (report["verdict"], remedy["outcome"]) == ("fail", "found")
    assert remedy["fails_at"] <= max(1.05 * remedy["limit"]["value"], remedy["limit"]["value"] + 1)
    assert assess(live, "stress", alterations=remedy["alterations"], **request)["verdict"] == "pass"


@pytest.mark.slow
def test_every_other_kind_runs_through_the_queue_and_scalability_finds_a_breaking_point(live, tmp_path):
    load(live, PRICED[:2])
    assert run_command("clear", PRICED[0], "--out", tmp_path / "result.json").returncode == 0
    ok(
        live.assessor.put(
            "/datasets/market/days/2025-04-01/result", content=(tmp_path / "result.json").read_bytes()
        )
    )
    omie = SHARED / "data/omie/2025-03-03"
    assert run_command("convert", "omie", omie, "--out", tmp_path / "2025-03-03.json").returncode == 0
    load(live, [tmp_path / "2025-03-03.json"], name="iberia")
    ample = {"running_time_s": 60}

    scalability = assess(live, "scalability", max_usage_factor=128)
    assert 1 <= scalability["headroom"]["factor"] < scalability["headroom"]["breaks_at"]
    assert read(live, f"/usage-ranges/{scalability['envelope']['usage_range_id']}")["tuples"]
    assert assess(live, "replay")["verdict"] == "pass"
    assert assess(live, "stress", **ample)["verdict"] == "pass"
    assert assess(live, "sensitivity", growth_rates={"block_orders": 0.2}, **ample)["verdict"] == "pass"
    assert assess(live, "monitoring", as_of="2025-05-01")["monitoring"]
    assert scenarios(assess(live, "product_impact"))["without_block_orders"]["usage"]["block_orders"] == 0
    assert figures(assess(live, "repeatability"), "repeatability")["repeatability_frequency"] == 100
    assert figures(assess(live, "optimality", **ample), "optimality")["surplus_gain_after_extra_time"] == 0
    assert figures(assess(live, "research", **ample), "surplus")["surplus_gain_over_reference"] == 0
    assert figures(assess(live, "conversion", dataset="iberia"), "conversion")["volume_scalable"] > 0
