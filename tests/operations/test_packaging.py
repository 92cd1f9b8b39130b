"""An installed copy works from an empty folder, with nothing but its declared dependencies."""

import os
import re
import signal
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from contextlib import contextmanager
from importlib.metadata import distribution
from pathlib import Path

import httpx
import pytest
from packaging.requirements import Requirement

from couplingdesk.client import Client
from tests.support.servers import wait_until
from tests.support.shared import ROOT

pytestmark = pytest.mark.slow

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PACKAGES = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build_wheel(source, folder):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, source)
    return next(folder.glob("couplingdesk-*.whl"))


def link_dependencies(site_packages):
    """Lend an environment the installed copies of the declared dependencies and of theirs, and no others."""
    waiting, seen = list(map(Requirement, PROJECT["project"]["dependencies"])), set()
    while waiting:
        if (required := waiting.pop()) in seen:
            continue
        seen.add(required)
        installed = distribution(required.name)
        for name in {file.parts[0] for file in installed.files} - {"..", "__pycache__"}:
            if not (site_packages / name).exists():
                (site_packages / name).symlink_to(installed.locate_file(name))
        for further in map(Requirement, installed.requires or []):
            extras = ["", *required.extras]
            if not further.marker or any(further.marker.evaluate({"extra": extra}) for extra in extras):
                waiting.append(further)


class Installation:
    """The installed command, for a user who works in an empty folder and has no settings."""

    def __init__(self, environment, scratch):
        self.program, self.scratch = environment / "bin/couplingdesk", scratch
        (scratch / "empty").mkdir()
        self.variables = {"PATH": os.defpath, "HOME": str(scratch / "home")}

    def __call__(self, line):
        return run(self.program, *line.split(), cwd=self.scratch / "empty", env=self.variables)

    @contextmanager
    def serving(self):
        log = self.scratch / "serve.log"
        with log.open("w") as output:
            options = {
                "cwd": self.scratch / "empty",
                "env": self.variables,
                "stdout": output,
                "stderr": output,
            }
            server = subprocess.Popen([self.program, "serve", "--port", "0"], **options)

        def find_url():
            assert server.poll() is None, log.read_text()
            return re.search(r"is at (\S+)\n", log.read_text())

        try:
            yield wait_until(find_url)[1]
        finally:
            server.send_signal(signal.SIGINT)
            server.wait(60)


def check_main_jobs(command):
    """Clear, match, and assess a request of each algorithm. Then read the reports and a page."""
    command("examples .")
    assert "optimal" in command("clear synthetic-day.json.gz --out result.json")
    assert "trades" in command("match synthetic-intraday-day.json.gz --out intraday-result.json")
    with command.serving() as url:
        token = command("token create --name admin-1 --role admin").strip()
        command.variables |= {"COUPLINGDESK_URL": url, "COUPLINGDESK_TOKEN": token}
        with Client(url, token) as desk:
            desk.post("/parties", {"code": "NEMO-A", "name": "Example exchange", "kind": "nemo"})
            for number, (name, prefix) in enumerate([("sdac", ""), ("sidc", "intraday-")], start=1):
                command(
                    f"import days synthetic-{prefix}day.json.gz --dataset {name} --create --algorithm {name}"
                )
                command(f"rfc create {prefix}rfc.json --submit")
                assert "Verdict: pass" in command(f"assess --dataset {name} --rfc {number} --timeout 600")
                report = f"/assessments/{number}/report"
                assert desk.download(report, format="pdf").content.startswith(b"%PDF")
                assert b"Synthetic data" in desk.download(report, format="html").content
        with httpx.Client(base_url=url, follow_redirects=True, trust_env=False) as browser:
            files = re.findall(r'(?:href|src)="([^"]*/static/[^"]*)"', browser.get("/").text)
            assert {browser.get(file).status_code for file in files} == {200}


def test_the_wheel_runs_the_main_job_of_both_algorithms(tmp_path):
    environment = tmp_path / "venv"
    venv.create(environment, symlinks=True)
    link_dependencies(Path(sysconfig.get_path("purelib", "venv", {"base": str(environment)})))
    wheel = build_wheel(ROOT, tmp_path)
    run(sys.executable, "-m", "pip", "--python", environment, "install", "--no-deps", wheel)
    check_main_jobs(Installation(environment, tmp_path))


def test_an_install_from_git_gets_every_file_of_the_packages(tmp_path):
    committed = run("git", "ls-tree", "-r", "--name-only", "HEAD", *PACKAGES, cwd=ROOT).splitlines()
    with zipfile.ZipFile(build_wheel(f"git+{ROOT.as_uri()}", tmp_path)) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == set(committed)
