"""What each release stored still opens whole."""

import json
from datetime import datetime

import pytest
import time_machine

from api.app import reset_rate_limits
from couplingdesk import intraday
from couplingdesk.clearing import verify_result
from couplingdesk.market.files import encode_day, read_day, read_result
from migrations import archive
from migrations.stored_secrets import name_unreadable_secrets
from models.database import database
from models.jobs import Queue
from tests.released.record import content_of
from tests.released.releases import RELEASES, unpack, upgraded_database
from tests.support.databases import empty_home, environment
from tests.support.service import Service, ok
from workers import runner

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


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def recorded(release):
    """What the release's API answered. The key of its secrets is set meanwhile, if it had one."""
    correct = open_to_assessment if release.name == "0.1.0" else None
    facts = json.loads(unpack(release / "answers.json.gz"), object_hook=correct)
    for (name, path), correction in CORRECTED.items():
        if name == release.name:
            facts["answers"][path] |= correction
    with environment(secret_key=facts.get("secret key")):
        yield facts


def check_answers(app, recorded):
    reset_rate_limits(app)
    with time_machine.travel(datetime.fromisoformat(recorded["at"])):
        service = Service(app)
        admin = service.admin
        for path, then in recorded["answers"].items():
            now = content_of(admin.get(path), as_json=isinstance(then, dict))
            assert as_far_as(then, now) == then, path
        for path, then in recorded.get("answers to BETA", {}).items():
            assert as_far_as(then, ok(service.user("member", party="BETA").get(path))) == then, path
        ok(admin.post("/parties", json={"code": "NEW", "name": "Added afterwards", "kind": "tso"}), 201)
        assert ok(admin.get("/audit/verification", params={"head": recorded["head"]}))["intact"]
    with database().reader.connect() as connection:
        assert name_unreadable_secrets(connection) == []


def test_its_database_opens(app, release, recorded, database_server, tmp_path):
    with upgraded_database(release / "couplingdesk.db.gz", tmp_path, database_server):
        check_answers(app, recorded)


@pytest.mark.slow
def test_its_backup_opens(app, release, recorded, database_server, tmp_path):
    with empty_home(tmp_path, database_server):
        archive.restore(release / "backup.zip")
        check_answers(app, recorded)


def test_the_days_of_its_assessments_open_beside_their_baseline(app, release, database_server, tmp_path):
    with upgraded_database(release / "couplingdesk.db.gz", tmp_path, database_server):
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
def test_its_backup_restores_into_postgresql_and_from_there_into_sqlite(
    app, release, recorded, postgres, tmp_path
):
    with empty_home(tmp_path, postgres):
        archive.restore(release / "backup.zip")
        archive.backup(tmp_path / "again.zip")
        check_answers(app, recorded)
    with empty_home(tmp_path):
        archive.restore(tmp_path / "again.zip")
        check_answers(app, recorded)


def test_its_market_day_and_result_open(release):
    day = read_day((release / "day.json.gz").read_bytes())
    # Stored days are found by the hash of this encoding.
    assert encode_day(day) == unpack(release / "day.json.gz")
    assert verify_result(day, read_result((release / "result.json.gz").read_bytes())) == []


# The first release had no intraday days.
@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda folder: folder.name)
def test_its_intraday_day_and_result_open(release):
    stored = unpack(release / "intraday-day.stored.gz")
    day = intraday.read_day((release / "intraday-day.json.gz").read_bytes())
    assert intraday.encode_day(day) == intraday.encode_day(intraday.decode_day(stored)) == stored
    result = intraday.read_result((release / "intraday-result.json.gz").read_bytes())
    intraday.check_fit(day, result)
    assert intraday.encode_result(result) == unpack(release / "intraday-result.json.gz")
