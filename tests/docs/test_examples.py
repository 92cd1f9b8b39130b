"""The manual's examples work as they are written, against `couplingdesk serve` with its real workers.

Every `sh` block is run, except the calls of make and those under a comment `not run: the reason`.
"""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from couplingdesk.client import Client
from tests.docs.manual import DOCS, PAGES, find_blocks, for_each
from tests.support.service import LiveService, run_command
from tests.support.shared import ROOT, SHARED, needs_shared

pytestmark = pytest.mark.slow

README = ROOT / "README.md"
FIRST_VERDICT = DOCS / "first-verdict.md"
WALKTHROUGH = DOCS / "walkthrough.md"
USUAL_URL = "http://127.0.0.1:8000"
PATIENCE_S = 600

# The test's own couplingdesk is on the path, in place of the checkout's .venv.
REPLACED = {"source .venv/bin/activate": "", ".venv/bin/": ""}


def build_script(page, data="shipped"):
    """A page's commands. Of blocks marked `data: ...`, which are alternatives, it has one."""
    blocks = find_blocks(page, "sh")
    chosen = [block.code for block in blocks if block.mark in ("", f"data: {data}")]
    return "".join(code for code in chosen if not code.startswith("make "))


class Reader:
    """Somebody at a terminal in the checkout, with a service of their own."""

    def __init__(self, folder):
        self.folder = folder
        self.home = folder / "home"
        self.home.mkdir(exist_ok=True)
        (folder / "docs").symlink_to(DOCS)
        (folder / "tests").symlink_to(ROOT / "tests")
        self.variables = {
            name: value for name, value in os.environ.items() if not name.startswith("COUPLINGDESK_")
        }
        self.variables |= {
            "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
            "COUPLINGDESK_HOME": str(self.home),
            "no_proxy": "*",
        }

    @contextmanager
    def serving(self):
        with LiveService(self.home, env=self.variables, cwd=self.folder) as service:
            self.variables["COUPLINGDESK_URL"] = service.url
            yield

    def run(self, script):
        for written, meant in (REPLACED | {USUAL_URL: self.variables.get("COUPLINGDESK_URL", "")}).items():
            script = script.replace(written, meant)
        done = subprocess.run(
            ["bash", "-e", "-o", "pipefail", "-xc", script],
            cwd=self.folder,
            env=self.variables,
            capture_output=True,
            text=True,
            timeout=PATIENCE_S,
        )
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
        return done.stdout

    def connect(self):
        token = self.run("couplingdesk token create --name checker --role admin").strip()
        return Client(self.variables["COUPLINGDESK_URL"], token)


@pytest.fixture(scope="module")
def first_reader(tmp_path_factory):
    """A reader who has followed the first page, and whose service is stopped."""
    reader = Reader(tmp_path_factory.mktemp("first-verdict"))
    with reader.serving():
        reader.output = reader.run(build_script(FIRST_VERDICT) + "echo $COUPLINGDESK_TOKEN")
    return reader


@pytest.fixture
def reader(first_reader, tmp_path):
    """A reader who goes on from the first verdict, on a copy of its records."""
    shutil.copytree(first_reader.home, tmp_path / "home")
    reader = Reader(tmp_path)
    reader.variables["COUPLINGDESK_TOKEN"] = first_reader.output.split()[-1]
    return reader


def test_the_first_verdict_is_the_one_that_the_page_shows(first_reader):
    (shown,) = find_blocks(FIRST_VERDICT, "text")
    assert shown.code in first_reader.output


def test_the_readmes_job_ends_in_a_report(tmp_path):
    reader = Reader(tmp_path)
    with reader.serving():
        assert '"scenarios"' in reader.run(build_script(README))
        baseline, historical, _ = reader.connect().read_evaluation_report(1)["scenarios"]
    (usage,) = json.loads((DOCS / "examples/rfc.json").read_text())["anticipated_usage"]
    added = historical["days"][0]["usage"]["block_orders"] - baseline["days"][0]["usage"]["block_orders"]
    assert added == usage["added"]


@pytest.mark.parametrize("data", ["shipped", pytest.param("OMIE", marks=needs_shared)])
def test_the_walkthrough_ends_in_a_public_decision(tmp_path, data):
    if data == "OMIE":
        (tmp_path / "omie").symlink_to(SHARED / "data/omie/2025-06-21")
        (tmp_path / "france.csv").symlink_to(SHARED / "data/prices/entsoe-france-2025.csv")
    reader = Reader(tmp_path)
    with reader.serving():
        assert "The audit trail is intact" in reader.run(build_script(WALKTHROUGH, data))
        decision = reader.connect().get("/public/decisions/1")
    assert decision["outcome"] == "approved"
    assert set(decision["waived"]) == {"whole_year", "agreed_thresholds", "algorithm_release"}
    assert (tmp_path / "decision.pdf").read_bytes().startswith(b"%PDF")


OTHER_PAGES = [page for page in PAGES if page not in (README, FIRST_VERDICT, WALKTHROUGH)]


@for_each([page for page in OTHER_PAGES if build_script(page)])
def test_its_commands_run_after_the_first_verdict(page, reader):
    defining_api = find_blocks(DOCS / "api.md", "sh")[0].code
    (reader.folder / "days").mkdir()
    for own_day in ("day.json.gz", "days/first.json.gz", "days/second.json.gz"):
        shutil.copy(DOCS / "examples/synthetic-day.json.gz", reader.folder / own_day)
    with reader.serving():
        reader.run(defining_api + build_script(page))


def test_the_command_engine_of_the_manual_gives_the_built_in_engines_verdict(reader):
    setting = find_blocks(DOCS / "engines.md", "sh")[0].code
    reader.variables["COUPLINGDESK_ENGINES"] = reader.run(setting + "printenv COUPLINGDESK_ENGINES")
    with reader.serving():
        reader.run("couplingdesk assess --dataset example --rfc 1 --engine outside --wait")
        built_in, outside = map(reader.connect().read_evaluation_report, (1, 2))
    assert outside["deciding"] == built_in["deciding"]


def test_clear_exits_with_0_without_a_solution_as_a_command_engine_must(tmp_path):
    day = DOCS / "examples/synthetic-day.json.gz"
    assert run_command("clear", day, "--out", tmp_path / "result.json", "--work-limit", 1).returncode == 0
    assert json.loads((tmp_path / "result.json").read_text())["status"] == "no_solution"


def test_the_service_takes_the_manuals_json(reader):
    (thresholds,) = find_blocks(DOCS / "verdicts.md", "json")
    (day,) = find_blocks(DOCS / "formats.md", "json")
    plain, described, _ = (json.loads(block.code) for block in find_blocks(DOCS / "scenarios.md", "json"))
    with reader.serving():
        desk = reader.connect()
        desk.post("/parameters/proposals", {"changes": json.loads(thresholds.code), "reason": "Agreed."})
        for usage in (plain, [described]):
            desk.post("/alterations/preview", {"dataset": "example", "anticipated_usage": usage})
        desk.store_day("example", "2025-04-01", day.code.encode())


def test_the_intraday_python_example_matches_its_day():
    (example,) = find_blocks(DOCS / "intraday.md", "python")
    done = subprocess.run([sys.executable, "-c", example.code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert float(done.stdout) > 0
