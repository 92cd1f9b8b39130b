"""The whole job over HTTP, with real workers and real order books."""

import pytest

from tests.assessments.support import figures, load, read, report_of, scenarios, start, submit_rfc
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
