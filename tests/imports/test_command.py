"""`couplingdesk import` against a running service."""

import gzip
import json
import os

import pytest

from couplingdesk.cli.day_uploads import day_uploads
from couplingdesk.market.files import encode_day
from tests.readers import omie_files
from tests.readers.test_day_tables import CURVES, DAY
from tests.support.service import LiveService, ok, run_command


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return [folder / name for name in files]


def test_the_files_of_a_folder_are_grouped_into_days(tmp_path):
    names = [
        "curves_20250102.csv",
        "curves_20250103.csv",
        "zones.csv",
        "a.json",
        "a.result.json",
        "marginalpdbc_20250621.1",
    ]
    paths = write(tmp_path, dict.fromkeys(names, "") | omie_files.book())
    assert [[path.name for path in upload.paths] for upload in day_uploads(paths, None)] == [
        list(omie_files.book()),
        ["a.json"],
        ["curves_20250102.csv", "zones.csv"],
        ["curves_20250103.csv", "zones.csv"],
    ]


@pytest.mark.slow
def test_folders_are_imported_and_a_refused_file_does_not_stop_the_others(service, tmp_path):
    files = {f"days/omie/{name}": content for name, content in omie_files.book().items()} | {
        "days/first.json.gz": gzip.compress(encode_day(DAY)),
        "days/2025-01-02/curves.csv": CURVES,
        "days/.DS_Store": b"\0",
        "usage/[a].csv": "date,blocks\n01/02/2025,5",
        "usage/b.csv": "date,blocks\n2025-02-03,6",
    }
    write(tmp_path, files)
    with LiveService(tmp_path, "--api-only") as live:
        environment = os.environ | {
            "COUPLINGDESK_URL": live.url,
            "COUPLINGDESK_TOKEN": live.token("assessor"),
        }

        def run(kind, folder, *flags):
            return run_command("import", kind, tmp_path / folder, "--dataset", "d", *flags, env=environment)

        days = run("days", "days", "--create")
        assert (days.returncode, days.stdout.splitlines()[-1]) == (0, "3 of 3 imported."), days.stderr
        refused = run("indicators", "usage")
        assert (refused.returncode, refused.stdout.splitlines()[-1]) == (2, "1 of 2 imported.")
        assert "[a].csv: refused: row 2, date" in refused.stderr
        settled = json.loads(run("indicators", "usage", "--date-order", "dmy", "--json").stdout)
        assert [(file["answer"]["added"], file["answer"]["unchanged"]) for file in settled] == [
            (1, 0),
            (0, 1),
        ]
        assert "[a].csv" in run_command("imports", "list", env=environment).stdout
        undone = run_command("imports", "undo", "2", "--reason", "A wrong file.", env=environment)
        assert (undone.returncode, undone.stdout) == (0, "Import 2 is undone.\n"), undone.stderr
    stored = ok(service.assessor.get("/datasets/d/days"))["items"]
    assert [day["delivery_day"] for day in stored] == ["2025-01-02", "2025-03-30", "2025-06-21"]
