"""A year of indicators on real processes. `make bench ARGS=imports` has the times."""

import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlmodel import func, select

from benchmarks.imports import make_table
from couplingdesk.core.desk import reading
from models.datasets import IndicatorValue
from tests.support.bodies import RFC
from tests.support.databases import environment
from tests.support.servers import wait_until
from tests.support.service import LiveService, ok

pytestmark = pytest.mark.slow

PATH = "/datasets/year/indicators"


def count_rows():
    with reading() as desk:
        return desk.session.exec(select(func.count()).select_from(IndicatorValue)).one()


def test_others_write_in_the_middle_of_it_and_a_kill_leaves_none_of_it(home):
    content = make_table(365)
    with (
        environment(job_stale_after_s=5),
        LiveService(home, "--api-only") as service,
        ThreadPoolExecutor() as pool,
    ):
        assessor, member = service.assessor, service.member
        ok(assessor.post("/datasets", json={"name": "year"}), 201)
        ok(member.post("/rfcs", json=RFC), 201)
        importing = pool.submit(assessor.post, PATH, content=content)
        wait_until(count_rows)
        ok(member.post("/rfcs", json=RFC), 201)
        service.process.stop(signal.SIGKILL)
        assert importing.exception()
        assert count_rows() > 0

        service.start()
        assert ok(assessor.get(f"{PATH}?from=2015-01-01"))["total"] == 0
        assert ok(assessor.post(PATH, content=content))["added"] == 175_200
        assert ok(assessor.get(f"{PATH}?from=2015-01-01"))["total"] == 175_200
        assert ok(member.get("/rfcs"))["total"] == 2
