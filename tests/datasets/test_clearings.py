"""Clearing stored days, which must never pass for what production reported."""

import gzip
import json

import pytest

from couplingdesk import clearing
from couplingdesk.datasets import clearings
from tests.assessments import support as market
from tests.support.service import ok

DATASET = "/datasets/market"
DAY = f"{DATASET}/days/2025-04-01"
REPORTED = {"format": "result/1", "status": "feasible", "time_to_first_solution_s": 321.0}
PUN = {"id": "p", "zone": "NORD", "period": 1, "side": "buy", "price": 90, "quantity": 5, "merit_number": 1}


@pytest.fixture
def assessor(service):
    market.load(service, market.small_days(3))
    return service.assessor


def what_production_has(assessor):
    paths = (
        DAY,
        f"{DATASET}/indicators?limit=1000",
        f"{DATASET}/prices",
        "/monitoring/market",
        "/price-limits",
    )
    return [assessor.get(path).json() for path in paths], assessor.get(f"{DAY}/result").content


@pytest.mark.parametrize("reported", [None, REPORTED | {"prices": {"NORD": [77.0] * 24}}])
def test_a_clearing_leaves_all_that_is_productions_as_it_was(service, assessor, reported):
    if reported:
        ok(assessor.put(f"{DAY}/result", content=json.dumps(reported)))
    before, _ = what_production_has(assessor)
    queued = assessor.post(f"{DAY}/clear")
    assert (queued.status_code, queued.headers["Location"]) == (202, f"/api/v1{DAY}/clearing")
    service.work()

    assert ok(assessor.get(f"{DAY}/clearing"))["status"] == "completed"
    assert what_production_has(assessor)[0] == before
    assert assessor.get(f"{DAY}/result").status_code == (200 if reported else 404)
    own = json.loads(gzip.decompress(assessor.get(f"{DAY}/clearing/result").content))
    assert own["prices"]["NORD"] == [50.0] * 24

    usual = ok(assessor.get(f"{DAY}/views/prices"))
    assert (usual["result"], usual["plots"][0]["series"][0]["values"][0]) == (
        ("production", 77) if reported else ("service", 50)
    )
    assert "not production's" in ok(assessor.get(f"{DAY}/views/prices?result=service"))["basis"]


def test_clearing_twice_is_done_once(service, assessor):
    first, second = (ok(assessor.post(f"{DAY}/clear"), 202) for _ in range(2))
    service.work()
    third = ok(assessor.post(f"{DAY}/clear", json={"time_limit_s": 600}), 202)
    assert (second["id"], third["id"], third["status"]) == (first["id"], first["id"], "completed")
    assert service.is_idle()


@pytest.mark.parametrize("when", ["queued", "running", "completed"])
def test_a_replaced_day_never_shows_the_result_of_the_old_one(service, assessor, monkeypatch, when):
    def replace():
        ok(assessor.put(DAY, content=json.dumps(market.small_day(blocks=5))))

    def replace_and_solve(*arguments, solve=clearings.solve, **more):
        replace()
        return solve(*arguments, **more)

    ok(assessor.post(f"{DAY}/clear"), 202)
    with monkeypatch.context() as patch:
        if when == "running":
            patch.setattr(clearings, "solve", replace_and_solve)
        if when == "queued":
            replace()
        service.work()
    replace()
    [old] = ok(assessor.get(f"{DATASET}/clearings"))["items"]
    assert old["status"] == ("completed" if when == "completed" else "cancelled")
    ok(assessor.get(f"{DAY}/clearing"), 404)
    assert ok(assessor.get(f"{DAY}/views/prices"))["plots"] == []

    ok(assessor.post(f"{DAY}/clear"), 202)
    service.work()
    assert len(ok(assessor.get(f"{DAY}/views/blocks"))["tables"][0]["rows"]) == 5


def test_a_range_goes_on_past_a_day_that_the_engine_refuses(service, assessor):
    ok(assessor.put(DAY, content=json.dumps(market.small_day(merit_orders=[PUN | {"pun": True}]))))
    queued = ok(assessor.post(f"{DATASET}/clear", json={"to": "2025-04-02"}), 202)
    assert (queued["days"], queued["waiting"]) == (2, 2)
    service.work()
    progress = ok(assessor.get(f"{DATASET}/clearings/progress"))
    assert (progress["completed"], progress["failed"], progress["waiting"]) == (1, 1, 0)
    assert "PUN" in ok(assessor.get(f"{DAY}/clearing"))["error"]

    again = ok(assessor.post(f"{DATASET}/clear", json={}), 202)
    assert (again["completed"], again["waiting"]) == (1, 2)
    assert ok(assessor.post(f"{DATASET}/clearings/cancel"))["cancelled"] == 2
    assert service.is_idle()
    ok(assessor.post(f"{DATASET}/clear", json={"from": "2026-01-01"}), 409)
    ok(assessor.post(f"{DATASET}/clear", json={"from": "2025-04-02", "to": "2025-04-01"}), 422)
    ok(assessor.post(f"{DATASET}/days/2025-05-01/clear"), 404)


def test_a_crash_is_reported_without_its_words(service, assessor, monkeypatch):
    def crash(*_, **__):
        raise KeyError("plant-7")

    monkeypatch.setattr(clearing, "clear", crash)
    ok(assessor.post(f"{DAY}/clear"), 202)
    service.work(retries=True)
    failed = ok(service.committee.get(f"{DAY}/clearing"))
    assert (failed["status"], "plant-7" in failed["error"]) == ("failed", False)


def test_each_role_sees_its_views(service, assessor):
    views = {"prices", "curves", "flows", "blocks"}
    for role, expected in (("member", {"prices"}), ("committee", {"prices", "flows"}), ("regulator", views)):
        user = service.user(role)
        assert set(ok(user.get(f"{DAY}/views/prices"))["views"]) == expected
        assert {view for view in views if user.get(f"{DAY}/views/{view}").status_code != 403} == expected
    ok(assessor.get(f"{DAY}/views/trades"), 404)
    assert "NORD" in ok(assessor.get(f"{DAY}/views/curves?zone=SUD"), 422)["detail"]


def test_the_command_clears_a_range_and_lists_it(service, assessor, command):
    assert "2 waiting" in command("assessor", "dataset", "clear", "market", "--from", "2025-04-02").out
    service.work()
    assert command("assessor", "dataset", "clearings", "market").out.count("completed") == 2
