import csv
import io
import json

import pytest

from tests.assessments.support import read, report_of, scenarios, start, submit_rfc, waiting_days
from tests.imports.price_cases import path_of
from tests.support.service import ok

HEADER = "scenario,delivery_day,time_to_first_solution_s,status\n"


@pytest.fixture
def path(market):
    path = start(
        market, rfcs=[submit_rfc(market, 3)], engine="offline", engine_version="11.2", running_time_s=1020
    )
    market.work()
    return path


def filled(table, times):
    rows = list(csv.DictReader(io.StringIO(table)))
    for row, time in zip(rows, times, strict=False):
        row["time_to_first_solution_s"] = time
    return "\n".join(",".join(map(str, row)) for row in [rows[0], *(row.values() for row in rows)])


def test_results_come_back_in_parts_and_the_report_says_who_reported_them(market, path):
    assert (read(market, path)["status"], read(market, path)["runs_waiting"]) == ("running", 6)
    runs, table = waiting_days(market, path)
    assert [len(json.loads(day)["blocks"]) for _, day in runs] == [2, 5, 5] * 2
    assert runs[0][0]["time_limit_s"] == 2040

    first = market.assessor.post(f"{path}/results?machine=production-like", content=filled(table, [100, 200]))
    assert (ok(first)["added"], read(market, path)["runs_waiting"]) == (2, 4)
    assert len(waiting_days(market, path)[0]) == 4
    whole = filled(table, [100, 200, 300, 110, 220, 330])
    second = ok(market.user("assessor", name="assessor-2").post(f"{path}/results", content=whole))
    assert (second["added"], second["unchanged"]) == (4, 2)
    market.work()

    report = report_of(market, path)
    assert (report["verdict"], scenarios(report)["historical"]["times"]["mean_s"]) == ("pass", 210)
    assert report["engine"] == {
        "name": "offline",
        "version": "11.2",
        "type": "offline",
        "machines": ["production-like"],
        "reported_by": ["assessor-1", "assessor-2"],
    }
    assert any("not measured here" in note for note in report["notes"])
    assert ok(market.assessor.post(f"{path}/results", content=whole))["unchanged"] == 6
    assert market.assessor.post(f"{path}/results", content=filled(table, [1])).status_code == 409


def test_a_scenario_is_named_in_any_case_and_spacing(market, path):
    assert ok(market.assessor.post(f"{path}/results", content=path_of("23").read_bytes()))["added"] == 2


def test_one_bad_row_stores_nothing_and_every_bad_row_is_named(market, path):
    rows = [
        "baseline,2025-04-01,5,",
        "other,2025-04-01,5,",
        "baseline,2025-05-01,5,",
        "baseline,2025-04-01,6,",
    ]
    problem = ok(market.assessor.post(f"{path}/results", content=HEADER + "\n".join(rows)), 422)
    assert [(fault["row"], fault["field"]) for fault in problem["errors"]] == [
        (3, "scenario"),
        (4, "delivery_day"),
        (5, "delivery_day"),
    ]
    assert read(market, path)["runs_waiting"] == 6


def test_a_dry_run_stores_nothing_and_a_correction_is_audited(market, path):
    def report(time, query=""):
        return ok(
            market.assessor.post(f"{path}/results{query}", content=f"{HEADER}baseline,2025-04-01,{time},")
        )

    assert report(5, "?dry_run=true")["added"] == report(5)["added"] == report(7)["changed"] == 1
    assert read(market, path)["runs_finished"] == 1
    entry = ok(market.admin.get("/audit?record_type=runs"))["items"][-1]
    assert (entry["before"], entry["after"]) == (
        {"time_to_first_solution_s": 5},
        {"time_to_first_solution_s": 7},
    )


def test_the_table_of_another_assessment_is_refused(market, path):
    other = start(market, engine="offline")
    market.work()
    table = filled(waiting_days(market, path)[1], [5])
    assert (
        "not a run of this assessment"
        in ok(market.assessor.post(f"{other}/results", content=table), 422)["detail"]
    )


def test_no_result_is_taken_for_a_measured_or_a_cancelled_assessment(market, path):
    measured = start(market, engine="counted", to="2025-04-01")
    market.work()
    ok(market.assessor.post(f"{path}/cancel"))
    for refusing in (measured, path):
        assert (
            market.assessor.post(f"{refusing}/results", content=f"{HEADER}baseline,2025-04-01,5,").status_code
            == 409
        )
        assert market.assessor.get(f"{refusing}/waiting-days").status_code == 409


def test_a_study_of_prices_takes_only_whole_results_that_fit_the_day(market):
    path = start(market, "replay", engine="offline", running_time_s=10)
    market.work()
    result = {"format": "result/1", "status": "optimal", "time_to_first_solution_s": 1}

    as_table = market.assessor.post(f"{path}/results", content=f"{HEADER}replay,2025-04-02,5,")
    without_prices = market.assessor.post(f"{path}/runs/1/result", json=result)
    too_short = market.assessor.post(f"{path}/runs/1/result", json=result | {"prices": {"NORD": [1]}})

    assert "whole result" in ok(as_table, 422)["detail"]
    assert "prices: is missing" in ok(without_prices, 422)["detail"]
    assert "24 periods" in ok(too_short, 422)["detail"]


def test_a_day_stopped_before_a_calibrated_threshold_makes_the_verdict_marginal(market):
    path = start(market, engine="offline")
    market.work()
    rows = [f"{name},2025-04-0{day},400," for name in ("baseline", "near_future") for day in (1, 2)]
    rows += ["historical,2025-04-01,400,", "historical,2025-04-02,,no_solution"]
    ok(market.assessor.post(f"{path}/results", content=HEADER + "\n".join(rows)))
    market.work()

    report = report_of(market, path)
    assert (report["running_time"]["seconds"], report["verdict"], report["marginal"]) == (2000, "fail", True)
    assert any("raise hard_limit_s" in note for note in report["notes"])
