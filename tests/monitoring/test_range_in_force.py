from datetime import date

import pytest

from couplingdesk.core.desk import writing
from couplingdesk.monitoring.envelope import UsageTuple
from couplingdesk.monitoring.usage_ranges import store_range
from tests.monitoring.test_monitoring import RECENT, TTFS, monitor, record, started
from tests.pages.visitor import signed_in
from tests.reports.records import dataset, tables
from tests.support.service import ok

JULY = {"as_of": "2025-07-01"}
PRODUCTION = {"dataset": "production"}


def found_on(name, *, synthetic=False, **usage):
    """The path of a range, as a scalability assessment of that dataset stores it."""
    tuples = [UsageTuple(scenario="distant_future", usage=usage)]
    with writing() as desk:
        stored = store_range(
            desk, name=name, tuples=tuples, assessment_id=99, dataset=name, synthetic=synthetic
        )
    return f"/usage-ranges/{stored.id}"


def agreed(service, *usages, name="SDAC", **more):
    tuples = [{"scenario": f"s{n}", "usage": usage} for n, usage in enumerate(usages)]
    return ok(service.committee.post("/usage-ranges", json={"name": name, "tuples": tuples, **more}), 201)


@pytest.fixture
def italy(service):
    """Production is slow, and the only range is another dataset's, which never saw a complex order."""
    dataset("production")
    dataset("italy")
    record(RECENT, blocks=150, seconds=2000)
    return found_on("italy", block_orders=100, complex_orders=0, bidding_zones=7)


def test_another_datasets_range_judges_nothing_until_it_is_assigned(service, italy):
    unjudged = monitor(service, **JULY)
    assert (unjudged["monitoring"]["usage_range"], started(service)) == (None, [0, 1, 0])
    assert "No usage range belongs to the dataset production" in unjudged["reason"]
    assert ok(service.regulator.get("/monitoring/production"))["envelope"]["exceeded"] is None
    assert "Envelope check" not in tables(service.regulator, "/reports/annual/2025")

    for _ in range(2):
        assigned = ok(service.committee.post(f"{italy}/assign", json=PRODUCTION | {"reason": "Same market"}))
    assert (assigned["in_force_for"], len(assigned["assignments"])) == (["production", "italy"], 1)
    assert "Same market" in signed_in(service, "assessor").get(italy).text
    assert ok(service.admin.get("/audit", params={"action": "assigned"}))["total"] == 1
    check = monitor(service, **JULY)["monitoring"]["envelope"]
    assert (check["exceeded"], check["not_checked"]) == (True, ["bidding_zones"])
    assert tables(service.regulator, "/reports/annual/2025")["Envelope check"][0]["result"] == "Exceeded"

    assert ok(service.assessor.post(f"{italy}/unassign", json=PRODUCTION))["in_force_for"] == ["italy"]
    ok(service.assessor.post(f"{italy}/unassign", json=PRODUCTION), 409)


def test_naming_another_datasets_range_in_the_request_starts_no_measure(service, italy):
    report = monitor(service, usage_range=1, **JULY)
    assert (report["monitoring"]["envelope"]["exceeded"], started(service)) == (True, [0, 1, 0])
    assert any("for information" in note for note in report["notes"])


def test_an_untested_product_gets_no_cap_and_a_withdrawn_draft_is_not_referred_to(service, italy):
    ok(service.committee.post(f"{italy}/assign", json=PRODUCTION))
    report = monitor(service, **JULY)
    first = ok(service.committee.get(f"/corrective-measures/{report['monitoring']['corrective_measure_id']}"))
    caps = ok(service.committee.get(f"/rfcs/{first['rfc_id']}"))["alterations"]
    assert [(cap["indicator"], cap["limit"]) for cap in caps] == [("block_orders", 100)]
    assert any("never tested complex_orders" in note for note in report["notes"])
    ok(service.committee.post(f"/rfcs/{first['rfc_id']}/withdraw"))
    assert monitor(service, **JULY)["monitoring"]["corrective_measure_id"] == first["id"] + 1


def test_a_synthetic_range_is_not_assigned_to_a_real_market(service):
    dataset("production")
    dataset("made-up", synthetic=True)
    path = found_on("made-up", synthetic=True, block_orders=1)
    assert "synthetic" in ok(service.committee.post(f"{path}/assign", json=PRODUCTION), 409)["detail"]
    ok(service.committee.post(f"{path}/assign", json={"dataset": "none"}), 422)


def test_an_agreed_range_is_its_datasets_or_else_productions(service):
    dataset("production")
    dataset("study")
    assert agreed(service, {"block_orders": 1})["in_force_for"] == ["production", "study"]
    assert ok(service.assessor.post("/datasets/production/production"))["production"]
    assert ok(service.member.get("/usage-ranges/1"))["in_force_for"] == ["production"]
    agreed(service, {"block_orders": 2}, name="Study", dataset="study")
    assert agreed(service, {"block_orders": 3}, name="Study")["in_force_for"] == ["study"]


def test_a_new_range_shows_how_it_differs_even_where_its_highest_limits_do_not(service):
    assert agreed(service, {"block_orders": 100, "complex_orders": 100})["changes"] is None
    corners = [{"block_orders": 100, "complex_orders": 10}, {"block_orders": 10, "complex_orders": 100}]
    narrower = agreed(service, *corners)["changes"]
    assert {limit["direction"] for limit in narrower["limits"]} == {"unchanged"}
    assert (narrower["no_longer_covered"], narrower["newly_covered"]) == (["s0"], [])
    changes = agreed(service, {"block_orders": 150, "bidding_zones": 7})["changes"]
    assert changes["against"]["version"] == 2
    assert [(each["direction"], each["change_pct"]) for each in changes["limits"]] == [
        ("raised", 50),
        ("added", None),
        ("removed", None),
    ]
    assert "+50.0%" in signed_in(service, "member").get("/usage-ranges/3").text


def test_a_trend_that_reaches_back_to_one_partys_figures_closes_the_report_to_members(service):
    service.token("member", party="NEMO-B")
    days = range(1, 29)
    alone = [(date(2023, 5, n), "block_orders", 50, None, "NEMO-B") for n in days]
    later = [(date(2025, 5, n), name, 60) for n in days for name in ("block_orders", TTFS)]
    dataset("production", [*alone, *later])
    agreed(service, {"block_orders": 100})
    report = monitor(service, **JULY)
    assert report["monitoring"]["traceable_usage"] == ["block_orders"]
    ok(service.member.get(f"/assessments/{report['assessment_id']}/report"), 403)
