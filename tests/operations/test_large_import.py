"""Large imports on real processes. `make bench ARGS=imports` has the times."""

import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlmodel import func, select

from benchmarks.imports import make_past_rfcs, make_prices, make_table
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


# Imports a file, and is killed when its rows are written and its record or trail is not.
KILLED_HALF_WAY = """
import os, signal, sys
from couplingdesk.core.desk import writing
from couplingdesk.datasets import price_rows
from couplingdesk.imports import history, prices, registers, rehearsal, schemas

def insert_and_die(*arguments, insert=price_rows.insert_many, **options):
    insert(*arguments, **options)
    os.kill(os.getpid(), signal.SIGKILL)

price_rows.insert_many = rehearsal.insert_many = insert_and_die
data = sys.stdin.buffer.read()
with writing() as desk:
    if sys.argv[1] == "/rfcs":
        history.import_history(desk, registers.RFCS, data=data, options=history.HistoryOptions())
    else:
        prices.import_prices(desk, dataset="d", data=data, options=schemas.PriceImportOptions())
"""


@pytest.mark.parametrize("path", ["/rfcs", "/datasets/d/prices"])
def test_a_kill_leaves_nothing_of_prices_or_of_a_register(service, path):
    ok(service.assessor.post("/datasets", json={"name": "d"}))
    ok(service.assessor.post("/datasets/d/prices", content=make_prices(2)))
    before = ok(service.assessor.get(path))
    content = make_past_rfcs(120) if path == "/rfcs" else make_prices(30, seed=1)
    killed = subprocess.run([sys.executable, "-c", KILLED_HALF_WAY, path], input=content, text=True)
    assert killed.returncode == -signal.SIGKILL
    assert ok(service.assessor.get(path)) == before
