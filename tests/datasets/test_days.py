import gzip
import json

import pytest
from sqlmodel import func, select

from couplingdesk.core.desk import reading
from models.blobs import Blob
from tests.support.service import ok

PATH = "/datasets/market/days/2025-04-01"


def market_day(blocks=1, periods=24):
    return {
        "format": "market-day/1",
        "delivery_day": "2025-04-01",
        "mtu_minutes": 60,
        "min_price": -500,
        "max_price": 4000,
        "zones": [{"id": "A"}, {"id": "B"}],
        "curves": [{"zone": "A", "period": 1, "side": "buy", "prices": [10, 20], "quantities": [1, 1]}],
        "blocks": [
            {"id": f"B{n}", "zone": "B", "side": "sell", "price": 5, "quantities": [1] * periods}
            for n in range(blocks)
        ],
    }


def result(price=7.5, periods=24):
    return {
        "format": "result/1",
        "status": "feasible",
        "time_to_first_solution_s": 12.5,
        "prices": {"A": [price] * periods, "B": [price] * periods},
    }


@pytest.fixture
def assessor(service):
    created = service.assessor.post("/datasets", json={"name": "market"})
    assert created.headers["Location"] == "/api/v1/datasets/market"
    return service.assessor


def values(client, indicator):
    items = ok(client.get("/datasets/market/indicators", params={"indicator": indicator}))["items"]
    return {item["zone"]: item["value"] for item in items}


def test_a_day_is_stored_and_counted_per_zone(assessor):
    stored = ok(assessor.put(PATH, json=market_day(blocks=3)), 201)
    assert (stored["usage"]["block_orders"], stored["usage"]["curve_steps"]) == (3, 2)
    assert values(assessor, "block_orders") == {None: 3, "A": 0, "B": 3}
    assert ok(assessor.get("/datasets/market")).items() >= {"days": 1, "first_day": "2025-04-01"}.items()
    assert json.loads(gzip.decompress(assessor.get(f"{PATH}/file").content)) == market_day(blocks=3)


def test_the_same_day_in_another_layout_is_stored_once(assessor):
    first = ok(assessor.put(PATH, json=market_day()), 201)
    assert (
        ok(assessor.put(PATH, content=gzip.compress(json.dumps(market_day(), indent=2).encode())), 200)
        == first
    )
    with reading() as desk:
        assert desk.session.exec(select(func.count()).select_from(Blob)).one() == 1


def test_a_bad_day_is_refused_with_its_path_and_changes_nothing(assessor):
    before = ok(assessor.put(PATH, json=market_day()))
    refusal = ok(assessor.put(PATH, json=market_day(periods=23)), 422)
    assert refusal["detail"] == "blocks[0].quantities: 23 values, but 2025-04-01 has 24 periods"
    assert (
        "2025-04-01" in ok(assessor.put("/datasets/market/days/2025-04-02", json=market_day()), 422)["detail"]
    )
    assert ok(assessor.get("/datasets/market/days")) == {"items": [before], "total": 1}


def test_a_result_gives_indicators_and_prices_until_its_day_is_replaced(assessor):
    ok(assessor.put(PATH, json=market_day()))
    ok(assessor.put(f"{PATH}/result", json=result(periods=23)), 422)
    ok(assessor.put(f"{PATH}/result", json=result(1)))
    ok(assessor.put(f"{PATH}/result", json=result(2)))
    assert values(assessor, "time_to_first_solution_s") == {None: 12.5}
    assert [item["price"] for item in ok(assessor.get("/datasets/market/prices"))["items"]] == [2] * 48

    assert ok(assessor.put(PATH, json=market_day(blocks=2)), 200)["result_sha256"] is None
    assert values(assessor, "block_orders")[None] == 2
    assert values(assessor, "time_to_first_solution_s") == {}
    assert ok(assessor.get("/datasets/market/prices"))["total"] == 0
    listed = ok(assessor.get("/datasets/market/indicators?limit=1000"))["items"]
    assert ok(assessor.get("/datasets/market/indicators?limit=1"))["total"] == len(listed)


def test_a_reported_value_stands_even_if_it_once_equalled_the_count(assessor):
    ok(assessor.put(PATH, json=market_day(blocks=3)))
    ok(assessor.post("/datasets/market/indicators", content="delivery_day,block_orders\n2025-04-01,3\n"))
    ok(assessor.put(PATH, json=market_day(blocks=5)))
    assert values(assessor, "block_orders") == {None: 3, "A": 0, "B": 5}


def test_if_match_guards_a_day(assessor):
    ok(assessor.put(PATH, json=market_day(), headers={"If-Match": '"1-1"'}), 412)
    etag = assessor.put(PATH, json=market_day()).headers["ETag"]
    ok(assessor.put(PATH, json=market_day(2), headers={"If-Match": etag}), 200)
    ok(assessor.put(PATH, json=market_day(3), headers={"If-Match": etag}), 412)


def test_a_synthetic_day_marks_its_dataset(assessor):
    ok(assessor.put(PATH, json=market_day() | {"synthetic": True}))
    assert ok(assessor.get("/datasets/market"))["synthetic"] is True
