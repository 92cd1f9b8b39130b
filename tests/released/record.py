"""Keeps what this release stores, for later releases to open: `python -m tests.released.record`.

All of it is synthetic.
"""

import gzip
import hashlib
import json
from datetime import date
from fnmatch import fnmatch

from sqlmodel import select

from api.app import create_app
from couplingdesk import clearing, intraday
from couplingdesk.core.desk import reading
from couplingdesk.market.files import encode_day, encode_result
from couplingdesk.market.synthetic import synthetic_day
from migrations import archive
from models import all_tables
from models.base import utc_now
from tests.released.rare_records import INTRADAY_DATASET, add_rare_records
from tests.released.releases import MADE_UP_KEY, copy_database, keep, recording, start_record
from tests.support.crawl import addresses
from tests.support.service import ok
from tests.support.world import DATASET, inhabited

# The night of this day has 25 hours.
_LONG_DAY = date(2025, 10, 26)

# Answers that are worked out anew each time, or that change when the test signs in.
_NOT_STORED = ("reports", "deadlines", "monitoring", "engines", "import-templates", "me", "tokens", "audit")
_NOT_STORED_PATHS = ("*/views/*", "assessments/*/days/*", "*/readiness", "publications/*/changes", "*.ics")
_OWN_PATHS = ("me/notifications", "me/email")
# `record_unfinished` has the jobs, and the others tell of running processes and links that are unused.
_MAY_BE_EMPTY = {"jobs", "worker_processes", "sign_in_links"}


def content_of(response, *, as_json=False):
    """Return an answer's JSON, or a file's hash. With `as_json`, the file is gzipped JSON and is read."""
    if response.headers["Content-Type"] == "application/json":
        return response.json()
    if as_json:
        return json.loads(gzip.decompress(response.content))
    return hashlib.sha256(response.content).hexdigest()


def _is_stored(path):
    return path.split("/")[0] not in _NOT_STORED and not any(
        fnmatch(path, each) for each in _NOT_STORED_PATHS
    )


def _read_answers(world):
    ids = {
        "rfc_id": range(1, ok(world.admin.get("/rfcs"))["total"] + 1),
        "assessment_id": range(1, ok(world.admin.get("/assessments"))["total"] + 1),
    }
    for url, _ in addresses(world, name=[DATASET, INTRADAY_DATASET, "prices"], **ids):
        path = url.partition("/api/v1/")[2].partition("?")[0]
        if path and _is_stored(path) and (response := world.admin.get(path)).is_success:
            if path.startswith("datasets/") and path.endswith(("/file", "/result")):
                yield path, content_of(response, as_json=True)
            elif "Content-Disposition" not in response.headers or path.endswith(("/file", "/1")):
                yield path, content_of(response)


def _find_empty_tables():
    with reading() as desk:
        tables = all_tables().tables.values()
        return {table.name for table in tables if not desk.session.exec(select(1).select_from(table)).first()}


def _record_service(release):
    with recording(), inhabited(create_app()) as world:
        add_rare_records(world)
        assert not (empty := _find_empty_tables() - _MAY_BE_EMPTY), f"rare_records.py must fill {empty}"
        facts = {
            "answers": dict(_read_answers(world)),
            "answers to BETA": {path: world.beta.get(path) for path in _OWN_PATHS},
            "head": ok(world.admin.get("/audit/verification"))["head"],
            "secret key": MADE_UP_KEY,
            "at": str(utc_now()),
        }
        keep(release / "answers.json.gz", json.dumps(facts).encode())
        keep(release / "couplingdesk.db.gz", copy_database())
        archive.backup(release / "backup.zip")


def _record_files(release):
    day = synthetic_day(_LONG_DAY, scale=0.3)
    keep(release / "day.json.gz", encode_day(day))
    keep(
        release / "result.json.gz", encode_result(clearing.clear(day, clearing.Options(first_solution=True)))
    )

    day = intraday.synthetic_day(_LONG_DAY, events=400, zones=3)
    keep(release / "intraday-day.json.gz", b"".join(intraday.write_json_day(day)))
    keep(release / "intraday-day.stored.gz", intraday.encode_day(day))
    keep(release / "intraday-result.json.gz", intraday.encode_result(intraday.match(day, intraday.Options())))


def main():
    release = start_record("backup.zip")
    _record_files(release)
    _record_service(release)


if __name__ == "__main__":
    main()
