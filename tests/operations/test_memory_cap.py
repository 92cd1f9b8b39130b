"""Each limit refuses before the server would run out of memory."""

import gzip
import io
import json
import resource
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.assessments import support
from tests.support.service import LiveService, ok
from tests.support.shared import ROOT

pytestmark = pytest.mark.slow

MEBIBYTE = 2**20
DAY = "/datasets/market/days/2025-04-01"


@pytest.fixture(scope="module")
def capped(fresh_database, tmp_path_factory):
    with (
        fresh_database(tmp_path_factory.mktemp("capped")) as home,
        LiveService(home, "--api-only") as service,
    ):
        support.load(service, support.small_days(1))
        psutil.Process(service.process.popen.pid).rlimit(resource.RLIMIT_DATA, (1536 * MEBIBYTE,) * 2)
        yield service
        assert ok(service.assessor.get("/datasets/market"))["days"] == 1


def test_a_body_larger_than_the_memory(capped):
    endless = (b" " * MEBIBYTE for _ in range(2000))
    assert "268,435,456 bytes" in ok(capped.assessor.put(DAY, content=endless), 413)["detail"]


def test_a_small_gzip_file_that_unpacks_to_gigabytes(capped):
    content = gzip.compress(b" " * 64 * MEBIBYTE) * 64
    assert "unpacks to more than" in ok(capped.assessor.put(DAY, content=content), 413)["detail"]


def test_a_small_zip_file_that_unpacks_to_gigabytes(capped):
    content = io.BytesIO()
    with (
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("curves.csv", "w", force_zip64=True) as member,
    ):
        for _ in range(1600):
            member.write(b" " * MEBIBYTE)
    assert "unpack" in ok(capped.assessor.put(DAY, content=content.getvalue()), 413)["detail"]


def test_a_scenario_of_too_many_orders(capped):
    rfc = support.submit_rfc(capped, blocks=900_000)
    assert "10,000,000" in ok(support.post(capped, rfcs=[rfc]), 422)["detail"]
    assert ok(capped.assessor.get("/assessments"))["total"] == 0


def fill(field, item, megabytes):
    """A gzipped day whose `field` is a list that repeats one item."""
    head = json.dumps(support.small_day())[:-1].encode() + b', "%s": [' % field
    return (
        gzip.compress(head) + gzip.compress(item * (MEBIBYTE // len(item))) * megabytes + gzip.compress(b"]}")
    )


@pytest.mark.parametrize(
    ("field", "item"),
    [
        (b"notes", b'"ab",'),
        (b"curves", b'{"zone":"A","period":1,"side":"buy","prices":[0],"quantities":[0]},'),
    ],
)
def test_a_small_file_that_would_be_parsed_into_gigabytes(capped, field, item):
    content = fill(field, item, 250)
    assert len(content) < 2 * MEBIBYTE
    assert "1,024 MiB of memory" in ok(capped.assessor.put(DAY, content=content), 413)["detail"]


@pytest.mark.parametrize(
    ("kind", "header", "row"),
    [
        ("indicators", b"day,zone,blocks,steps\n", b"2025-04-01,FR,1,1\n"),
        ("prices", b"date,hour,FR\n", b"1," * 900 + b"\n"),
    ],
    ids=["many rows", "many columns"],
)
def test_a_small_table_that_would_be_parsed_into_gigabytes(capped, kind, header, row):
    content = gzip.compress(header) + gzip.compress(row * (MEBIBYTE // len(row))) * 60
    assert (
        "MiB of memory"
        in ok(capped.assessor.post(f"/datasets/market/{kind}", content=content), 413)["detail"]
    )


def test_days_that_fit_one_by_one_are_stored_when_they_come_together(capped):
    steps, day = 3_000_000, support.small_day()
    day["curves"][0] |= {"prices": [1] * steps, "quantities": [1] * steps}
    content, assessor = gzip.compress(json.dumps(day).encode()), capped.assessor
    with ThreadPoolExecutor(5) as clients:
        answers = list(clients.map(lambda _: assessor.put(DAY, content=content), range(5)))
    assert {answer.status_code for answer in answers} - {503} == {200}


def test_a_continent_is_stored(capped, tmp_path):
    subprocess.run(
        [sys.executable, "-m", "tools.make_europe", tmp_path / "day.json.gz"], cwd=ROOT, check=True
    )
    content = (tmp_path / "day.json.gz").read_bytes()
    when = json.loads(gzip.decompress(content))["delivery_day"]
    ok(capped.assessor.post("/datasets", json={"name": "europe"}))
    assert len(ok(capped.assessor.put(f"/datasets/europe/days/{when}", content=content), 201)["zones"]) == 60
