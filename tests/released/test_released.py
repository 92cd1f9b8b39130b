"""What each release stored still opens whole."""

import gzip
import json
from datetime import datetime

import pytest
import time_machine

from api.app import reset_rate_limits
from couplingdesk.clearing import verify_result
from couplingdesk.market.files import encode_day, read_day, read_result
from migrations import archive, migrate
from models.jobs import Queue
from tests.released.record import FOLDER, content_of
from tests.support.databases import empty_home
from tests.support.service import Service, ok
from workers import runner

pytestmark = pytest.mark.parametrize(
    "release", sorted(path.parent for path in FOLDER.glob("*/backup.zip")), ids=lambda folder: folder.name
)

# Answers that were wrong. Release 0.1.0 took the limits and the rule of 2017 for those of 2027.
CORRECTED = {
    ("0.1.0", "price-limits"): {
        "maximum": {"in_force": 4000, "measured_against": 4000, "threshold": 2800},
        "minimum": {"in_force": -600, "measured_against": -600, "threshold": -420},
    }
}


def as_far_as(then, now):
    """`now`, less the fields that a later release has added."""
    if isinstance(then, dict) and isinstance(now, dict):
        return {key: as_far_as(then[key], value) for key, value in now.items() if key in then}
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return [as_far_as(*pair) for pair in zip(then, now, strict=True)]
    return now


def open_to_assessment(record):
    """Release 0.1.0 had no intraday engine. An SIDC request that it could evaluate can be assessed too."""
    if record.get("algorithm") == "sidc" and "evaluate" in record.get("actions", ()):
        record["actions"].insert(record["actions"].index("evaluate"), "assess")
    return record


def check_answers(app, release):
    recorded = json.loads(
        gzip.decompress((release / "answers.json.gz").read_bytes()), object_hook=open_to_assessment
    )
    reset_rate_limits(app)
    with time_machine.travel(datetime.fromisoformat(recorded["at"])):
        admin = Service(app).admin
        for path, then in recorded["answers"].items():
            if (release.name, path) in CORRECTED:
                then = then | CORRECTED[release.name, path]
            assert as_far_as(then, content_of(admin.get(path))) == then, path
        ok(admin.post("/parties", json={"code": "NEW", "name": "Added afterwards", "kind": "tso"}), 201)
        assert ok(admin.get("/audit/verification", params={"head": recorded["head"]}))["intact"]


def test_its_database_opens(app, release, tmp_path):
    (tmp_path / "couplingdesk.db").write_bytes(gzip.decompress((release / "couplingdesk.db.gz").read_bytes()))
    with empty_home(tmp_path):
        migrate()
        check_answers(app, release)


def test_the_days_of_its_assessments_open_beside_their_baseline(app, release, tmp_path):
    (tmp_path / "couplingdesk.db").write_bytes(gzip.decompress((release / "couplingdesk.db.gz").read_bytes()))
    with empty_home(tmp_path):
        migrate()
        reset_rate_limits(app)
        service = Service(app)
        completed = ok(service.admin.get("/assessments?status=completed"))["items"]
        runs = [ok(service.admin.get(f"/assessments/{each['id']}/runs"))["items"] for each in completed]
        paths = [
            f"/assessments/{each['id']}/days/{found[0]['delivery_day']}"
            for each, found in zip(completed, runs, strict=True)
            if found
        ]
        assert paths
        for path in paths:
            assert ok(service.admin.get(path))["effects"]["rows"]
            ok(service.admin.post(f"{path}/clear"), 202)
        runner.work(Queue.SOLVER)
        for path in paths:
            compared = ok(service.admin.get(path))
            assert compared["plots"], compared


@pytest.mark.slow
def test_its_backup_restores_into_postgresql_and_from_there_into_sqlite(app, release, postgres, tmp_path):
    with empty_home(tmp_path, postgres):
        archive.restore(release / "backup.zip")
        archive.backup(tmp_path / "again.zip")
        check_answers(app, release)
    with empty_home(tmp_path):
        archive.restore(tmp_path / "again.zip")
        check_answers(app, release)


def test_its_market_day_and_result_open(release):
    stored = (release / "day.json.gz").read_bytes()
    day = read_day(stored)
    # Stored days are found by the hash of this encoding.
    assert encode_day(day) == gzip.decompress(stored)
    assert verify_result(day, read_result((release / "result.json.gz").read_bytes())) == []
