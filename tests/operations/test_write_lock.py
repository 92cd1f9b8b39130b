"""A writer that hangs stops no reader, and the other writers only for a bounded time."""

import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from sqlmodel import select

from couplingdesk.core.desk import reading, writing
from migrations import migrate
from models.jobs import Job, Queue, WorkerProcess
from tests.support.bodies import RFC
from tests.support.databases import empty_home, environment
from tests.support.servers import wait_until
from tests.support.service import LiveService, ok
from workers.claim import Claim

pytestmark = pytest.mark.slow

HOLDER = """
import os, signal, sys
from couplingdesk.core.desk import writing
from models.datasets import Dataset
with writing() as desk:
    desk.add(Dataset(name="never-committed"))
    if sys.argv[1] == "within an answer":
        driver = desk.session.connection().connection.driver_connection
        driver.pgconn.send_query(b"SELECT repeat('x', 1000000) FROM generate_series(1, 100)")
    print(flush=True)
    os.kill(os.getpid(), signal.SIGSTOP)
"""


@contextmanager
def hung_writer(where="between statements"):
    command = [sys.executable, "-c", HOLDER, where]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as holder:
        try:
            assert holder.stdout.readline()
            yield holder
        finally:
            holder.kill()


def last_sign_of_life():
    with reading() as desk:
        return min(desk.session.exec(select(WorkerProcess.seen_at)))


@pytest.mark.parametrize("kind", ["SQLite", "PostgreSQL"])
def test_waiting_writers_are_refused_in_time_and_leave_room_for_reads_and_probes(kind, postgres, tmp_path):
    with (
        empty_home(tmp_path, postgres if kind == "PostgreSQL" else None),
        environment(write_wait_s=4, silent_writer_s=600, job_stale_after_s=9, solver_workers=1),
        LiveService(tmp_path) as service,
        ThreadPoolExecutor(80) as clients,
    ):
        member = service.member
        with hung_writer():
            started, seen = time.monotonic(), last_sign_of_life()
            writes = [clients.submit(member.post, "/rfcs", json=RFC) for _ in range(80)]
            time.sleep(1.5)
            assert ok(member.get("/rfcs"))["total"] == 0
            assert ok(member.get(f"{service.url}/readyz"))["ready"]
            assert not any(write.done() for write in writes)
            for answer in (write.result() for write in writes):
                assert "Another write" in ok(answer, 503)["detail"]
                assert int(answer.headers["Retry-After"]) > 0
            assert time.monotonic() - started < 12
            if kind == "PostgreSQL":
                wait_until(lambda: last_sign_of_life() > seen, seconds=10)
        assert ok(member.post("/rfcs", json=RFC), 201)["id"] == 1
        assert "Traceback" not in service.log.read_text()


def test_postgresql_ends_a_holder_that_went_silent(postgres, tmp_path):
    with (
        empty_home(tmp_path, postgres),
        environment(write_wait_s=1, silent_writer_s=2),
        LiveService(tmp_path, "--api-only") as service,
    ):
        member, assessor = service.member, service.assessor
        for where in ("between statements", "within an answer"):
            with hung_writer(where) as holder:
                ok(member.post("/rfcs", json=RFC), 503)
                wait_until(lambda: member.post("/rfcs", json=RFC).status_code == 201, seconds=15)
                holder.send_signal(signal.SIGCONT)
                assert holder.wait(20) != 0
        assert ok(assessor.get("/datasets"))["total"] == 0
        assert ok(service.admin.get("/audit/verification"))["intact"]


def test_a_job_outwaits_a_hung_writer_at_no_cost(postgres, tmp_path):
    with empty_home(tmp_path, postgres), environment(write_wait_s=0.2, silent_writer_s=2):
        migrate()
        with writing() as desk:
            desk.add(Job(task="any", record_id=0, queue=Queue.SHORT, run_after=desk.now))
        claim = Claim.take_next(Queue.SHORT)
        with hung_writer(), claim.writing() as desk:
            assert desk.load(Job, claim.job_id).attempts == 1
