import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime
from pathlib import Path

import httpx
import psutil
import pytest
import time_machine

from couplingdesk.cli import demo
from couplingdesk.client import Client
from couplingdesk.demo import main_job, market, story
from couplingdesk.demo.cast import assemble
from tests.support.servers import wait_until
from tests.support.service import Process

MANUAL = (Path(__file__).parents[2] / "docs" / "integration.md").read_text()

FILLED = ["rfcs", "go-live-windows", "incidents", "corrective-measures", "research-topics", "deteriorations"]
ALSO_FILLED = ["assessments", "datasets", "monitoring", "deadlines", "public/decisions", "public/reports"]


@contextmanager
def running_demo(folder, *flags):
    """Started in an empty folder, by a user whose own settings point at real data."""
    for name in ("empty", "tmp"):
        (folder / name).mkdir()
    settings = {
        "TMPDIR": str(folder / "tmp"),
        "COUPLINGDESK_HOME": str(folder / "real"),
        "couplingdesk_database_url": f"sqlite:///{folder}/real.db",
        "COUPLINGDESK_BROKER_URL": "not even a URL",
    }
    options = {"cwd": folder / "empty", "env": os.environ | settings}
    with Process(folder / "output", "demo", "--port", 0, *flags, **options) as process:
        yield process


def printed(process, pattern):
    def appears():
        found = re.search(pattern, process.log.read_text())
        assert found or process.popen.poll() is None, process.log.read_text()
        return found

    return wait_until(appears, 600)


def stops_without_a_trace(process, folder):
    family = psutil.Process(process.popen.pid).children(recursive=True)
    code = process.stop(signal.SIGINT)
    assert len(family) >= 3
    wait_until(lambda: not any(map(is_alive, family)), 10)
    assert sorted(path.name for path in folder.rglob("*")) == ["empty", "output", "tmp"]
    assert "Traceback" not in process.log.read_text()
    return code


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE


@pytest.mark.slow
def test_the_demo_fills_a_service_of_its_own_on_which_the_manuals_example_runs(tmp_path):
    with running_demo(tmp_path) as process:
        url, token = printed(process, r"COUPLINGDESK_URL=(\S+) COUPLINGDESK_TOKEN=(\S+)\n").groups()
        desk = Client(url, token)
        assert printed(process, r"Verdict: (\w+) \(synthetic")[1] == desk.read_evaluation_report(1)["verdict"]
        with httpx.Client(follow_redirects=True, trust_env=False, timeout=120) as browser:
            page = browser.get(printed(process, r"http://\S+/sign-in/\S+")[0])
        assert (page.status_code, page.url.path) == (200, "/assessments/1")
        for path in ALSO_FILLED:
            assert desk.get(path)["total"], path
        for path in FILLED:
            names = [item.get("name") or item.get("topic") or item["summary"] for item in desk.items(path)]
            assert any("synthetic" in name for name in names), path
        assert b"Synthetic data" in desk.download("/public/reports/1/file", format="html").content

        assert [each["kind"] for each in desk.items("/assessments")].count("monitoring") == 1

        example = re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1]
        variables = os.environ | {"COUPLINGDESK_URL": url, "COUPLINGDESK_TOKEN": token}
        ran = subprocess.run([sys.executable, "-c", example], env=variables, capture_output=True, text=True)
        assert re.match(r"(pass|fail)\n409 AM", ran.stdout), ran.stderr
        assert stops_without_a_trace(process, tmp_path) == 0


@pytest.mark.slow
def test_a_demo_that_is_interrupted_does_not_claim_success(tmp_path):
    with running_demo(tmp_path, "--exit") as process:
        printed(process, "ALPHA submitted")
        assert stops_without_a_trace(process, tmp_path) == 130


@pytest.mark.slow
@pytest.mark.parametrize("today", [date(2028, 2, 29), date(2030, 1, 1)], ids=str)
def test_the_story_has_the_same_verdicts_on_awkward_dates(service, monkeypatch, today):
    monkeypatch.setattr(market, "_HISTORY_MONTHS", 1)
    http = service.anonymous
    http.event_hooks = {"response": [lambda response: response.status_code == 202 and service.work()]}
    with time_machine.travel(datetime(today.year, today.month, today.day, 12, tzinfo=UTC)):
        cast = assemble("http://testserver", service.token("admin"), today=today, http=http)
        story.fill_pages(cast, main_job.start(cast, print), print)
        first, together, search, with_measure = map(cast.assessor.read_evaluation_report, (1, 2, 3, 4))
        [report] = cast.alpha.items("/public/reports")
    assert [each["verdict"] for each in (first, together, search, with_measure)] == [
        "pass",
        "fail",
        "fail",
        "pass",
    ]
    assert (first["marginal"], together["marginal"]) == (False, False)
    outcomes = [(rfc["passed_alone"], rfc["recommendation"]) for rfc in together["selection"]["rfcs"]]
    assert outcomes == [(True, "proceed"), (True, "postpone")]
    assert search["remedy"]["kind"] == "usage_limit"
    assert report["subject"] == {2028: "2027-Q4", 2030: "2029-Q4"}[today.year]


def test_another_port_is_taken_if_the_usual_one_is_in_use(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as occupant:
        monkeypatch.setattr(demo, "_USUAL_PORT", occupant.getsockname()[1])
        with demo._listen(None) as listener:
            assert listener.getsockname()[0] == "127.0.0.1"
            assert listener.getsockname() != occupant.getsockname()
