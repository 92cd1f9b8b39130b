"""`python -m couplingdesk` works in a folder whose own modules are named like ours."""

import os

import pytest

from tests.assessments import support
from tests.support.servers import wait_until
from tests.support.service import LiveService, run_command
from tests.support.shared import ROOT

FILES = ["models.py", "workers.py", "api/__init__.py", "migrations/__init__.py", "typer.py", "celery.py"]


@pytest.fixture
def users_folder(tmp_path):
    for name in FILES:
        file = tmp_path / "project" / name
        file.parent.mkdir(exist_ok=True)
        file.write_text(f"raise SystemExit('The {name} of the user was imported')")
    return tmp_path / "project"


def test_a_command_runs_even_with_the_folder_on_pythonpath(users_folder, home):
    path = os.pathsep.join([".", str(users_folder), str(ROOT)])
    done = run_command("token", "list", cwd=users_folder, env=os.environ | {"PYTHONPATH": path})
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
def test_the_service_and_its_child_processes_assess_a_request(users_folder, home, broker):
    with LiveService(home, cwd=users_folder) as live:
        support.load(live, support.small_days(1))
        path = support.start(live, rfcs=[support.submit_rfc(live, blocks=3)])
        wait_until(lambda: support.read(live, path)["status"] not in ("queued", "running"))
        assert support.report_of(live, path)["scenarios"]
    assert "of the user was imported" not in live.log.read_text()
