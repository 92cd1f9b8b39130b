"""The dated table of limits, the parameters beside it, and the zones that count."""

import gzip
import json

import pytest
import time_machine

from couplingdesk.algorithms import spec_of
from couplingdesk.core.desk import writing
from couplingdesk.datasets.catalogue import find_dataset
from couplingdesk.datasets.days import PackedDay, store_day
from migrations import migrate
from models.rfcs import Algorithm
from tests.pages.visitor import signed_in
from tests.price_limits.support import alerts, amend, changes, maximum, post
from tests.released.releases import FOLDER
from tests.support.databases import empty_home
from tests.support.service import Service, ok
from tests.support.world import market_day

AMENDED = {"share": 0.7, "step": 500, "delay_days": 28, "periods": 2, "days": 2, "span_days": 30}
APRIL = [("2023-04-04", "FR", 8, 2712.99), ("2023-04-04", "FR", 9, 2987.78)]
AUGUST = [("2023-08-17", zone, 18, 4000) for zone in ("EE", "LT", "LV")]
DECOUPLING = {"affected_process": "calculation", "summary": "Decoupled", "cause": "other", "severity": 1}


@pytest.fixture(autouse=True)
def _dataset(service):
    ok(service.assessor.post("/datasets", json={"name": "d"}))


def twice(price, zone="FR"):
    return [("2026-07-01", zone, 19, price), ("2026-07-02", zone, 19, price)]


def add_row(service, status=201, **row):
    return ok(service.committee.post("/price-limits/history", json={"source": "Made up.", **row}), status)


@pytest.mark.parametrize(
    ("day", "expected"),
    [
        ("2015-01-01", (3000, 1800, -500, None)),
        ("2022-05-10", (3000, 2400, -500, None)),
        ("2022-05-11", (4000, 2400, -500, None)),
        ("2023-01-11", (4000, 2800, -500, -350)),
        ("2026-05-29", (4000, 2800, -600, -420)),
    ],
)
def test_a_new_installation_knows_the_limits_of_each_day(service, day, expected):
    limits = ok(service.member.get("/price-limits", params={"on": day}))
    found = [limits[name][field] for name in ("maximum", "minimum") for field in ("in_force", "threshold")]
    assert tuple(found) == expected


def test_historical_prices_raise_their_alerts_but_draft_nothing(service):
    prices = [("2022-04-04", "FR", 9, 2987.78), ("2022-04-05", "FR", 9, 2000), ("2022-08-17", "EE", 18, 4000)]
    answer = post(service, [*prices, ("2026-04-26", "HU", 14, -500), ("2026-04-30", "HU", 14, -500)])
    assert "the history of the limits settles it" in answer["alerts"][1]
    assert (alerts(service), changes(service)) == (
        ["2022-04-04", "2022-08-17", "2026-04-26", "2026-04-30"],
        [],
    )
    post(service, [("2026-05-28", "HU", 14, -500), ("2026-05-30", "HU", 14, -500)])
    assert changes(service) == []


def test_today_it_takes_two_days_beyond_70_percent(service):
    post(service, [("2026-06-20", "FR", 19, 2800), ("2026-06-21", "FR", 19, -420)])
    assert alerts(service) == []
    post(service, twice(2801) + twice(-421, "NL"))
    assert changes(service, "new_limit", "effective_on") == [(4500, "2026-07-30"), (-700, "2026-07-30")]


def test_only_coupled_zones_count(service):
    zones = ("GB", "Switzerland", "IT-North-AT", "NO2NSL", "PUN", "RS")
    post(service, [row for zone in zones for row in twice(3900, zone)])
    assert alerts(service) == []


def test_a_zone_that_the_market_day_marks_virtual_does_not_count(service):
    day = json.loads(market_day("2026-07-01")) | {"synthetic": False}
    day["zones"].append({"id": "HUB", "virtual": True})
    packed = PackedDay.of(spec_of(Algorithm.SDAC).decode_day(json.dumps(day).encode()))
    with writing() as desk:
        store_day(desk, dataset=find_dataset(desk, "d"), packed=packed)
    post(service, twice(3900, "HUB"))
    assert alerts(service) == ["2026-07-02"]


@pytest.mark.parametrize(("region", "counts"), [("MRC", False), ("GR, FR", False), ("GR", True)])
def test_a_zone_does_not_count_on_a_day_that_it_was_decoupled(service, region, counts):
    post(service, twice(3900))
    ok(
        service.operator.post(
            "/incidents", json=DECOUPLING | {"trading_date": "2026-07-01", "region": region}
        )
    )
    assert changes(service, "status") == [("in_force" if counts else "lapsed",)]
    ok(service.operator.patch("/incidents/1", json={"retracted": True}))
    assert changes(service, "status")[-1] == ("in_force",)


def test_the_committee_extends_the_table_and_retracts_a_row(service):
    ok(service.assessor.post("/price-limits/history", json={}), 403)
    add_row(service, 422, from_day="2026-08-01")
    add_row(service, 422, from_day="2126-08-01", maximum=4500)
    add_row(service, 422, from_day="2026-08-01", maximum_rule={"span_days": 1})
    row = add_row(service, from_day="2026-08-01", maximum=4500, maximum_rule={"share": 0.8})
    add_row(service, 409, from_day="2026-08-01", minimum=-700)
    assert row["maximum_rule"] == AMENDED | {"watched": True, "share": 0.8}
    assert maximum(service, "2026-08-01") == {"in_force": 4500, "measured_against": 4500, "threshold": 3600}
    post(service, twice(3000))
    assert (len(alerts(service)), changes(service)) == (2, [])
    path = f"/price-limits/history/{row['id']}/retract"
    ok(service.committee.post(path, json={"reason": "Mistyped."}))
    ok(service.committee.post(path, json={"reason": "Mistyped."}), 409)
    assert changes(service, "new_limit") == [(4500,)]
    assert [row["retracted"] for row in ok(service.member.get("/price-limits/history"))["items"]][-1]


def test_the_committees_row_replaces_the_changes_before_it(service):
    post(service, twice(3000))
    add_row(service, from_day="2026-09-01", maximum=4000)
    assert [maximum(service, day)["in_force"] for day in ("2026-08-31", "2026-09-01")] == [4500, 4000]


def test_a_recorded_limit_takes_the_place_of_the_shipped_ones(service):
    with time_machine.travel("2026-06-01T12:00Z"):
        amend(service, initial_maximum=3500)
    assert maximum(service, "2026-07-01") == {"in_force": 3500, "measured_against": 3500, "threshold": 2450}


def test_an_amended_rule_needs_its_periods_on_different_days_within_its_span(service):
    amend(service, initial_maximum=4000, maximum=AMENDED)
    post(
        service, [("2024-01-01", "FR", 8, 2900), ("2024-01-01", "FR", 9, 2900), ("2024-01-31", "FR", 8, 2900)]
    )
    assert (alerts(service), changes(service)) == (["2024-01-01", "2024-01-31"], [])
    post(service, [("2024-02-29", "BE", 8, 2801)])
    assert changes(service, "new_limit", "effective_on") == [(4500, "2024-03-28")]


def test_a_period_counts_once_in_however_many_zones(service):
    amend(service, maximum={"periods": 2})
    post(service, AUGUST)
    assert changes(service) == []
    post(service, [("2023-08-17", "EE", 19, 2500)])
    assert changes(service, "new_limit") == [(5000,)]


def test_a_recorded_rule_for_the_minimum_takes_the_place_of_the_shipped_one(service):
    amend(service, minimum={"watched": True, "share": 0.7})
    post(service, [("2026-07-01", "NL", 14, -420), ("2026-07-02", "NL", 14, -500)])
    assert changes(service, "limit", "triggered_on", "new_limit") == [("minimum", "2026-07-02", -700)]


def test_a_day_already_judged_keeps_its_rule(service):
    amend(service, maximum={"step": 750})
    post(service, APRIL)
    amend(service, maximum=AMENDED)
    post(service, [("2023-02-01", "FR", 1, 50)])
    assert changes(service) == [(4750, "2023-05-09", "in_force")]


def test_a_change_that_release_0_1_0_drafted_outlasts_a_new_judgement(app, tmp_path):
    home = tmp_path / "released"
    home.mkdir()
    (home / "couplingdesk.db").write_bytes(
        gzip.decompress((FOLDER / "0.1.0/couplingdesk.db.gz").read_bytes())
    )
    with empty_home(home), time_machine.travel("2027-01-26T12:00Z"):
        migrate()
        upgraded = Service(app)
        ok(upgraded.admin.post("/datasets/prices/prices", content="date,zone,hour,price\n2026-01-01,FR,1,50"))
        [change] = ok(upgraded.admin.get("/price-limits/changes"))["items"]
        assert (change["status"], change["new_limit"]) == ("pending", 4000)


def test_the_committee_adds_and_retracts_a_row_on_the_page(service):
    form = signed_in(service, "committee").get("/price-limits").follow("Add to the history")
    page = form.save({"maximum_rule.step": "250"}, from_day="2026-08-01", maximum="4500", source="A notice.")
    assert "Moves by 250, 28 days after prices beyond 70% of it" in page.text
    assert ok(service.member.get("/price-limits"))["minimum"]["threshold"] == -420
    assert "Retracted" in page.follow("Retract").save(reason="Mistyped.").text
