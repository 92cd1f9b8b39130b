"""Windows simulated: a Western code page, a shell that expands nothing, and no POSIX-only calls."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from couplingdesk.cli import rfc
from couplingdesk.cli.main import COMMANDS, SERVER_COMMANDS
from couplingdesk.cli.wildcards import expand_file_arguments
from tests.assessments.support import small_days
from tests.readers import omie_files
from tests.support.bodies import RFC
from tests.support.service import LiveService, ok
from tests.support.shared import ROOT

SIMULATION = Path(__file__).with_name("as_on_windows.py")


@pytest.fixture
def run(tmp_path):
    def run_on_windows(*arguments, code=0, **variables):
        # A file that is opened without naming its encoding would be read in the code page.
        strict = ["-X", "warn_default_encoding", "-W", "always::EncodingWarning"]
        done = subprocess.run(
            [sys.executable, *strict, SIMULATION, *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONIOENCODING": "cp1252"} | variables,
            capture_output=True,
            encoding="cp1252",
        )
        assert done.returncode == code, done.stderr
        assert str(ROOT / "couplingdesk") not in done.stderr
        return done.stdout + done.stderr

    for day in small_days(2):
        (tmp_path / f"Łódź {day['delivery_day']}.json").write_text(json.dumps(day))
    return run_on_windows


@pytest.mark.slow
def test_the_commands_that_need_no_service(run, tmp_path):
    assert "2 cleared" in run("clear", "*.json", "--out", "results", "--first-solution")
    for name in ("block", "iceberg"):
        shutil.copy(ROOT / f"tests/cases/intraday/{name}.json", tmp_path / f"Łódź {name}.day")
    assert "2 matched" in run("match", "*.day", "--out", "matched")
    (tmp_path / "España").mkdir()
    for name, data in omie_files.book().items():
        (tmp_path / "España" / name).write_bytes(data)
    assert "curve steps" in run("convert", "omie", "Espa*", "--out", "Łódź.json.gz")
    assert "needs Linux" in run("serve", code=2)


@pytest.mark.slow
def test_the_client_commands(run, home, tmp_path):
    with LiveService(home, "--api-only") as service:
        ok(service.member.post("/rfcs", json=RFC | {"name": "Łódź *"}), 201)
        ok(service.assessor.post("/datasets", json={"name": "market"}), 201)
        reach = {"COUPLINGDESK_URL": service.url, "COUPLINGDESK_TOKEN": service.token("admin")}
        assert r"\u0141ód\u017a *" in run("rfc", "list", **reach)
        assert json.loads(run("rfc", "show", "1", "--json", **reach))["name"] == "Łódź *"
        run("import", "days", "*.json", "--dataset", "market", **reach)
        assert ok(service.assessor.get("/datasets/market"))["days"] == 2
        run("report", "quarterly", "2025-Q2", "--format", "html", "--out", "Łódź.html", **reach)
        assert "Quarterly" in (tmp_path / "Łódź.html").read_text()
    for command in (
        COMMANDS.keys() - SERVER_COMMANDS - {"rfc", "import", "report", "clear", "match", "convert"}
    ):
        assert "Usage" in run(command, "--help")


def test_text_is_never_taken_for_a_wildcard(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    for arguments in (["show", "*"], ["list", "--no-such-option", "*"], ["*"]):
        assert expand_file_arguments(rfc.app, arguments) == arguments
