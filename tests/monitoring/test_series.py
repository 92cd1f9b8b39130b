"""An indicator day by day, with the lines that it is held against."""

import pytest

from tests.assessments import support as market
from tests.pages.visitor import signed_in
from tests.support.service import ok

SERIES = "/monitoring/market/series"


@pytest.fixture
def assessor(service):
    market.load(service, [])
    rows = [
        f"2025-04-0{n},{zone},{n * size},{100 * n}" for n in (1, 2, 4) for zone, size in (("A", 1), ("B", 10))
    ]
    table = "\n".join(["delivery_day,zone,block_orders,time_to_first_solution_s", *rows])
    ok(service.assessor.post("/datasets/market/indicators", content=table))
    return service.assessor


def limits(series):
    return [(limit["kind"], limit["value"]) for limit in series["limits"]]


def test_times_are_held_against_the_thresholds_that_monitoring_applies(service, assessor):
    assert "placeholder" in ok(assessor.get(SERIES))["limits"][0]["basis"]
    market.agree(service, running_time_s={"production": 300})
    series = ok(assessor.get(SERIES))
    assert series["values"] == {"2025-04-01": 100, "2025-04-02": 200, "2025-04-04": 400}
    report = market.assess(service, "monitoring", as_of="2025-05-01")
    applied = [("threshold", check["limit_s"]) for check in report["scenarios"][0]["thresholds"]]
    assert (
        limits(series)
        == limits(ok(assessor.get(SERIES)))
        == applied
        == [("threshold", 300), ("threshold", 150)]
    )


def test_usage_is_held_against_the_envelope_for_the_whole_market_only(service, assessor):
    tuples = [{"scenario": "tested", "usage": {"block_orders": 50}}]
    ok(assessor.post("/usage-ranges", json={"name": "SDAC", "dataset": "market", "tuples": tuples}))
    whole = ok(assessor.get(SERIES, params={"indicator": "block_orders"}))
    assert (limits(whole), whole["zones"], whole["values"]["2025-04-04"]) == (
        [("envelope", 50)],
        ["A", "B"],
        44,
    )
    part = ok(assessor.get(SERIES, params={"indicator": "block_orders", "zone": "B", "from": "2025-04-02"}))
    assert (limits(part), part["values"]) == ([], {"2025-04-02": 20, "2025-04-04": 40})
    ok(assessor.get(SERIES, params={"indicator": "nothing"}), 422)
    ok(assessor.get(SERIES, params={"from": "2025-04-02", "to": "2025-04-01"}), 422)
    assert "Envelope" in signed_in(service, "committee").get("/monitoring/market?indicator=block_orders").text
