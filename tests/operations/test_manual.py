"""The manual's commands work as they are written, and its links and paths lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.service import ok
from tests.support.shared import ROOT, SHARED, needs_shared

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_commands(page, service, folder):
    """Every shell block but the calls of make, with the test's own service in place of port 8000."""
    blocks = re.findall(r"^```sh\n(.*?)^```", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)
    script = "".join(block for block in blocks if not block.startswith("make "))
    script = script.replace("http://127.0.0.1:8000", service.url).replace(".venv/bin/", "")
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "no_proxy": "*"}
    done = subprocess.run(["bash", "-ec", script], cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
def test_the_readmes_job_ends_in_a_report(live):
    assert '"scenarios"' in run_commands("README.md", live, ROOT)
    baseline, historical, _ = ok(live.admin.get("/assessments/1/report"))["scenarios"]
    assert (
        historical["days"][0]["usage"]["block_orders"] == baseline["days"][0]["usage"]["block_orders"] + 200
    )


@pytest.mark.slow
@needs_shared
def test_the_walkthrough_ends_in_a_public_decision(live, tmp_path):
    (tmp_path / "omie").symlink_to(SHARED / "data/omie/2025-06-21")
    (tmp_path / "france.csv").symlink_to(SHARED / "data/prices/entsoe-france-2025.csv")
    assert "The audit trail is intact" in run_commands("docs/walkthrough.md", live, tmp_path)
    assert ok(live.anonymous.get("/public/decisions/1"))["outcome"] == "approved"
    assert (tmp_path / "decision.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    text = page.read_text()
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
    for path in re.findall(r"`((?:\w+/)+\w+\.py)`", text):
        assert (ROOT / path).exists() or any((ROOT / "couplingdesk").rglob(path)), path
