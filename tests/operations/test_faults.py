"""Nothing acknowledged is lost and no assessment hangs, whichever process is killed."""

import os
import resource
import signal
import subprocess
from random import Random

import psutil
import pytest
from sqlmodel import select

from couplingdesk.core import broker as wake_ups
from couplingdesk.core.desk import reading
from migrations import migrate
from models.jobs import Job, Queue
from tests.assessments.support import draft_rfc
from tests.support.databases import empty_home, environment
from tests.support.servers import Postgres, Redis, all_gone, wait_until
from tests.support.service import LiveService, Process, ok

pytestmark = pytest.mark.slow


def family_of(service):
    return psutil.Process(service.process.popen.pid).children(recursive=True)


def test_a_killed_worker_is_replaced(gate, live):
    gate.post(live)
    pool_process = psutil.Process(wait_until(gate.held)[0])
    pool_process.parent().kill()
    pool_process.kill()
    gate.check_completes_with_each_run_once()


def test_the_whole_service_is_killed_and_started_again(gate, live):
    gate.post(live)
    wait_until(gate.held)
    assert 0 < ok(live.assessor.get(gate.path))["progress"] < 1
    family = family_of(live)
    live.process.stop(signal.SIGKILL)
    wait_until(lambda: all_gone(family), seconds=20)
    live.start()
    gate.check_completes_with_each_run_once()


def test_ctrl_c_hands_the_running_job_back_at_no_cost(gate, live):
    gate.post(live)
    wait_until(gate.held)
    family = family_of(live)
    assert live.process.stop(signal.SIGINT) == 0
    wait_until(lambda: all_gone(family), seconds=20)
    with reading() as desk:
        jobs = desk.session.exec(select(Job).filter_by(queue=Queue.SOLVER))
        assert {(job.status, job.attempts) for job in jobs} == {("queued", 0)}
    live.start()
    gate.check_completes_with_each_run_once()


def test_a_run_that_kills_every_worker_fails_with_the_reason(gate, live):
    (gate.folder / "deadly").touch()
    gate.post(live, days=3)
    assessment = gate.ending()
    assert (assessment["status"], assessment["verdict"], len(gate.held())) == ("failed", None, 3)
    assert "2025-04-03" in assessment["error"]
    assert "worker died" in assessment["error"]
    assert ok(live.member.get("/rfcs/1"))["status"] == "submitted"


def test_a_task_delivered_many_times_runs_once(gate, home, broker):
    with environment(solver_workers=2), LiveService(home) as service:
        gate.post(service)
        wait_until(gate.held)
        for queue in [*Queue] * 10:
            wake_ups.wake(queue)
        gate.check_completes_with_each_run_once()
        runs = ok(service.assessor.get(f"{gate.path}/runs"))["items"]
    assert len((gate.folder / "starts").read_text().splitlines()) == sum(not run["reused"] for run in runs)


def test_redis_is_down_while_an_assessment_is_posted_then_flushed_and_restarted(gate, home):
    with Redis() as redis, environment(broker_url=redis.url), LiveService(home) as service:
        redis.stop()
        gate.post(service)
        assert ok(service.anonymous.get(f"{service.url}/readyz"), 503)["broker"] is False
        redis.start()
        wait_until(gate.held)
        subprocess.run(["redis-cli", "-p", str(redis.port), "flushall"], check=True, capture_output=True)
        redis.stop()
        redis.start()
        gate.check_completes_with_each_run_once()
        assert "restarting it" not in service.log.read_text()


def test_postgresql_crashes_and_comes_back(gate, tmp_path):
    with Postgres() as postgres, empty_home(tmp_path, postgres.url), LiveService(tmp_path) as service:
        gate.post(service)
        wait_until(gate.held)
        acknowledged = draft_rfc(service)
        postgres.stop()
        # The run ends while its outcome cannot be stored.
        gate.open()
        assert "database" in ok(service.member.get("/rfcs"), 503)["detail"]
        assert ok(service.anonymous.get(f"{service.url}/readyz"), 503)["database"] is False
        wait_until(lambda: "assessments.run_batch of record" in service.log.read_text())
        postgres.start()
        ok(service.member.get(f"/rfcs/{acknowledged}"))
        gate.check_completes_with_each_run_once()


def test_a_short_job_does_not_wait_behind_a_year_of_solver_runs(gate, live):
    gate.post(live, days=365)
    wait_until(gate.held)
    short = ok(live.assessor.post("/assessments", json={"kind": "monitoring", "dataset": "market"}), 202)
    wait_until(lambda: ok(live.assessor.get(f"/assessments/{short['id']}"))["status"] == "completed")
    year = ok(live.assessor.get(gate.path))
    assert year["runs_planned"] - year["runs_finished"] > 1000


def test_workers_that_share_only_the_database_and_the_broker_serve_one_assessment(gate, postgres, tmp_path):
    def part(name, *command):
        (tmp_path / name).mkdir()
        settings = os.environ | {"COUPLINGDESK_HOME": str(tmp_path / name)}
        return Process(tmp_path / f"{name}.log", *command, env=settings, cwd=tmp_path / name)

    with empty_home(tmp_path, postgres), Redis() as redis, environment(broker_url=redis.url):
        migrate()
        with (
            LiveService(tmp_path, "--api-only") as service,
            part("first", "worker"),
            part("second", "worker", "--queue", "solver"),
        ):
            gate.post(service)
            wait_until(lambda: len(set(gate.held())) == 2)
            gate.check_completes_with_each_run_once()
    assert [*(tmp_path / "first").iterdir(), *(tmp_path / "second").iterdir()] == []


def test_an_upload_that_finds_no_room_stores_nothing(tmp_path):
    """A limit on the size of files stands in for the full disk, since it needs no privileges."""
    content = Random(0).randbytes(8_000_000)
    with empty_home(tmp_path), LiveService(tmp_path, "--api-only") as service:
        path = f"/rfcs/{draft_rfc(service)}/attachments"
        server = psutil.Process(service.process.popen.pid)
        server.rlimit(resource.RLIMIT_FSIZE, (4_000_000, resource.RLIM_INFINITY))
        assert "disk is full" in ok(service.member.post(f"{path}?filename=a", content=content), 507)["detail"]
        assert ok(service.member.get(path))["total"] == 0

        server.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
        stored = ok(service.member.post(f"{path}?filename=a", content=content), 201)
        assert service.member.get(f"{path}/{stored['id']}").content == content
        assert ok(service.admin.get("/audit/verification"))["intact"]
