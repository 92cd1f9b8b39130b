"""The work that a release left unfinished is finished after the upgrade."""

import json
import subprocess
import sys
from datetime import datetime, timedelta

import pytest
import time_machine
from sqlmodel import select, update

from api.app import reset_rate_limits
from couplingdesk.core.desk import reading, writing
from models.assessments import Run
from models.webhooks import Webhook
from tests.assessments import support
from tests.released.record_unfinished import DAYS, day_hashes
from tests.released.releases import RELEASES, upgraded_database
from tests.support.databases import environment
from tests.support.mail import receiving_mail
from tests.support.receiver import receiving
from tests.support.service import Service, ok
from workers import scheduler


class Upgraded(Service):
    def __init__(self, app, left, receiver, mailed):
        super().__init__(app)
        self.left, self.receiver, self.mailed = left, receiver, mailed
        self.paths = {name: f"/assessments/{number}" for name, number in left["assessments"].items()}

    def finish(self):
        # The recorded address was that of a receiver which is long gone.
        with writing() as desk:
            desk.session.exec(update(Webhook).values(url=f"{self.receiver.origin}/hook"))
        scheduler.sweep()
        self.work(retries=True)
        for path in self.paths.values():
            if support.read(self, path)["runs_waiting"]:
                runs, _ = support.waiting_days(self, path)
                table = "run,time_to_first_solution_s\n" + "".join(f"{run['run']},200\n" for run, _ in runs)
                ok(self.assessor.post(f"{path}/results", content=table))
        self.work(retries=True)


# The first release's work passes through every migration, so it stands for the others in `make test`.
@pytest.fixture(
    scope="module",
    params=[RELEASES[0], *(pytest.param(each, marks=pytest.mark.slow) for each in RELEASES[1:])],
    ids=lambda folder: folder.name,
)
def upgraded(request, app, database_server, tmp_path_factory):
    """The service an hour later, upgraded and with all its work done."""
    home, left = tmp_path_factory.mktemp("home"), json.loads((request.param / "unfinished.json").read_text())
    with (
        environment(secret_key=left.get("secret key")),
        upgraded_database(request.param / "unfinished.db.gz", home, database_server),
        receiving_mail() as mailed,
        time_machine.travel(datetime.fromisoformat(left["at"]) + timedelta(hours=1)),
        receiving() as receiver,
        environment(webhook_origins=receiver.origin),
    ):
        reset_rate_limits(app)
        service = Upgraded(app, left, receiver, mailed)
        service.finish()
        yield service


def test_every_job_is_done(upgraded):
    assert upgraded.job_errors() == []
    assert upgraded.is_idle()
    assert ok(upgraded.assessor.get("/publications/1"))["status"] == "draft"
    assert any(b"webhook.test" in body for _, _, body in upgraded.receiver.requests)
    assert set(upgraded.mailed) == set(upgraded.left.get("mail to", []))
    for path in upgraded.left.get("clearings", []):
        assert {each["status"] for each in support.read(upgraded, path)["items"]} == {"completed"}
    assert ok(upgraded.admin.get("/audit/verification"))["intact"]


def test_every_assessment_ends_in_a_report(upgraded):
    for name, path in upgraded.paths.items():
        report = support.report_of(upgraded, path)
        if report["kind"] != "monitoring":
            days = [len(scenario["days"]) for scenario in report["scenarios"]]
            assert len(days) > 1, name
            assert set(days) == {len(DAYS)}, name
        assert "<html" in upgraded.assessor.get(f"{path}/report", params={"format": "html"}).text


def test_each_run_gives_the_very_day_that_was_run(upgraded):
    with reading() as desk:
        were_run = dict(desk.session.exec(select(Run.id, Run.input_hash)).all())
    planned_before = {int(run): sha256 for run, sha256 in upgraded.left["days"].items()}
    assert {run: were_run[run] for run in planned_before} == planned_before
    assert day_hashes(upgraded, were_run) == were_run


@pytest.mark.slow
def test_all_of_this_holds_when_the_built_in_engine_has_a_later_version():
    """Modules read the version as they are imported, so it takes a new process to change it."""
    program = (
        "import couplingdesk, pytest, sys; couplingdesk.__version__ = '99.0.0'; "
        f"sys.exit(pytest.main([{__file__!r}, '-k', 'not later_version', '--tb=short', '--show-capture=no']))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
