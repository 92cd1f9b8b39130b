import json

import pytest
from typer.testing import CliRunner

from couplingdesk.cli import remote
from couplingdesk.cli.report import app
from couplingdesk.client import Client
from couplingdesk.errors import InvalidInput
from tests.reports.reading import pdf_pages, sheets
from tests.reports.records import fetch, incident
from tests.support.service import ok, run_command, wait_until


@pytest.fixture
def report(service, monkeypatch, tmp_path):
    token = service.token("assessor")
    monkeypatch.setattr(
        remote, "Client", lambda *_: Client("http://testserver", token, http=service.anonymous)
    )
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(app, line.split())


def test_the_format_follows_the_name_of_the_file(service, report, tmp_path):
    incident(service, "2025-05-05", summary="Late")
    assert report("quarterly 2025-Q2").output == "quarterly-2025-Q2.pdf\n"
    assert "Late" in pdf_pages((tmp_path / "quarterly-2025-Q2.pdf").read_bytes())[0]
    assert report("quarterly 2025-Q2 --out q.XLSX").exit_code == 0
    assert sheets((tmp_path / "q.XLSX").read_bytes())["SDAC Inc List"][1][2] == "Late"
    assert report("quarterly 2025-Q2 --out - --format html").output.startswith("<!doctype html>")
    assert (
        json.loads(report("annual 2025 --json --chapter research").output)["name"] == "annual-2025-research"
    )


def test_a_zip_is_not_saved_under_the_name_of_a_csv_file(report, tmp_path):
    assert isinstance(report("quarterly 2025-Q2 --out q.csv").exception, InvalidInput)
    assert not (tmp_path / "q.csv").exists()


def test_the_exit_code_tells_a_blocked_report_from_a_refused_request(service, report):
    assert report("quarterly 2025-Q2 --check").exit_code == 0
    incident(service, "2025-05-05", severity=1)
    blocked, refused = report("quarterly 2025-Q2 --check"), report("quarterly 2025-Q9")
    assert (blocked.exit_code, refused.exit_code) == (1, 2)
    assert blocked.output.startswith("blocks: INC-2025-0001")
    assert "such as 2025-Q2" in refused.output


@pytest.mark.slow
def test_a_real_worker_renders_a_draft_and_the_real_command_saves_a_report(live, tmp_path):
    incident(live, "2025-05-05")
    draft = ok(live.assessor.post("/publications", json={"kind": "annual", "subject": 2025}))
    path = f"/publications/{draft['id']}"
    wait_until(lambda: ok(live.assessor.get(path))["status"] != "rendering")
    assert "Version 1" in pdf_pages(fetch(live.committee, f"{path}/file", "pdf"))[0]

    saved = run_command(
        "report", "annual", 2025, "--url", live.url, "--token", live.token("regulator"), cwd=tmp_path
    )
    assert saved.stdout == "annual-2025.pdf\n"
    assert "CACM annual report" in pdf_pages((tmp_path / "annual-2025.pdf").read_bytes())[0]
