"""Imports as records, and what a dataset is after any of them is undone."""

import random
from datetime import date

import pytest

from couplingdesk.core.desk import writing
from couplingdesk.datasets.catalogue import find_dataset
from couplingdesk.datasets.prices import replace_result_prices
from couplingdesk.readers.prices import DayPrices
from models.datasets import Source, ZonePrices
from tests.support.service import ok

DAY = "2025-01-02"
WHY = {"reason": "A wrong file."}


@pytest.fixture(autouse=True)
def _dataset(service):
    ok(service.assessor.post("/datasets", json={"name": "d"}))


def send(service, kind, text, dataset="d", **params):
    return ok(service.operator.post(f"/datasets/{dataset}/{kind}", content=text, params=params))


def undo(service, answer):
    return ok(service.operator.post(f"/imports/{answer['import_id']}/undo", json=WHY))


def state(service, kind, dataset="d", **params):
    return ok(service.assessor.get(f"/datasets/{dataset}/{kind}", params={"limit": 999, **params}))


def first_price(service):
    return [
        (each["zone"], each["price"]) for each in state(service, "prices")["items"] if each["period"] == 1
    ]


def store_day(service, price=None, steps=1):
    path = f"/datasets/d/days/{DAY}"
    rows = "".join(f"\nFR,1,buy,{30 + step},5" for step in range(steps))
    ok(service.assessor.put(path, content=f"zone,period,side,price,quantity{rows}"))
    if price:
        result = {"format": "result/1", "status": "optimal", "time_to_first_solution_s": price}
        ok(service.operator.put(f"{path}/result", json=result | {"prices": {"FR": [price] * 24}}))


def random_prices(rng):
    minutes = rng.choice([15, 60])
    periods = rng.choice([range(1, 1440 // minutes + 1), rng.sample(range(1, 9), 2)])
    places = rng.sample([(day, zone) for day in (DAY, "2025-01-03") for zone in ("FR", "BE")], 2)
    rows = (f"{day},{zone},{minutes},{t},{rng.randint(1, 2)}" for day, zone in places for t in periods)
    return "\n".join(["date,zone,mtu_minutes,period,price", *rows])


def random_indicators(rng):
    places = rng.sample([(day, zone) for day in (DAY, "2025-01-03") for zone in ("FR", "BE", "")], 3)
    return "\n".join(["date,zone,blocks", *(f"{day},{zone},{rng.randint(1, 3)}" for day, zone in places)])


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
@pytest.mark.parametrize(("kind", "make"), [("prices", random_prices), ("indicators", random_indicators)])
def test_undoing_in_any_order_gives_the_dataset_without_those_files(service, kind, make, seed):
    rng, standing = random.Random(seed), []
    for step, adds in enumerate([True, True, True, False, True, False, False, False]):
        if adds:
            text = make(rng)
            answer = send(service, kind, text)
            standing += [(text, answer)] if answer["import_id"] else []
        elif standing:
            undo(service, standing.pop(rng.randrange(len(standing)))[1])
            ok(service.assessor.post("/datasets", json={"name": f"fresh{step}"}))
            for text, _ in standing:
                send(service, kind, text, f"fresh{step}")
            for params in [{}, {"scope": "market"}] if kind == "indicators" else [{}]:
                assert state(service, kind, **params) == state(service, kind, f"fresh{step}", **params)
    assert state(service, kind)["total"] == 0


def test_the_record_says_who_sent_what_and_is_undone_once(service):
    text = f"date,zone,hour,price\n{DAY},FR,1,10"
    first = send(service, "prices", text)
    assert send(service, "prices", text)["import_id"] is None
    assert send(service, "prices", text + "1", dry_run=True)["import_id"] is None
    second = send(service, "prices", f"{text}1\n{DAY},FR,2,7", file_name="fr.csv")
    record = ok(service.regulator.get("/imports", params={"dataset": "d"}))["items"][1]
    assert (record["file_name"], record["added"], record["changed"]) == ("fr.csv", 1, 1)
    values = ok(service.regulator.get(f"/imports/{record['id']}/values"))["items"]
    assert [(each["period"], each["before"], each["after"]) for each in values] == [
        (1, 10, 101),
        (2, None, 7),
    ]
    assert undo(service, first)["later_imports"] == [second["import_id"]]
    ok(service.operator.post(f"/imports/{first['import_id']}/undo", json=WHY), 409)
    [entry] = ok(service.admin.get("/audit", params={"record_type": "imports", "action": "undone"}))["items"]
    assert (entry["actor"], entry["after"]["undo_reason"]) == (record["author"], WHY["reason"])


@pytest.mark.parametrize(("before", "after"), [(40, None), (None, 50), (40, 50)])
def test_the_values_of_the_stored_day_and_result_come_back_as_they_are_by_then(service, before, after):
    if before:
        store_day(service, before)
    prices = send(service, "prices", f"date,zone,hour,price\n{DAY},FR,1,999")
    values = send(service, "indicators", f"date,steps,TTFS (s)\n{DAY},999,999")
    if after:
        store_day(service, after, steps=2)
    undo(service, prices)
    undo(service, values)
    assert first_price(service) == [("FR", after or before)]
    found = {
        each["indicator"]: each["value"] for each in state(service, "indicators", scope="market")["items"]
    }
    assert (found["curve_steps"], found["time_to_first_solution_s"]) == (2 if after else 1, after or before)


def test_the_watch_judges_again(service):
    answer = send(service, "prices", "date,zone,hour,price\n2026-07-01,FR,1,3000\n2026-07-02,FR,1,3000")
    assert "is drafted" in answer["alerts"][-1]
    assert "is withdrawn" in undo(service, answer)["alerts"][0]
    assert ok(service.member.get("/price-limits"))["maximum"]["measured_against"] == 4000


def test_a_member_sees_and_undoes_only_its_own_partys_imports(service):
    text = f"date,blocks\n{DAY},5"
    own = ok(service.member.post("/datasets/d/indicators", content=text))["import_id"]
    rival = service.user("member", party="NEMO-B")
    for other in (own, send(service, "indicators", text)["import_id"]):
        ok(rival.get(f"/imports/{other}/values"), 404)
        ok(rival.post(f"/imports/{other}/undo", json=WHY), 404)
    assert [ok(user.get("/imports"))["total"] for user in (rival, service.member, service.assessor)] == [
        0,
        1,
        2,
    ]
    ok(service.member.post(f"/imports/{own}/undo", json=WHY))


def test_prices_under_old_spellings_are_found_corrected_and_restored(service):
    figures = {"mtu_minutes": 60, "priced_periods": 1, "minimum": 5, "mean": 5, "maximum": 5}
    with writing() as desk:
        for zone in ("DE_LU", "de-lu"):
            place = {"dataset_id": 1, "delivery_day": date.fromisoformat(DAY), "zone": zone}
            desk.session.add(ZonePrices(**place, **figures, prices=[5] + [None] * 23, source=Source.REPORTED))
    assert [state(service, "prices", zone=zone)["total"] for zone in ("DE-LU", "DE_LU", "DE", "FR")] == [
        2,
        2,
        2,
        0,
    ]
    answer = send(service, "prices", f"date,zone,hour,price\n{DAY},10Y1001A1001A82H,1,6")
    with writing() as desk:
        result = DayPrices(date.fromisoformat(DAY), "DE-LU", 60, {1: 7})
        replace_result_prices(desk, dataset=find_dataset(desk, "d"), day=result.delivery_day, zones=[result])
    assert (answer["changed"], sorted(first_price(service))) == (1, [("DE_LU", 6), ("de-lu", 6)])
    undo(service, answer)
    assert sorted(first_price(service)) == [("DE_LU", 5), ("de-lu", 5)]


def test_a_few_periods_of_no_stated_length_are_not_spread_over_quarter_hours(service):
    send(service, "prices", f"date,zone,mtu_minutes,period,price\n{DAY},FR,15,8,5")
    refused = service.operator.post("/datasets/d/prices", content=f"date,zone,period,price\n{DAY},FR,8,6")
    assert "mtu_minutes" in ok(refused, 422)["detail"]


def test_a_column_may_be_one_of_the_datasets_own_zones(service):
    text = f"date,hour,NORTH,SOUTH\n{DAY},1,5,6"
    ok(service.operator.post("/datasets/d/prices", content=text), 422)
    assert send(service, "prices", text, zones="NORTH")["zones"] == ["NORTH"]
    assert send(service, "prices", text)["zones"] == ["NORTH"]
