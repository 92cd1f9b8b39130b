import sys
from datetime import timedelta
from pathlib import Path

import pytest

from tests.assessments import support
from tests.support.databases import environment
from tests.support.servers import wait_until
from tests.support.service import ok


class Gate:
    """Runs an impact assessment of four days on `gated_engine.py`, which stops at the third."""

    def __init__(self, folder):
        self.folder = folder

    def post(self, service, days=4):
        support.load(service, support.small_days(days))
        # With a set RT and one seed there are three runs a day, and no others.
        support.agree(service, running_time_s={"gated": 600}, further_seeds=0)
        rfc = support.submit_rfc(service, blocks=3)
        span = {"from": "2025-04-01", "to": str(support.FIRST_DAY + timedelta(days - 1))}
        self.service, self.path = service, support.start(service, engine="gated", rfcs=[rfc], **span)

    def held(self):
        """The pid of each worker that has reached the gate, in order."""
        starts = self.folder / "starts"
        lines = starts.read_text().splitlines() if starts.exists() else []
        return [int(line.split()[1]) for line in lines if line >= "2025-04-03"]

    def open(self):
        (self.folder / "open").touch()

    def ending(self):
        def has_ended():
            assessment = self.service.assessor.get(self.path).json()
            return assessment["status"] in ("completed", "failed") and assessment

        return wait_until(has_ended)

    def check_completes_with_each_run_once(self):
        self.open()
        assessment = self.ending()
        assert (assessment["status"], assessment["runs_finished"]) == ("completed", 12), assessment
        report = ok(self.service.assessor.get(f"{self.path}/report"))
        for scenario in report["scenarios"]:
            assert [day["delivery_day"][-1] for day in scenario["days"]] == list("1234")
        assert ok(self.service.admin.get("/audit?record_type=assessments&action=completed"))["total"] == 1
        assert ok(self.service.admin.get("/audit/verification"))["intact"]


@pytest.fixture
def gate(tmp_path, monkeypatch):
    program = [sys.executable, "-I", "-S", str(Path(__file__).with_name("gated_engine.py"))]
    command = [*program, str(tmp_path), "{day}", "{result}"]
    support.configure(monkeypatch, gated={"version": "1", "command": command})
    with environment(job_stale_after_s=4, sweep_interval_s=0.5, solver_workers=1):
        yield Gate(tmp_path)
