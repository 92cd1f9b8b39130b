"""PostgreSQL and Redis as companies run them."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import httpx
import psycopg
import pytest

from couplingdesk.core import broker
from migrations import archive
from tests.support.bodies import RFC
from tests.support.databases import environment
from tests.support.network import Authority, pgbouncer
from tests.support.servers import Postgres, Redis, free_port, wait_until
from tests.support.service import LiveService, Process, ok, run_command

pytestmark = pytest.mark.slow


def run_a_job(service):
    ok(service.assessor.post("/datasets", json={"name": "empty"}), 201)
    job = ok(service.assessor.post("/assessments", json={"kind": "monitoring", "dataset": "empty"}), 202)
    wait_until(lambda: ok(service.assessor.get(f"/assessments/{job['id']}"))["status"] == "completed")


def run_sql(postgres, *statements):
    with psycopg.connect(postgres.url, autocommit=True) as connection:
        for statement in statements:
            connection.execute(statement)


def test_pgbouncer_before_a_server_with_german_dates(tmp_path):
    with Postgres(fsync="off", DateStyle="German", TimeZone="Europe/Berlin") as postgres:
        with (
            pgbouncer(postgres) as port,
            environment(
                home=tmp_path,
                database_url=f"postgresql://postgres@127.0.0.1:{port}/postgres",
                solver_workers=1,
            ),
            LiveService(tmp_path) as service,
            ThreadPoolExecutor(8) as clients,
        ):
            member = service.member
            made = list(clients.map(lambda _: ok(member.post("/rfcs", json=RFC), 201), range(60)))
            assert list(clients.map(lambda rfc: ok(member.get(f"/rfcs/{rfc['id']}")), made)) == made
            run_a_job(service)
            assert archive.backup(tmp_path / "backup.zip") > 60
            assert "Traceback" not in service.log.read_text()
        with environment(home=tmp_path, database_url=postgres.url):
            assert "intact" in run_command("audit", "verify").stdout


def test_a_failover_to_the_second_host_of_the_url(tmp_path):
    with Postgres(fsync="off") as primary, Postgres(standby_of=primary) as standby:
        url = f"postgresql://postgres@127.0.0.1:{standby.port},127.0.0.1:{primary.port}/postgres"
        with environment(home=tmp_path, database_url=url), LiveService(tmp_path, "--api-only") as service:
            member, admin = service.member, service.admin
            ok(member.post("/rfcs", json=RFC), 201)
            with psycopg.connect(standby.url, autocommit=True) as copy:
                wait_until(lambda: _count_rfcs(copy) == 1)

            primary.stop()
            wait_until(lambda: member.get("/rfcs/1").is_success, seconds=10)
            refused = member.post("/rfcs", json=RFC)
            assert "read-only" in ok(refused, 503)["detail"]
            assert "Retry-After" in refused.headers
            readiness = ok(member.get(f"{service.url}/readyz"), 503)
            assert (readiness["database"], readiness["writable"]) == (True, False)

            run_sql(standby, "SELECT pg_promote()")
            ok(member.post("/rfcs", json=RFC), 201)
            assert ok(admin.get("/audit/verification"))["intact"]


def _count_rfcs(connection):
    try:
        return connection.execute("SELECT count(*) FROM rfcs").fetchone()[0]
    except psycopg.errors.UndefinedTable:
        return 0


def test_the_parts_wait_for_postgresql_and_follow_it_into_read_only_and_back(tmp_path):
    port = free_port()
    commands = {
        "api": ["serve", "--api-only", "--port", port],
        "solver": ["worker", "--queue", "solver", "--concurrency", 1],
        "short": ["worker", "--queue", "short", "--concurrency", 1],
        "scheduler": ["scheduler"],
    }
    with (
        Postgres(fsync="off") as postgres,
        environment(home=tmp_path, database_url=postgres.url),
        ExitStack() as running,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60) as http,
    ):
        postgres.stop()
        parts = [running.enter_context(Process(tmp_path / name, *words)) for name, words in commands.items()]
        wait_until(lambda: all("Waiting for the database" in part.log.read_text() for part in parts))
        postgres.start()
        wait_until(lambda: http.get("/readyz").is_success)

        for setting, status in (("on", 503), ("off", 200)):
            run_sql(
                postgres,
                f"ALTER SYSTEM SET default_transaction_read_only = {setting}",
                "SELECT pg_reload_conf()",
            )
            wait_until(lambda status=status: http.get("/readyz").status_code == status, seconds=20)
        assert [part.popen.poll() for part in parts] == [None] * 4


def test_a_database_that_does_not_exist_is_not_waited_for(postgres, tmp_path):
    with environment(home=tmp_path, database_url=f"{postgres.rpartition('/')[0]}/misspelt"):
        done = run_command("scheduler", timeout=60)
    assert (done.returncode, '"misspelt" does not exist' in done.stderr) == (2, True)


def test_redis_with_a_private_authority_whatever_celerys_own_variable_says(home, tmp_path, monkeypatch):
    authority, port = Authority(tmp_path), free_port()
    certificate, key = authority.issue("localhost")
    tls = [
        "--tls-port",
        port,
        "--tls-cert-file",
        certificate,
        "--tls-key-file",
        key,
        "--tls-auth-clients",
        "no",
    ]
    with Redis(*map(str, tls)), Redis() as another:
        with environment(broker_url=f"rediss://localhost:{port}/0"):
            assert "certificate verify failed" in broker.find_fault()
        with environment(broker_url=f"rediss://127.0.0.1:{port}/0", broker_ca_file=authority.file):
            assert "mismatch" in broker.find_fault()

        with environment(
            broker_url=f"rediss://localhost:{port}/0", broker_ca_file=authority.file, solver_workers=1
        ):
            stray = os.environ | {"CELERY_BROKER_URL": another.url, "CELERY_RESULT_BACKEND": another.url}
            with LiveService(home, env=stray) as service:
                run_a_job(service)
        assert "CELERY_BROKER_URL is ignored" in service.log.read_text()
        assert subprocess.check_output(["redis-cli", "-p", str(another.port), "dbsize"]).strip() == b"0"
