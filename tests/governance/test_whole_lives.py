"""Each type of request, and a measure, from the draft to the end."""

from couplingdesk.core import audit
from couplingdesk.core.desk import reading
from tests.governance.support import RFC, refused, request_of
from tests.support.service import ok


def timeline(client, path):
    return [entry["action"] for entry in ok(client.get(f"{path}/timeline"))["items"]]


def test_a_type_one_request_goes_live_with_no_notice(office):
    office.window()
    answer = office.member.post("/rfcs", json=RFC)
    rfc = ok(answer, 201)
    assert answer.headers["Location"] == f"/api/v1/rfcs/{rfc['id']}"
    assert (rfc["status"], rfc["reference"], rfc["go_live_window"]) == ("draft", "RFC-2027-0001", "autumn")

    rfc = ok(office.step(rfc, "submit"))
    assert (rfc["status"], rfc["decision_due_on"]) == ("submitted", "2027-07-15")
    started = office.start_assessment(rfc)
    assert office.read(rfc)["status"] == "under_assessment"
    assert office.finish_assessment(started)["status"] == "assessed"
    ok(office.step(rfc, "classify", type="I"))
    assert ok(office.decide(rfc, nemo_position="For", tso_position="Against"))["status"] == "approved"
    office.go_to("2027-10-06")
    rfc = ok(office.go_live(rfc))
    assert (rfc["status"], rfc["implemented_on"]) == ("implemented", "2027-10-06")

    [decision] = ok(office.anonymous.get("/public/decisions"))["items"]
    assert (decision["rfc_reference"], decision["reason"]) == ("RFC-2027-0001", "So the committee found.")
    assert (decision["nemo_position"], decision["tso_position"], decision["waived"]) == ("For", "Against", [])
    assert ok(office.anonymous.get(f"/public/decisions/{decision['id']}")) == decision
    assert timeline(office.member, f"/rfcs/{rfc['id']}") == [
        "drafted", "submitted", "assessment_started", "evaluated", "classified", "decided", "implemented",
    ]  # fmt: skip
    with reading() as desk:
        assert audit.verify(desk).intact


def test_a_type_two_request_goes_live_a_month_after_its_notice(office):
    office.window()
    rfc = office.approved(type="II")
    refused(office.step(rfc, "implement"), "AM 11(3)(b)")
    office.go_to("2027-08-31")
    ok(office.step(rfc, "notice", summary="Market message"))
    office.go_to("2027-09-29")
    assert "2027-09-30" in refused(office.step(rfc, "implement"), "AM 11(3)(b)")["remedy"]
    office.go_to("2027-09-30")
    assert ok(office.go_live(rfc))["status"] == "implemented"


def test_a_type_three_request_is_consulted_on_before_any_decision(office):
    office.window()
    rfc = office.classified(type="III")
    for outcome in ("approved", "rejected", "postponed"):
        refused(office.decide(rfc, outcome), "AM 11(3)(c)")
    ok(office.step(rfc, "consultation", summary="Three answers, all in favour", on="2027-01-15"))
    ok(office.decide(rfc))
    assert ok(office.go_live(rfc))["status"] == "implemented"


def test_research_goes_live_although_it_fails_the_thresholds(office):
    office.window()
    rfc = office.approved(type="IV", research=True, passed=False)
    assert ok(office.go_live(rfc))["status"] == "implemented"


def test_an_amendment_is_recorded_as_approved_before_any_decision(office):
    office.window()
    rfc = office.classified(type="IV", amends_methodology=True)
    refused(office.decide(rfc), "AM 11(8)")
    refused(office.decide(rfc, "rejected"), "AM 11(8)")
    refused(office.step(rfc, "refer", reason="No agreement"), "AM 11(8)")
    ok(office.step(rfc, "amendment", summary="Approved by the regulators"))
    ok(office.decide(rfc))
    assert ok(office.go_live(rfc))["status"] == "implemented"


def test_an_intraday_request_goes_live_on_a_written_evaluation_with_no_window(office):
    rfc = office.submitted(algorithm="sidc")
    assert {"assess", "evaluate"} & set(office.read(rfc)["actions"]) == {"evaluate"}
    ok(office.step(rfc, "evaluate", passed=True, reasoning="Matching is not touched."))
    ok(office.step(rfc, "classify", type="I"))
    ok(office.decide(rfc))
    assert ok(office.go_live(rfc))["status"] == "implemented"
    [decision] = ok(office.regulator.get(f"/rfcs/{rfc['id']}/decisions"))["items"]
    assert (decision["evaluation"]["method"], decision["evaluation"]["reasoning"]) == (
        "written",
        "Matching is not touched.",
    )


def test_a_measure_is_decided_announced_applied_and_ended(office):
    def register():
        return [entry["status"] for entry in ok(office.anonymous.get("/public/corrective-measures"))["items"]]

    measure = ok(office.propose(), 201)
    assert (measure["status"], measure["reference"]) == ("draft", "CM-2027-0001")
    ok(office.step(request_of(measure), "submit"))
    assert office.read_measure(measure)["status"] == "proposed"
    ok(office.approve_measure(measure))
    assert (office.read_measure(measure)["status"], register()) == ("approved", [])
    ok(office.measure_step(measure, "announce"))
    assert register() == ["announced"]

    office.go_to("2027-03-01")
    ok(office.step(request_of(measure), "implement"))
    assert register() == ["in_force"]
    ended = ok(office.measure_step(measure, "end", ends_on="2027-04-30"))
    assert (ended["ends_on"], ended["planned_ends_on"]) == ("2027-04-30", "2027-08-31")
    office.go_to("2027-04-30")
    assert register() == ["in_force"]
    office.go_to("2027-05-01")
    assert register() == ["ended"]
    ok(office.measure_step(measure, "future-plans", future_plans="A faster release."))
    assert (
        ok(office.anonymous.get(f"/public/corrective-measures/{measure['id']}"))["future_plans"]
        == "A faster release."
    )
    assert timeline(office.regulator, f"/corrective-measures/{measure['id']}") == [
        "submitted", "evaluated", "classified", "decided", "announced", "implemented",
        "end_announced", "plans_recorded",
    ]  # fmt: skip
