"""Runs in the queue: reuse, retries, repeats, taking turns and cancelling."""

import threading

import pytest
from sqlmodel import select

from couplingdesk.assessments.execution import queueing
from couplingdesk.assessments.execution.queueing import ADVANCE, RUN_BATCH
from couplingdesk.core import jobs
from couplingdesk.core.desk import reading, writing
from models.assessments import Run
from models.jobs import Queue
from tests.assessments.support import (
    agree,
    assess,
    configure,
    load,
    program,
    read,
    report_of,
    small_day,
    small_days,
    start,
    submit_rfc,
)
from tests.support.servers import wait_until
from tests.support.service import ok
from workers import runner
from workers.claim import Claim
from workers.registry import all_tasks


def reused(report):
    return [[day["reused"] for day in scenario["days"]] for scenario in report["scenarios"]]


def one_job():
    claim = Claim.take_next(Queue.SOLVER)
    all_tasks()[claim.task].run(claim, claim.record_id)


def test_an_equal_run_is_reused_and_marked_unless_the_request_wants_fresh_ones(market):
    request = {"rfcs": [submit_rfc(market, 3)], "to": "2025-04-01"}
    first = assess(market, **request)
    assert reused(first) == [[False], [False], [True]]

    again = assess(market, **request)
    assert reused(again) == [[True], [True], [True]]
    assert [each["times"] for each in again["scenarios"]] == [each["times"] for each in first["scenarios"]]
    assert reused(assess(market, **request, seed=99)) == [[True], [False], [True]]
    assert reused(assess(market, **request, fresh=True)) == [[False], [False], [False]]


def test_no_run_of_another_machine_version_or_command_is_reused(market, monkeypatch):
    def baseline_is_reused():
        return reused(assess(market, engine="counted", to="2025-04-01"))[0] == [True]

    configure(monkeypatch, counted=program("counted"))
    assert [baseline_is_reused(), baseline_is_reused()] == [False, True]
    monkeypatch.setenv("COUPLINGDESK_MACHINE_TYPE", "a faster one")
    assert not baseline_is_reused()
    configure(monkeypatch, counted=program("counted", version="1.1"))
    assert not baseline_is_reused()
    configure(monkeypatch, counted=program("counted", "--effort", 2, version="1.1"))
    assert not baseline_is_reused()


def test_a_verdict_from_two_types_of_machine_is_marginal_and_names_both(market, monkeypatch):
    path = start(market, engine="counted")
    runner.work(Queue.SHORT)
    for machine in ("old", "new"):
        monkeypatch.setenv("COUPLINGDESK_MACHINE_TYPE", machine)
        one_job()
    report = report_of(market, path)
    assert (report["engine"]["machines"], report["marginal"]) == (["new", "old"], True)


def test_a_breakdown_is_tried_again(market, monkeypatch, tmp_path):
    configure(monkeypatch, flaky=program("flaky", "--log", tmp_path / "log"))
    path = start(market, engine="flaky", to="2025-04-01")
    market.work()
    assert report_of(market, path)["verdict"] == "pass"
    assert read(market, f"{path}/runs")["items"][0]["attempts"] == 2


@pytest.mark.parametrize(
    ("engine", "words"),
    [
        (program("crash"), "exited with status 1"),
        (program("counted", "--answer", "nonsense"), "cannot be read"),
        (
            program(
                "counted",
                "--answer",
                '{"format":"result/1","status":"optimal","time_to_first_solution_s":null}',
            ),
            "time_to_first_solution_s: is missing",
        ),
    ],
)
def test_an_engine_that_keeps_breaking_fails_the_assessment_without_a_verdict(
    market, monkeypatch, engine, words
):
    configure(monkeypatch, broken=engine)
    rfc = submit_rfc(market, 1)
    path = start(market, engine="broken", rfcs=[rfc])
    market.work()

    assessment = read(market, path)
    assert (assessment["status"], assessment["verdict"]) == ("failed", None)
    assert words in assessment["error"]
    (run,) = read(market, f"{path}/runs?status=failed")["items"]
    assert run["attempts"] == 3
    assert "reading 2025-04-01" in run["output"]
    assert read(market, f"/rfcs/{rfc}")["status"] == "submitted"
    assert market.is_idle()


def test_a_day_that_the_engine_refuses_fails_the_assessment_by_name(service):
    order = {
        "id": "p",
        "zone": "NORD",
        "period": 1,
        "side": "buy",
        "price": 90,
        "quantity": 5,
        "merit_number": 1,
    }
    load(service, [small_day(merit_orders=[order | {"pun": True}])])
    path = start(service)
    service.work()
    assert "PUN" in read(service, path)["error"]


def test_an_engine_that_was_replaced_after_posting_is_not_run_under_the_old_name(market, monkeypatch):
    path = start(market, engine="counted")
    configure(monkeypatch, counted=program("counted", version="2.0"))
    market.work()
    assert "is version 2.0" in read(market, path)["error"]


def test_jobs_that_are_delivered_twice_count_each_run_once(market):
    agree(market, further_seeds=0)
    path = start(market, rfcs=[submit_rfc(market, 1)], running_time_s=1000)
    with writing() as desk:
        jobs.enqueue(desk, ADVANCE, 1)
    runner.work(Queue.SHORT)
    with writing() as desk:
        for batch in set(desk.session.exec(select(Run.batch))):
            jobs.enqueue(desk, RUN_BATCH, batch, queue=Queue.SOLVER, priority=-1)
    market.work()

    assessment = read(market, path)
    assert (assessment["status"], assessment["runs_planned"], assessment["runs_finished"]) == (
        "completed",
        6,
        6,
    )
    assert read(market, "/rfcs/1/evaluations")["total"] == 1
    assert market.job_errors() == []


def test_a_small_assessment_takes_turns_with_a_long_one_that_came_first(service, monkeypatch):
    monkeypatch.setenv("COUPLINGDESK_BATCHES_PER_ASSESSMENT", "2")
    monkeypatch.setenv("COUPLINGDESK_BATCH_S", "1e-9")
    load(service, small_days(5))
    long, small = start(service), start(service, to="2025-04-01")
    runner.work(Queue.SHORT)
    for _ in range(3):
        one_job()

    assert read(service, small)["status"] == "completed"
    assert (read(service, long)["status"], read(service, long)["progress"]) == ("running", 0.4)


def test_quick_runs_are_batched(service, monkeypatch):
    monkeypatch.setenv("COUPLINGDESK_BATCHES_PER_ASSESSMENT", "1")
    monkeypatch.setenv("COUPLINGDESK_BATCH_S", "3600")
    load(service, small_days(4))
    assess(service)
    with reading() as desk:
        assert len(set(desk.session.exec(select(Run.batch)))) == 2


def test_cancelling_stops_the_engine_and_frees_the_rfc(market, monkeypatch, tmp_path):
    configure(monkeypatch, stuck=program("hang", "--log", tmp_path / "log"))
    rfc = submit_rfc(market, 1)
    path = start(market, engine="stuck", rfcs=[rfc])
    worker = threading.Thread(target=market.work)
    worker.start()
    wait_until((tmp_path / "log").exists)

    assert ok(market.assessor.post(f"{path}/cancel"))["status"] == "cancelled"

    wait_until(lambda: not worker.is_alive())
    assert {run["status"] for run in read(market, f"{path}/runs")["items"]} == {"cancelled"}
    assert read(market, f"/rfcs/{rfc}")["status"] == "submitted"
    assert market.assessor.post(f"{path}/cancel").status_code == 409
    assert market.is_idle()


def test_on_the_time_clock_a_baseline_is_reused_only_with_all_that_ran_beside_it(market):
    def reuses(**request):
        return reused(assess(market, engine="counted", to="2025-04-01", running_time_s=10, **request))[:2]

    agree(market, further_seeds=0)
    first, second = submit_rfc(market, 1), submit_rfc(market, 2)
    assert reuses(rfcs=[first]) == [[False], [False]]
    assert reuses(rfcs=[second]) == [[False], [False]]
    assert reuses(rfcs=[first]) == [[True], [True]]


def test_a_stage_of_too_many_runs_is_split_and_gives_the_same_verdict(market, monkeypatch):
    agree(market, further_seeds=0)
    request = {"rfcs": [submit_rfc(market, 3)], "fresh": True}
    whole = assess(market, **request)
    monkeypatch.setattr(queueing, "MAX_STAGE_RUNS", 2)
    split = assess(market, **request)

    assert [read(market, f"/assessments/{number}")["stage"] for number in (1, 2)] == [2, 3]
    assert split["summary"] == whole["summary"]
    assert [each["work"] for each in split["scenarios"]] == [each["work"] for each in whole["scenarios"]]
