"""Each limit refuses before the server would run out of memory."""

import gzip
import io
import resource
import zipfile

import psutil
import pytest

from tests.assessments import support
from tests.support.service import LiveService, ok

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
