"""A large table of indicators is written in many transactions, and still is all or nothing."""

from datetime import date, timedelta
from random import Random

import pytest
import time_machine
from sqlmodel import func, select

from couplingdesk.core.desk import reading
from couplingdesk.datasets import reporting, staging
from couplingdesk.imports import undoing
from models.base import utc_now
from models.datasets import IndicatorValue, is_in_force
from tests.assessments.support import small_day
from tests.support.service import ok
from tests.support.shared import ROOT

DAYS = [date(2025, 4, 1) + timedelta(n) for n in range(6)]


@pytest.fixture(autouse=True)
def small_batches(service, monkeypatch):
    for module in (staging, undoing):
        monkeypatch.setattr(module, "VALUES_AT_ONCE", 8)
    monkeypatch.setattr(staging, "_PAUSE_S", 0)
    for name in ("staged", "plain"):
        ok(service.assessor.post("/datasets", json={"name": name}))


@pytest.fixture
def after_staging(monkeypatch):
    """`after_staging(act)` acts once, when the next import has written all its rows and not committed."""

    def arrange(act, owner=reporting.Reporting, step="stage"):
        original = getattr(owner, step)

        def run_then_act(*arguments):
            monkeypatch.setattr(owner, step, original)
            result = original(*arguments)
            act()
            return result

        monkeypatch.setattr(owner, step, run_then_act)

    return arrange


def table(seed, days=DAYS, zones=("NORD", "SUD", "CSUD")):
    random = Random(seed)
    rows = [f"{day},{zone},{random.randrange(3)},{random.random()}" for day in days for zone in zones]
    return "\n".join(["day,zone,block_orders,TTFS (s)", *rows])


def send(service, content, dataset="staged"):
    return service.assessor.post(f"/datasets/{dataset}/indicators", content=content)


def contents(service, dataset="staged"):
    queries = ("", "?scope=market", "?from=2025-01-01")
    return [ok(service.assessor.get(f"/datasets/{dataset}/indicators{query}")) for query in queries]


def count_leftovers():
    with reading() as desk:
        marked = ~is_in_force() | IndicatorValue.removed_by.is_not(None)
        return desk.session.exec(select(func.count()).where(marked)).one()


def test_nothing_shows_until_the_import_is_answered(service, after_staging):
    seen = []

    def look():
        overviews = [ok(service.assessor.get(path)) for path in ("/monitoring", "/monitoring/staged")]
        seen.append([contents(service), overviews])

    for seed in (1, 2):
        look()
        after_staging(lambda: (look(), seen.append(count_leftovers())))
        ok(send(service, table(seed)))
        before, during, staged_rows = seen[-3:]
        assert during == before
        assert staged_rows > 0
        assert contents(service) != before[0]


@pytest.mark.parametrize("seed", range(4))
def test_writes_that_come_between_give_what_they_would_have_given_before(
    service, after_staging, monkeypatch, seed
):
    random = Random(seed)
    first, large = table(seed), table(seed + 100, zones=("NORD", "SUD", "SARD"))
    days = random.sample(DAYS, 4)

    def disturb(dataset):
        ok(send(service, table(seed + 200, days=days, zones=["SUD"]), dataset))
        ok(service.assessor.put(f"/datasets/{dataset}/days/{days[0]}", json=small_day(days[0])))

    ok(send(service, first))
    # Before the last look for disturbed days, or after it.
    step = (staging.Rewrite, "_stage_days") if seed % 2 else ()
    after_staging(lambda: disturb("staged"), *step)
    staged = ok(send(service, large))
    with monkeypatch.context() as patch:
        patch.setattr(staging, "VALUES_AT_ONCE", 10**6)
        ok(send(service, first, "plain"))
        disturb("plain")
        plain = ok(send(service, large, "plain"))
    assert staged | {"import_id": None} == plain | {"import_id": None}
    assert contents(service) == contents(service, "plain")

    ok(service.assessor.post(f"/imports/{staged['import_id']}/undo", json={"reason": "Wrong file"}))
    with monkeypatch.context() as patch:
        patch.setattr(undoing, "VALUES_AT_ONCE", 10**6)
        ok(service.assessor.post(f"/imports/{plain['import_id']}/undo", json={"reason": "Wrong file"}))
    for dataset in ("staged", "plain"):
        ok(send(service, table(9, days=DAYS[:1], zones=["SARD"]), dataset))
    service.work()
    assert contents(service) == contents(service, "plain")
    assert (count_leftovers(), service.job_errors()) == (0, [])


def test_an_import_that_is_refused_at_its_end_leaves_no_trace(service):
    ok(send(service, table(1)))
    before = contents(service)
    assert "year ahead" in ok(send(service, table(2, days=[*DAYS, date(2099, 1, 1)])), 422)["detail"]
    assert contents(service) == before
    service.work()
    assert (contents(service), count_leftovers()) == (before, 0)


def test_a_batch_that_has_gone_silent_gives_way_to_the_next(service, after_staging):
    def send_another_later():
        with time_machine.travel(utc_now() + timedelta(minutes=1)):
            ok(send(service, table(3)))

    ok(send(service, table(1)))
    after_staging(send_another_later)
    assert "stalled" in ok(send(service, table(2)), 503)["detail"]
    service.work(retries=True)
    ok(send(service, table(3), "plain"))
    assert (contents(service), count_leftovers()) == (contents(service, "plain"), 0)


def test_every_module_that_queries_the_values_asks_for_those_in_force():
    sources = [
        path for package in ("api", "couplingdesk", "workers") for path in (ROOT / package).rglob("*.py")
    ]
    texts = {path.name: text for path in sources if "IndicatorValue" in (text := path.read_text())}
    assert texts
    assert [
        name for name, text in texts.items() if "is_in_force(" not in text and "is_known(" not in text
    ] == []
