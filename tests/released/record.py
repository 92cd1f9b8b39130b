"""Keeps what this release stores, for later releases to open: `python -m tests.released.record`.

All of it is synthetic.
"""

import gzip
import hashlib
import json
import sqlite3
import tempfile
from contextlib import closing
from datetime import date
from pathlib import Path

from api.app import create_app
from couplingdesk import __version__, clearing
from couplingdesk.market.files import encode_day, encode_result
from couplingdesk.market.synthetic import synthetic_day
from migrations import archive, migrate
from models.base import utc_now
from tests.support.crawl import addresses
from tests.support.databases import empty_home
from tests.support.service import ok
from tests.support.world import inhabited

FOLDER = Path(__file__).parent

# Answers that are worked out anew each time, or that change when the test signs in.
_NOT_STORED = ("reports", "deadlines", "monitoring", "engines", "import-templates", "me", "tokens", "audit")


def content_of(response):
    if response.headers["Content-Type"] == "application/json":
        return response.json()
    return hashlib.sha256(response.content).hexdigest()


def _answers(world):
    for url, _ in addresses(world):
        path = url.partition("/api/v1/")[2]
        if path and path.split("/")[0] not in _NOT_STORED and "deadlines" not in path:
            response = world.admin.get(path)
            is_stored = "Content-Disposition" not in response.headers or path.endswith(("file", "/1"))
            if response.is_success and is_stored:
                yield path, content_of(response)


def main():
    release = FOLDER / __version__
    release.mkdir(exist_ok=True)
    if (release / "backup.zip").exists():
        raise SystemExit(f"Release {__version__} is already recorded")

    def keep(name, content):
        (release / name).write_bytes(gzip.compress(content, mtime=0))

    with tempfile.TemporaryDirectory() as home, empty_home(home):
        migrate()
        with inhabited(create_app()) as world:
            answers = dict(_answers(world))
            head = ok(world.admin.get("/audit/verification"))["head"]
            keep(
                "answers.json.gz",
                json.dumps({"at": str(utc_now()), "head": head, "answers": answers}).encode(),
            )
            archive.backup(release / "backup.zip")
        with closing(sqlite3.connect(Path(home, "couplingdesk.db"))) as connection:
            connection.execute("VACUUM INTO ?", [f"{home}/copy.db"])
        keep("couplingdesk.db.gz", Path(home, "copy.db").read_bytes())

    day = synthetic_day(date(2025, 10, 26), scale=0.3)
    keep("day.json.gz", encode_day(day))
    keep("result.json.gz", encode_result(clearing.clear(day, clearing.Options(first_solution=True))))


if __name__ == "__main__":
    main()
