from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.governance.support import SPRING, invalid, refused, request_of
from tests.support.service import ok

OBLIGATION = "The zone must be coupled by law."


@pytest.fixture(autouse=True)
def window(office):
    return office.window()


def failed_and_consulted(office, **classification):
    rfc = office.assess(office.submitted(), passed=False)
    ok(office.step(rfc, "classify", type="III", **classification))
    return ok(office.step(rfc, "consultation", summary="Held"))


def test_a_decision_needs_a_reason_an_evaluation_and_for_approval_a_classification(office):
    refused(office.decide(office.draft()), "AM 12(1)")
    rfc = office.submitted()
    refused(office.decide(rfc, "rejected"), "AM 12(3)")
    office.assess(rfc)
    invalid(office.step(rfc, "decision", outcome="rejected", reason="  "), "reason")
    refused(office.decide(rfc), "AM 11(3)")
    assert ok(office.decide(rfc, "rejected"))["status"] == "rejected"
    refused(office.step(rfc, "implement"), "AM 12(9)")


@pytest.mark.parametrize(
    ("basis", "gap"),
    [
        ({"engine_version": "11.2"}, "algorithm_release"),
        ({"engine": "builtin"}, "algorithm_release"),
        ({"whole_year": False}, "whole_year"),
        ({"agreed_thresholds": False}, "agreed_thresholds"),
    ],
)
def test_an_evaluation_that_falls_short_needs_a_waiver_which_the_public_sees(office, basis, gap):
    rfc = office.assess(office.classified(), **basis)
    assert ok(office.member.get(f"/rfcs/{rfc['id']}/readiness"))["needs_waiver"] == [gap]
    refused(office.decide(rfc), "AMP 5.1")
    refused(office.decide(rfc, "rejected"), "AMP 5.1")
    ok(office.decide(rfc, waiver="Nothing better exists."))
    [decision] = ok(office.anonymous.get("/public/decisions"))["items"]
    assert (decision["waiver"], decision["waived"]) == ("Nothing better exists.", [gap])
    ok(office.go_live(rfc))


def test_a_request_with_no_window_has_no_release_so_it_needs_a_waiver(office):
    rfc = office.classified(go_live_date="2029-01-01")
    refused(office.decide(rfc), "AMP 5.1")
    ok(office.decide(rfc, waiver="No window is planned yet."))


def test_no_waiver_approves_a_failed_request(office):
    rfc = failed_and_consulted(office)
    refused(office.decide(rfc, waiver="We want it."), "AMP 7.2.1")
    ok(office.decide(rfc, "rejected"))


def test_a_failed_request_that_cannot_be_rejected_needs_a_measure(office):
    rfc = failed_and_consulted(office, cannot_be_rejected_because=OBLIGATION)
    refused(office.decide(rfc, "rejected"), "AMP 4.2.3")
    refused(office.decide(rfc, "postponed"), "AMP 4.2.3")
    measure = ok(
        office.propose(grounds={"rfc": rfc["id"]}, starts_on="2027-10-02", ends_on="2027-10-04"), 201
    )
    refused(office.decide(rfc), "AMP 4.2.3")

    ok(office.step(request_of(measure), "submit"))
    ok(office.decide(rfc))
    refused(office.step(rfc, "implement"), "AMP 4.2.3")
    ok(office.approve_measure(measure))
    office.go_to("2027-09-25")
    ok(office.measure_step(measure, "announce"))
    office.go_to("2027-10-06")
    for day in ("2027-10-01", "2027-10-05"):
        refused(office.step(rfc, "implement", implemented_on=day), "AMP 4.2.3")
    ok(office.step(rfc, "implement", implemented_on="2027-10-02"))
    assert ok(office.anonymous.get("/public/decisions/1"))["exception"] == "corrective_measure"


def test_a_measure_that_was_never_announced_lets_no_failed_request_go_live(office):
    rfc = failed_and_consulted(office, cannot_be_rejected_because=OBLIGATION)
    office.approved_measure(grounds={"rfc": rfc["id"]}, starts_on="2027-10-01", ends_on="2027-12-31")
    refused(office.go_live(ok(office.decide(rfc))), "AMP 4.2.3")


def test_a_request_that_can_be_rejected_is_no_ground_for_a_measure(office):
    measure = ok(office.propose(grounds={"rfc": failed_and_consulted(office)["id"]}), 201)
    refused(office.step(request_of(measure), "submit"), "AMP 4.2.3")


def test_a_refusal_lists_all_that_is_in_the_way(office):
    rfc = office.assess(office.submitted(type="III"), whole_year=False)
    problem = refused(office.decide(rfc), "AM 11(3)(c)")
    assert [error["message"].split(":")[0] for error in problem["errors"]] == [
        "AM 11(3)(c)",
        "AM 11(3)",
        "AMP 5.1",
    ]


def test_an_approved_request_keeps_its_content_type_and_decision(office):
    rfc = office.approved(type="II")
    refused(office.revise(rfc, anticipated_usage=[]), "AM 12(3)")
    refused(office.step(rfc, "classify", type="I"), "AM 11(3)")
    refused(office.decide(rfc, "rejected"), "AM 12(1)")


def test_a_delay_after_approval_needs_a_new_evaluation_before_the_go_live(office):
    rfc = ok(office.revise(office.approved(), go_live_date="2027-11-01"))
    assert rfc["status"] == "approved"
    refused(office.step(rfc, "implement"), "AMP 5.1")
    office.assess(rfc)
    ok(office.go_live(rfc))


def test_going_live_late_is_a_delay_also_if_nobody_moved_the_date(office):
    rfc = office.approved()
    office.go_to("2027-10-07")
    refused(office.step(rfc, "implement"), "AMP 5.1")
    refused(office.step(rfc, "implement", implemented_on="2027-01-14"), "AM 12(9)")
    invalid(office.step(rfc, "implement", implemented_on="2027-10-08"), "implemented_on")
    assert ok(office.step(rfc, "implement", implemented_on="2027-10-06"))["implemented_on"] == "2027-10-06"


def test_a_failure_after_approval_goes_back_to_the_committee(office):
    rfc = office.assess(office.approved(), passed=False)
    refused(office.step(rfc, "implement"), "AM 11(3)")
    ok(office.step(rfc, "classify", type="IV", research=True))
    refused(office.step(rfc, "implement"), "AMP 7.2.1")
    ok(office.decide(rfc, waiver="It goes ahead as a trial."))
    ok(office.go_live(rfc))


def test_another_release_in_the_window_is_not_covered_by_the_approval(office, window):
    rfc = office.approved()
    ok(office.committee.patch(f"/go-live-windows/{window['id']}", json={"algorithm_release": "12.0"}))
    refused(office.step(rfc, "implement"), "AMP 5.1")
    office.assess(rfc, engine_version="12.0")
    ok(office.go_live(rfc))


def test_a_challenge_holds_a_request_until_a_ruling_that_is_final(office):
    refused(office.step(office.classified(), "challenge"), "AM 12(4)")
    rfc = ok(office.step(office.approved(), "challenge", office.party("TSO-A")))
    assert rfc["status"] == "in_arbitration"
    refused(office.step(rfc, "implement"), "AM 12(9)")
    refused(office.decide(rfc), "AM 12(1)")
    assert (
        ok(office.step(rfc, "ruling", outcome="rejected", reason="Disproportionate"))["status"] == "rejected"
    )
    refused(office.step(rfc, "challenge"), "AM 12(4)")

    first, ruling = ok(office.anonymous.get("/public/decisions"))["items"]
    [case] = ok(office.regulator.get(f"/rfcs/{rfc['id']}/arbitrations"))["items"]
    assert (case["party"], case["challenged_decision_id"], case["ruling_id"]) == (
        "TSO-A",
        first["id"],
        ruling["id"],
    )
    assert (first["decided_by"], ruling["decided_by"]) == ("committee", "tribunal")


def test_a_ruling_binds_against_a_failed_assessment_until_the_request_changes(office):
    rfc = ok(office.step(failed_and_consulted(office), "refer", reason="No agreement"))
    ok(office.step(rfc, "ruling", outcome="approved", reason="The benefit outweighs it."))
    office.assess(rfc, passed=False)
    refused(office.decide(rfc, "rejected"), "AM 12(1)")
    assert ok(office.member.get(f"/rfcs/{rfc['id']}/readiness"))["obstacles"] == []

    office.assess(ok(office.revise(rfc, go_live_date="2027-11-01")), passed=False)
    refused(office.step(rfc, "implement"), "AMP 7.2.1")


def test_a_postponement_that_the_tribunal_upholds_moves_the_request_once(office):
    office.window(SPRING)
    rfc = ok(office.step(ok(office.decide(office.classified(), "postponed")), "challenge"))
    assert ok(office.step(rfc, "ruling", outcome="postponed", reason="Upheld"))["go_live_window"] == "spring"


def test_of_people_who_decide_at_once_one_wins(office):
    rfc = office.classified()
    clients = [office.service.user("committee", name=f"committee-{n}") for n in range(6)]

    def decide(n):
        return office.step(
            rfc, "decision", clients[n], outcome=("approved", "rejected")[n % 2], reason="Mine"
        )

    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(decide, range(6)))
    assert sorted(answer.status_code for answer in answers) == [200, 409, 409, 409, 409, 409]
    assert ok(office.anonymous.get("/public/decisions"))["total"] == 1


def test_a_request_that_grows_can_be_rejected_again(office):
    rfc = failed_and_consulted(office, cannot_be_rejected_because=OBLIGATION)
    assert ok(office.revise(rfc, name="Renamed"))["cannot_be_rejected_because"] == OBLIGATION
    ok(office.revise(rfc, anticipated_usage=[{"indicator": "block_orders", "zone": "NORD", "added": 9000}]))
    office.assess(rfc, passed=False)
    ok(office.decide(rfc, "rejected"))


def test_a_new_description_outdates_a_written_evaluation_but_not_a_simulated_one(office):
    written, simulated = office.submitted(anticipated_usage=[]), office.classified()
    ok(office.step(written, "evaluate", passed=True, reasoning="It only renames a column."))
    ok(office.step(written, "classify", type="I"))
    assert ok(office.revise(written, name="Renamed"))["evaluation_state"] == "current"
    for rfc in (written, simulated):
        ok(office.revise(rfc, description="Replace the matching rules."))
    refused(office.decide(written), "AMP 5.1")
    ok(office.decide(simulated))


def test_a_request_goes_live_only_as_the_type_that_was_approved(office):
    rfc = office.approved(type="II")
    office.assess(rfc, passed=False)
    office.assess(ok(office.revise(rfc, go_live_date="2027-11-01")))
    # The failure ended the classification. Type I would spare it the month's notice.
    ok(office.step(rfc, "classify", type="I"))
    office.go_to("2027-11-01")
    assert "not approved as type I." in refused(office.step(rfc, "implement"), "AM 11(3)")["detail"]
