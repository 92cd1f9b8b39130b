from datetime import date

from couplingdesk.core.desk import writing
from models.datasets import ALL, IndicatorValue, Source
from tests.assessments.support import small_days
from tests.pages.visitor import signed_in
from tests.reports.records import dataset, tables
from tests.reports.test_annual import YEAR, prices_of
from tests.support.service import ok


def fill(name, days, figure):
    dates = [date(2025, 1, n) for n in range(1, days + 1)]
    dataset(name, [(day, "tsos", figure) for day in dates], [prices_of(day, 60, [figure]) for day in dates])


def figures(service):
    found = tables(service.regulator, YEAR)
    tsos = next(row["maximum"] for row in found["Topology"] if row["item"] == "TSOs")
    return tsos, [row["mean"] for row in found.get("Prices", [])]


def test_the_dataset_is_guessed_and_says_so_until_production_is_named(service):
    fill("production", 1, 30.0)
    fill("study", 3, 2.0)
    dataset("empty")
    assert figures(service) == (2, [2])
    assert all("guessed" in service.regulator.get(path).text for path in (YEAR, f"{YEAR}/completeness"))

    ok(service.committee.post("/datasets/empty/production"))
    assert figures(service) == (None, [])
    signed_in(service, "assessor").get("/datasets/production").follow("Name as production").save({})
    assert figures(service) == (30, [30])
    assert "guessed" not in service.regulator.get(YEAR).text
    assert [each["production"] for each in ok(service.member.get("/datasets"))["items"]] == [
        True,
        False,
        False,
    ]


def test_a_guessed_dataset_gives_its_own_prices_though_another_has_more(service):
    fill("production", 1, 30.0)
    dataset("exchange", day_prices=[prices_of(date(2025, 2, n), 60, [2.0]) for n in (1, 2, 3)])
    assert figures(service) == (30, [30])


def test_a_day_that_lists_no_hubs_has_no_number_of_nemos(service):
    dataset("production")
    [day] = small_days(1, date(2025, 12, 1))
    assert "nemos" in ok(service.assessor.put("/datasets/production/days/2025-12-01", json=day))["unknown"]
    assert "Not listed" in signed_in(service, "assessor").get("/datasets/production/days/2025-12-01").text
    assert ok(service.assessor.get("/datasets/production/indicators?indicator=nemos"))["items"] == []
    with writing() as desk:
        as_first_released = {"indicator": "nemos", "value": 0, "source": Source.COUNTED}
        place = {"dataset_id": 1, "delivery_day": date(2025, 11, 30), "zone": ALL, "party": ALL}
        desk.session.add(IndicatorValue(**place, **as_first_released))

    topology = {row["item"]: row["minimum"] for row in tables(service.regulator, YEAR)["Topology"]}
    assert (topology["NEMOs"], topology["Bidding zones"]) == (None, len(day["zones"]))
    trends = {each["indicator"] for each in ok(service.regulator.get("/monitoring/production"))["trends"]}
    assert "pun_orders" in trends
    assert not trends & {"nemos", "nemo_trading_hubs", "scheduling_areas"}
