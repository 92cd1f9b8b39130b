"""Requests go live together only if an evaluation covered them together (AM 11(5), 11(6))."""

import pytest

from tests.assessments.support import load, scenarios, small_day
from tests.governance.market import DAY, LATER, NOW, blocks, cap
from tests.governance.support import refused, request_of
from tests.support.service import ok

FAILED, PASSED = ("current", False), ("current", True)


def test_the_second_of_two_that_fail_together_is_assessed_with_the_first(office, market):
    first, second = market.submit(10), market.submit(12)
    market.assess(first, second)
    ok(market.approve(first))
    assert market.standing(second) == FAILED

    report = market.assess(second)
    assert scenarios(report)["historical"]["usage"]["block_orders"] == 12 + 10 + 12
    assert {rfc["id"]: rfc["role"] for rfc in report["rfcs"]}[first["id"]] == "approved"
    refused(market.approve(second), "AMP 7.2.1")
    ok(office.step(first, "implement"))
    assert market.assess(second)["verdict"] == "fail"


def test_an_approval_outdates_what_left_it_out_in_its_window_and_later_ones(office, market):
    first, second, later = market.submit(10), market.submit(12), market.submit(12, LATER)
    for rfc in (first, second, later):
        market.assess(rfc)
    ok(market.approve(later))
    assert market.standing(first) == PASSED
    ok(market.approve(first))
    assert first["reference"] in refused(market.approve(second), "AM 11(5)")["detail"]
    assert first["reference"] in office.read(later)["stale_because"]
    outdated = ok(office.member.get("/events?type=rfc.evaluation_outdated"))["items"]
    assert [event["record_id"] for event in outdated] == [second["id"], later["id"]]
    office.go_to("2027-06-30")
    refused(office.step(later, "implement"), "AM 11(5)")


def test_requests_that_fit_go_live_in_any_order_with_no_further_assessment(office, market):
    rfcs = [market.submit(5) for _ in range(3)]
    for rfc in rfcs:
        market.assess(rfc)
        ok(market.approve(rfc))
    for rfc in (rfcs[1], rfcs[0], rfcs[2]):
        ok(office.step(rfc, "implement"))


def test_an_assessment_that_an_approval_overtook_backs_nothing(office, market):
    first, second = market.submit(10), market.submit(12)
    market.assess(first)
    ok(market.post(second), 202)
    ok(market.approve(first))
    office.work()
    assert market.standing(second) == ("stale", True)


def test_what_is_approved_keeps_its_place_when_the_window_is_assessed_again(market):
    approved = market.submit(10)
    market.assess(approved)
    ok(market.approve(approved))
    newcomer = market.submit(12, requirement="geographical_extension")
    selection = market.assess(go_live_window="now")["selection"]
    assert selection["best_group"] == [approved["id"]]
    assert "already approved keeps its place" in market.evaluations(newcomer)[0]["reasoning"]


@pytest.mark.slow
def test_a_challenged_approval_still_counts(office, market):
    first, second = market.submit(10), market.submit(12)
    market.assess(first)
    ok(office.step(ok(market.approve(first)), "challenge"))
    assert market.assess(second)["verdict"] == "fail"


@pytest.mark.slow
def test_leaving_out_a_rival_displaces_the_failure_only_once_the_rival_is_gone(office, market):
    first, second = market.submit(10), market.submit(12)
    market.assess(first, second)
    assert market.assess(second)["verdict"] == "pass"
    assert market.standing(second) == FAILED
    ok(office.step(first, "withdraw"))
    market.assess(second)
    ok(market.approve(second))


@pytest.mark.parametrize("how", ["withdraw", "reschedule", "revise"])
@pytest.mark.slow
def test_a_pass_beside_a_limit_ends_with_that_limit(office, market, how):
    heavy, limit = market.submit(40), market.submit(alterations=cap(20))
    market.assess(heavy, limit)
    ok(market.approve(heavy))
    refused(office.step(heavy, "implement"), "AM 11(6)")
    steps = {
        "withdraw": lambda: office.step(limit, "withdraw"),
        "reschedule": lambda: office.step(limit, "reschedule", go_live_window="later"),
        "revise": lambda: office.revise(limit, alterations=cap(2000)),
    }
    ok(steps[how]())
    assert market.standing(heavy) == ("stale", True)


@pytest.mark.slow
def test_going_live_ahead_of_a_limit_needs_a_waiver_and_binds_the_limit(office, market):
    heavy, limit = market.submit(40, go_live_date="2027-02-01"), market.submit(alterations=cap(20))
    market.assess(heavy, limit)
    ok(market.approve(heavy))
    assert "go_live_order" in ok(office.anonymous.get("/public/decisions/1"))["waived"]
    refused(office.step(heavy, "implement"), "AM 11(6)")
    ok(market.approve(limit))
    ok(office.step(heavy, "implement"))
    refused(office.step(limit, "withdraw"), "AM 11(6)")


def test_a_measure_displaces_a_failure_and_must_be_in_force_at_the_go_live(office, market):
    heavy = market.submit(40)
    measure = market.submit_measure(20, grounds={"assessment": market.assess(heavy)["assessment_id"]})
    market.assess(heavy, request_of(measure))
    ok(market.approve(heavy))
    ok(market.approve(request_of(measure)))
    office.go_to("2027-01-18")
    refused(office.step(heavy, "implement"), "AM 11(6)")
    ok(market.announce(measure))
    refused(office.step(heavy, "implement"), "AM 11(6)")
    office.go_to("2027-01-25")
    ok(office.step(heavy, "implement"))
    assert office.read_measure(measure)["status"] == "in_force"
    report = office.member.get("/reports/decision/1").text
    assert f"beside the limits of {measure['rfc_reference']}" in report
    end_early_only_with_public_plans(office, measure, heavy)


def test_a_measure_that_excused_a_failure_ends_early_only_with_public_plans(office):
    office.window(NOW)
    rfc = office.assess(office.submitted(go_live_date="2027-03-01"), passed=False)
    ok(
        office.step(
            rfc, "classify", type="IV", amends_methodology=True, cannot_be_rejected_because="The law."
        )
    )
    ok(office.step(rfc, "amendment", summary="Approved"))
    measure = office.approved_measure(grounds={"rfc": rfc["id"]})
    ok(office.decide(rfc))
    office.start(measure)
    ok(office.step(rfc, "implement"))
    end_early_only_with_public_plans(office, measure, rfc)


def end_early_only_with_public_plans(office, measure, rfc):
    refusal = refused(office.measure_step(measure, "end", ends_on="2027-03-10"), "AM 8(11)")
    assert rfc["reference"] in refusal["detail"]
    ok(office.measure_step(measure, "future-plans", future_plans="A faster release is live."))
    ok(office.measure_step(measure, "end", ends_on="2027-03-10"))
    report = office.member.get(f"/reports/corrective-measure/{measure['id']}").text
    assert f"{rfc['reference']} rests on this measure. Its end was brought forward" in report


@pytest.mark.slow
def test_an_approved_request_that_the_days_cannot_hold_is_waived_in_public(office, market):
    south = small_day(DAY)
    for order in (*south["curves"], *south["blocks"]):
        order["zone"] = "SUD"
    load(office.service, [south | {"zones": [{"id": "SUD"}]}], "south")
    elsewhere, rfc = market.submit(anticipated_usage=[blocks(5)[0] | {"zone": "SUD"}]), market.submit(5)
    market.assess(elsewhere, dataset="south")
    ok(market.approve(elsewhere))
    market.assess(rfc)
    ok(market.approve(rfc))
    decision = ok(office.anonymous.get("/public/decisions/2"))
    assert "approved_requests" in decision["waived"]
    assert [each["simulated"] for each in decision["evaluation"]["companions"]] == [False]
