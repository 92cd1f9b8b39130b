"""AMP 7.5, from a price file to a drafted request."""

from datetime import date

import pytest
import time_machine

from tests.support.service import ok

APRIL_2022 = [("2022-04-04", "FR", 8, 2712.99), ("2022-04-04", "FR", 9, 2987.78)]
AUGUST_2022 = [("2022-08-17", zone, 18, 4000) for zone in ("EE", "LT", "LV")]
AMENDED = {"share": 0.7, "step": 500, "delay_days": 28, "periods": 2, "days": 2, "span_days": 30}


@pytest.fixture(autouse=True)
def _dataset(service):
    ok(service.assessor.post("/datasets", json={"name": "d"}))


def post(service, prices, dataset="d", **params):
    text = "\n".join(["date,zone,period,price", *(",".join(map(str, row)) for row in prices)])
    return ok(service.operator.post(f"/datasets/{dataset}/prices", content=text, params=params))


def changes(service, *fields):
    items = ok(service.member.get("/price-limits/changes"))["items"]
    return [
        tuple(item[field] for field in fields or ("new_limit", "effective_on", "status")) for item in items
    ]


def alerts(service):
    return [
        a["delivery_day"] for a in ok(service.member.get("/price-limits/alerts"))["items"] if not a["lapsed"]
    ]


def maximum(service, on):
    return ok(service.member.get("/price-limits", params={"on": on}))["maximum"]


def amend(service, **values):
    body = {"changes": {"price_limits": values}, "reason": "The methodology was amended."}
    proposal = ok(service.assessor.post("/parameters/proposals", json=body))
    ok(service.committee.post(f"/parameters/proposals/{proposal['id']}/approve"))


def test_france_on_4_april_2022_gives_one_rise_to_4000_five_weeks_later(service):
    assert "2,987.78 EUR/MWh in FR" in post(service, APRIL_2022)["alerts"][0]
    assert changes(service, "old_limit", "new_limit", "effective_on") == [(3000, 4000, "2022-05-09")]
    [rfc] = ok(service.committee.get("/rfcs"))["items"]
    assert (rfc["status"], rfc["kind"], rfc["go_live_date"]) == ("draft", "price_limit", "2022-05-09")
    assert "4,000 EUR/MWh" in rfc["name"]
    assert maximum(service, "2022-05-08") == {"in_force": 3000, "measured_against": 4000, "threshold": 2400}
    assert maximum(service, "2022-05-09")["in_force"] == 4000
    assert "price_limit.alert" in [event["type"] for event in ok(service.member.get("/events"))["items"]]


def test_a_change_is_pending_until_its_day(service):
    with time_machine.travel(date(2022, 4, 5)):
        post(service, APRIL_2022)
        assert changes(service, "status") == [("pending",)]


def test_a_price_at_the_threshold_a_dry_run_and_synthetic_prices_raise_nothing(service):
    ok(service.assessor.post("/datasets", json={"name": "made-up", "synthetic": True}))
    post(service, APRIL_2022, "made-up")
    post(service, [("2022-01-01", "FR", 1, 1800), ("2022-01-01", "FR", 2, -500)])
    assert len(post(service, APRIL_2022, dry_run=True)["alerts"]) == 2
    assert (alerts(service), changes(service)) == ([], [])


def test_the_same_prices_again_or_in_another_dataset_draft_nothing_more(service):
    ok(service.assessor.post("/datasets", json={"name": "copy"}))
    for dataset in ("d", "d", "copy"):
        post(service, APRIL_2022, dataset)
    assert (alerts(service), changes(service, "new_limit")) == (["2022-04-04"], [(4000,)])


def test_while_a_rise_is_pending_the_next_is_measured_against_the_new_maximum(service):
    post(service, [*APRIL_2022, ("2022-04-05", "FR", 8, 2400), ("2022-04-06", "BE", 8, 2400.01)])
    assert changes(service, "triggered_on", "new_limit") == [("2022-04-04", 4000), ("2022-04-06", 5000)]


def test_files_in_the_wrong_order_end_in_the_same_limits(service):
    post(service, AUGUST_2022)
    post(service, APRIL_2022)
    assert [change for change in changes(service) if change[2] != "lapsed"] == [
        (4000, "2022-05-09", "in_force"),
        (5000, "2022-09-21", "in_force"),
    ]


def test_a_corrected_price_withdraws_the_draft_but_not_what_the_committee_has_acted_on(service):
    post(service, [*APRIL_2022, *AUGUST_2022])
    ok(
        service.committee.post(
            "/price-limits/changes/1/move", json={"effective_on": "2022-05-10", "reason": "Agreed"}
        )
    )
    post(service, [(*row[:3], 40) for row in APRIL_2022 + AUGUST_2022])
    assert (alerts(service), changes(service, "status")) == ([], [("in_force",), ("lapsed",)])
    assert ok(service.committee.get("/rfcs/2"))["status"] == "withdrawn"
    ok(service.committee.post("/price-limits/changes/2/suspend", json={"reason": "Too late"}), 409)


def test_the_committee_moves_a_change_and_its_request_with_it(service):
    post(service, APRIL_2022)
    path, body = "/price-limits/changes/1/move", {"effective_on": "2022-05-10", "reason": "One more day."}
    ok(service.assessor.post(path, json=body), 403)
    ok(service.committee.post(path, json=body | {"effective_on": "2022-04-04"}), 422)
    assert ok(service.committee.post(path, json=body))["planned_on"] == "2022-05-09"
    assert ok(service.committee.get("/rfcs/1"))["go_live_date"] == "2022-05-10"
    assert maximum(service, "2022-05-09")["in_force"] == 3000
    ok(service.committee.post("/rfcs/1/submit"))
    assert (
        ok(service.committee.post(path, json=body | {"effective_on": "2022-05-11"}))["effective_on"]
        == "2022-05-11"
    )


def test_a_suspended_change_leaves_the_limit_until_it_is_given_a_day(service):
    post(service, APRIL_2022 + AUGUST_2022)
    path, why = "/price-limits/changes/2", {"reason": "The regulators asked for it."}
    assert ok(service.committee.post(f"{path}/suspend", json=why))["status"] == "suspended"
    ok(service.committee.post(f"{path}/suspend", json=why), 409)
    assert maximum(service, "2023-01-01") == {"in_force": 4000, "measured_against": 4000, "threshold": 2400}
    ok(service.committee.post(f"{path}/move", json=why | {"effective_on": "2023-01-01"}))
    assert maximum(service, "2023-01-01")["in_force"] == 5000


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
    post(service, AUGUST_2022)
    assert changes(service) == []
    post(service, [("2022-08-17", "EE", 19, 1900)])
    assert changes(service, "new_limit") == [(4000,)]


def test_the_minimum_moves_down_once_it_is_watched(service):
    amend(service, minimum={"watched": True, "share": 0.7})
    post(service, [("2023-07-01", "NL", 14, -350), ("2023-07-02", "NL", 14, -500)])
    assert changes(service, "limit", "triggered_on", "new_limit") == [("minimum", "2023-07-02", -600)]


def test_a_day_already_judged_keeps_its_rule(service):
    post(service, APRIL_2022)
    amend(service, maximum=AMENDED)
    post(service, [("2022-01-01", "FR", 1, 50)])
    assert changes(service) == [(4000, "2022-05-09", "in_force")]


def test_the_prices_of_a_stored_result_are_watched_too(service):
    path = "/datasets/d/days/2022-04-04"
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
    post(service, APRIL_2022)
    ok(service.committee.post("/price-limits/changes/1/suspend", json={"reason": "The regulators asked."}))
    # Above 60% of the 3,000 that still apply, and below 60% of the suspended 4,000.
    post(service, [("2022-08-17", "EE", 18, 2000)])
    assert changes(service, "old_limit", "new_limit", "status") == [
        (3000, 4000, "suspended"),
        (3000, 4000, "in_force"),
    ]
