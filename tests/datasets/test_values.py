from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import event

from couplingdesk.core.desk import reading, writing
from couplingdesk.datasets.catalogue import find_dataset
from couplingdesk.datasets.indicators import Value, market_values, report_values
from couplingdesk.datasets.prices import report_prices
from couplingdesk.datasets.totals import missing_totals
from couplingdesk.market.indicators import INDICATORS
from couplingdesk.readers.prices.series import DayPrices
from migrations import migrate
from models.datasets import Dataset
from tests.support.databases import empty_home
from tests.support.service import ok

DAY = date(2025, 4, 1)
BLOCKS = INDICATORS["block_orders"]


@pytest.fixture
def report(service):
    ok(service.assessor.post("/datasets", json={"name": "market"}))

    def store(how, **what):
        with writing() as desk:
            return tuple(how(desk, dataset=find_dataset(desk, "market"), **what).model_dump().values())

    return store


@given(
    st.dictionaries(
        st.tuples(st.sampled_from("ABC"), st.sampled_from("XYZ")), st.integers(0, 999), min_size=1
    )
)
def test_the_market_total_is_the_sum_of_the_parts(parts):
    assert missing_totals(BLOCKS, parts)["", ""] == sum(parts.values())


@pytest.mark.parametrize(
    ("indicator", "parts", "market"),
    [
        ("block_orders", {("A", ""): 10, ("A", "X"): 4, ("B", "X"): 1}, 11),
        ("block_orders", {("", "Y"): 10, ("A", "X"): 4, ("B", "X"): 1}, 15),
        ("block_orders", {("", ""): 99, ("A", ""): 10}, None),
        ("max_delta_p", {("A", ""): 10, ("B", ""): 4}, 10),
        ("time_to_first_solution_s", {("A", ""): 60, ("B", ""): 60}, 60),
        ("time_to_first_solution_s", {("A", ""): 60, ("B", ""): 70}, 70),
        ("final_solution_surplus", {("A", ""): 60, ("B", ""): 70}, None),
    ],
)
def test_no_part_is_counted_twice_and_a_given_total_stands(indicator, parts, market):
    assert missing_totals(INDICATORS[indicator], parts).get(("", "")) == market


def test_reported_values_are_totalled_audited_and_private_to_their_party(service, report):
    values = [Value(DAY, "block_orders", 4, "A", "NEMO-A"), Value(DAY, "block_orders", 6, "A", "NEMO-B")]
    assert report(report_values, values=values) == (2, 0, 0)
    assert report(report_values, values=[values[0], values[1]._replace(value=7)]) == (0, 1, 1)

    def seen(client, query=""):
        return [item["value"] for item in ok(client.get(f"/datasets/market/indicators?{query}"))["items"]]

    assert (seen(service.assessor), seen(service.assessor, "scope=market")) == ([4, 7], [11])
    assert (seen(service.member), seen(service.member, "party=NEMO-B")) == ([4], [])
    assert seen(service.member, "scope=market") == seen(service.assessor, "from=2025-04-02") == []
    assert ok(service.assessor.get("/datasets/market/indicators?limit=1"))["total"] == 2
    entry = ok(service.admin.get("/audit?action=indicators_reported"))["items"][-1]
    assert entry["before"] == {"2025-04-01 A NEMO-B block_orders": 6}


def test_prices_merge_by_period_and_page_across_days(service, report):
    days = [
        DayPrices(date(2025, 4, d), z, 60, {t: d * 100 + t for t in (1, 2, 3)}) for d in (1, 2) for z in "AB"
    ]
    assert report(report_prices, days=days) == (12, 0, 0)
    assert report(report_prices, days=[DayPrices(DAY, "A", 60, {2: 102, 3: 0, 24: 1})]) == (1, 1, 1)
    everything = ok(service.member.get("/datasets/market/prices"))["items"]
    assert [(item["period"], item["price"]) for item in everything[:4]] == [
        (1, 101),
        (2, 102),
        (3, 0),
        (24, 1),
    ]
    for offset in range(15):
        page = ok(service.member.get(f"/datasets/market/prices?limit=5&offset={offset}"))
        assert page == {"items": everything[offset : offset + 5], "total": 13}


def test_sqlite_finds_the_markets_values_without_reading_every_zones(tmp_path):
    with empty_home(tmp_path):
        migrate()
        with reading() as desk:
            plan = explain_market_values(desk)
    assert "zone=? AND party=?" in str(plan)


def explain_market_values(desk):
    connection, queries = desk.session.connection(), []
    event.listen(connection, "before_cursor_execute", lambda *arguments: queries.append(arguments[2:4]))
    market_values(desk, dataset=Dataset(id=1, name="market"))
    statement, parameters = queries[-1]
    return connection.exec_driver_sql(f"EXPLAIN QUERY PLAN {statement}", parameters).all()
