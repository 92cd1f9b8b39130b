"""AMP 7.5, from a price file to a drafted request.

Most tests record the rule of 2017 for days after the shipped history, so that one price is enough.
"""

from datetime import date

import pytest
import time_machine

from tests.price_limits.support import alerts, changes, maximum, post
from tests.support.service import ok

APRIL = [("2023-04-04", "FR", 8, 2712.99), ("2023-04-04", "FR", 9, 2987.78)]
AUGUST = [("2023-08-17", zone, 18, 4000) for zone in ("EE", "LT", "LV")]
RULE_OF_2017 = {"share": 0.6, "step": 1000, "delay_days": 35, "periods": 1, "days": 1, "span_days": 1}


@pytest.fixture(autouse=True)
def _dataset(service):
    ok(service.assessor.post("/datasets", json={"name": "d"}))
    row = {"from_day": "2023-01-12", "maximum": 3000, "maximum_rule": RULE_OF_2017, "source": "Made up."}
    ok(service.committee.post("/price-limits/history", json=row))


def test_two_prices_of_one_day_give_one_rise_to_4000_five_weeks_later(service):
    assert "2,987.78 EUR/MWh in FR" in post(service, APRIL)["alerts"][0]
    assert changes(service, "old_limit", "new_limit", "effective_on") == [(3000, 4000, "2023-05-09")]
    [rfc] = ok(service.committee.get("/rfcs"))["items"]
    assert (rfc["status"], rfc["kind"], rfc["go_live_date"]) == ("draft", "price_limit", "2023-05-09")
    assert "4,000 EUR/MWh" in rfc["name"]
    assert maximum(service, "2023-05-08") == {"in_force": 3000, "measured_against": 4000, "threshold": 2400}
    assert maximum(service, "2023-05-09")["in_force"] == 4000
    assert "price_limit.alert" in [event["type"] for event in ok(service.member.get("/events"))["items"]]


def test_a_change_is_pending_until_its_day(service):
    with time_machine.travel(date(2023, 4, 5)):
        post(service, APRIL)
        assert changes(service, "status") == [("pending",)]


def test_a_price_at_the_threshold_a_dry_run_and_synthetic_prices_raise_nothing(service):
    ok(service.assessor.post("/datasets", json={"name": "made-up", "synthetic": True}))
    post(service, APRIL, "made-up")
    post(service, [("2023-02-01", "FR", 1, 1800), ("2023-02-01", "FR", 2, -350)])
    assert len(post(service, APRIL, dry_run=True)["alerts"]) == 2
    assert (alerts(service), changes(service)) == ([], [])


def test_the_same_prices_again_or_in_another_dataset_draft_nothing_more(service):
    ok(service.assessor.post("/datasets", json={"name": "copy"}))
    for dataset in ("d", "d", "copy"):
        post(service, APRIL, dataset)
    assert (alerts(service), changes(service, "new_limit")) == (["2023-04-04"], [(4000,)])


def test_while_a_rise_is_pending_the_next_is_measured_against_the_new_maximum(service):
    post(service, [*APRIL, ("2023-04-05", "FR", 8, 2400), ("2023-04-06", "BE", 8, 2400.01)])
    assert changes(service, "triggered_on", "new_limit") == [("2023-04-04", 4000), ("2023-04-06", 5000)]


def test_files_in_the_wrong_order_end_in_the_same_limits(service):
    post(service, AUGUST)
    post(service, APRIL)
    assert [change for change in changes(service) if change[2] != "lapsed"] == [
        (4000, "2023-05-09", "in_force"),
        (5000, "2023-09-21", "in_force"),
    ]


def test_a_corrected_price_withdraws_the_draft_but_not_what_the_committee_has_acted_on(service):
    post(service, [*APRIL, *AUGUST])
    ok(
        service.committee.post(
            "/price-limits/changes/1/move", json={"effective_on": "2023-05-10", "reason": "Agreed"}
        )
    )
    post(service, [(*row[:3], 40) for row in APRIL + AUGUST])
    assert (alerts(service), changes(service, "status")) == ([], [("in_force",), ("lapsed",)])
    assert ok(service.committee.get("/rfcs/2"))["status"] == "withdrawn"
    ok(service.committee.post("/price-limits/changes/2/suspend", json={"reason": "Too late"}), 409)


def test_the_committee_moves_a_change_and_its_request_with_it(service):
    post(service, APRIL)
    path, body = "/price-limits/changes/1/move", {"effective_on": "2023-05-10", "reason": "One more day."}
    ok(service.assessor.post(path, json=body), 403)
    ok(service.committee.post(path, json=body | {"effective_on": "2023-04-04"}), 422)
    assert ok(service.committee.post(path, json=body))["planned_on"] == "2023-05-09"
    assert ok(service.committee.get("/rfcs/1"))["go_live_date"] == "2023-05-10"
    assert maximum(service, "2023-05-09")["in_force"] == 3000
    ok(service.committee.post("/rfcs/1/submit"))
    assert (
        ok(service.committee.post(path, json=body | {"effective_on": "2023-05-11"}))["effective_on"]
        == "2023-05-11"
    )


def test_a_suspended_change_leaves_the_limit_until_it_is_given_a_day(service):
    post(service, APRIL + AUGUST)
    path, why = "/price-limits/changes/2", {"reason": "The regulators asked for it."}
    assert ok(service.committee.post(f"{path}/suspend", json=why))["status"] == "suspended"
    ok(service.committee.post(f"{path}/suspend", json=why), 409)
    assert maximum(service, "2024-01-01") == {"in_force": 4000, "measured_against": 4000, "threshold": 2400}
    ok(service.committee.post(f"{path}/move", json=why | {"effective_on": "2024-01-01"}))
    assert maximum(service, "2024-01-01")["in_force"] == 5000


def test_the_prices_of_a_stored_result_are_watched_too(service):
    path = "/datasets/d/days/2023-04-04"
    ok(service.assessor.put(path, content="zone,period,side,price,quantity\nFR,1,buy,3000,5"))
    result = {
        "format": "result/1",
        "status": "optimal",
        "time_to_first_solution_s": 1,
        "prices": {"FR": [2000] * 24},
    }
    ok(service.operator.put(f"{path}/result", json=result))
    assert changes(service, "new_limit") == [(4000,)]


def test_a_suspended_rise_is_not_the_basis_of_the_next(service):
    post(service, APRIL)
    ok(service.committee.post("/price-limits/changes/1/suspend", json={"reason": "The regulators asked."}))
    # Above 60% of the 3,000 that still apply, and below 60% of the suspended 4,000.
    post(service, [("2023-08-17", "EE", 18, 2000)])
    assert changes(service, "old_limit", "new_limit", "status") == [
        (3000, 4000, "suspended"),
        (3000, 4000, "in_force"),
    ]
