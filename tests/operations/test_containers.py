"""The compose file's commands, settings and health checks, run as plain processes. No image is built."""

import os
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import yaml

from tests.support.receiver import receiving
from tests.support.servers import Postgres, Redis, free_port, wait_until
from tests.support.service import Process, ok, run_command
from tests.support.shared import ROOT

COMPOSE = (ROOT / "docker/compose.yaml").read_text()
SERVICES = yaml.safe_load(COMPOSE)["services"]
PASSWORD = "made-up-for-this-test"


def test_no_secret_has_a_default_and_the_image_does_not_run_as_root():
    variables = re.findall(r"\$\{\w+(..)", COMPOSE)
    assert set(variables) == {":?"}
    assert re.findall(r"^USER (.*)", (ROOT / "docker/Dockerfile").read_text(), re.MULTILINE) == ["10001"]


@pytest.mark.slow
def test_the_services_come_up_healthy(tmp_path):
    with Postgres() as postgres, Redis("--requirepass", PASSWORD) as redis, ExitStack() as running:
        # It answers a GET with 501, as a proxy fails that is asked for a container's loopback.
        company_proxy = running.enter_context(receiving())
        port = free_port()
        setup = ["-c", "CREATE USER couplingdesk", "-c", "CREATE DATABASE couplingdesk OWNER couplingdesk"]
        subprocess.run(["psql", "--quiet", postgres.url, *setup], check=True)

        def local(text):
            for there, here in (
                (r"\$\{.*?\}", PASSWORD),
                ("8000", port),
                (r"0\.0\.0\.0", "127.0.0.1"),
                ("postgres:5432", f"127.0.0.1:{postgres.port}"),
                ("redis:6379", f"127.0.0.1:{redis.port}"),
            ):
                text = re.sub(rf"(?<![\d]){there}", str(here), text)
            return text

        for name in ("api", "solver-worker", "short-worker", "scheduler"):
            service = SERVICES[name]
            env = os.environ | {key: local(value) for key, value in service["environment"].items() if value}
            env |= {
                "HOME": str(tmp_path),
                "PATH": f"{Path(sys.executable).parent}:{env['PATH']}",
                "no_proxy": "",
                "NO_PROXY": "",
                "http_proxy": company_proxy.origin,
            }
            probe = [local(word) for word in service.get("healthcheck", {}).get("test", [])[1:]]

            def is_healthy(probe=probe, env=env):
                return subprocess.run(probe, env=env, capture_output=True).returncode == 0

            assert not probe or not is_healthy()
            running.enter_context(Process(tmp_path / "log", *map(local, service["command"]), env=env))
            if probe:
                wait_until(is_healthy)

        token = run_command("token", "create", "--name", "first", "--role", "admin", env=env).stdout.strip()
        headers = {"Authorization": f"Bearer {token}"}
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", headers=headers, trust_env=False) as admin:
            assert ok(admin.get("/readyz"))["ready"]
            ok(admin.post("/api/v1/datasets", json={"name": "empty"}), 201)
            ok(admin.post("/api/v1/assessments", json={"kind": "monitoring", "dataset": "empty"}), 202)
            wait_until(lambda: ok(admin.get("/api/v1/assessments/1"))["status"] == "completed")
    assert PASSWORD not in (tmp_path / "log").read_text()
