"""Questions, joint revisions, positions and several approvers."""

import pytest

from tests.governance.market import blocks
from tests.governance.support import invalid, refused, request_of
from tests.support.service import ok


@pytest.fixture(autouse=True)
def _window(office):
    office.window()


def duties(client):
    items = ok(client.get("/deadlines"))["items"]
    return {each["duty"]: each["due_on"] for each in items if each["record_type"] == "rfcs"}


def second(office):
    return office.user("committee", name="committee-2")


def test_a_request_that_is_sent_back_keeps_its_deadline_and_its_window(office):
    rfc = office.classified()
    office.go_to("2027-03-20")
    rfc = ok(office.step(rfc, "send-back", questions="A mean or a peak?"))
    assert rfc["status"] == "sent_back"
    assert duties(office.member) == {"answers": "2027-04-19", "decision": "2027-07-15"}
    refused(office.decide(rfc), "AM 12(1)")
    refused(office.step(rfc, "resume"), "AM 10(2)")

    office.go_to("2027-04-10")  # The window has stopped taking requests.
    ok(office.revise(rfc, anticipated_usage=blocks(150)))
    rfc = ok(office.step(rfc, "submit", answers="It was a peak."))
    assert (rfc["status"], rfc["evaluation_state"], rfc["answers"]) == (
        "submitted",
        "stale",
        "It was a peak.",
    )
    assert (rfc["submitted_on"], rfc["go_live_window"]) == ("2027-01-15", "autumn")
    assert duties(office.member) == {"decision": "2027-07-15"}


def test_silence_does_not_hold_up_the_decision(office):
    rfc = office.classified()
    office.go_to("2027-07-01")
    invalid(office.step(rfc, "send-back", questions="Why?", answer_due_on="2027-07-16"), "answer_due_on")
    assert ok(office.step(rfc, "send-back", questions="Why?"))["answer_due_on"] == "2027-07-15"
    office.go_to("2027-07-16")
    assert ok(office.step(rfc, "resume"))["status"] == "assessed"


def test_signatories_change_a_request_only_jointly(office):
    rfc, tso, third = office.classified(), office.party("TSO-A"), office.party("TSO-B")
    path, smaller = f"/rfcs/{rfc['id']}/proposed-revision", {"anticipated_usage": blocks(100)}
    refused(office.member.patch(path, json=smaller), "AM 10(6)")
    for party in (tso, third):
        ok(office.step(rfc, "join", party))
    for signatory in (office.member, tso):
        refused(office.revise(rfc, signatory, **smaller), "AM 10(6)")
    invalid(tso.patch(path, json={"type": "IV"}), "type")
    ok(tso.patch(path, json={"name": rfc["name"]}), 422)

    proposed = ok(tso.patch(path, json=smaller))
    assert (proposed["revision"], proposed["evaluation_state"]) == (1, "current")
    refused(office.step(rfc, "agree-revision", tso), "AM 10(6)")
    ok(office.step(rfc, "agree-revision", office.party("NEMO-B")), 403)
    assert ok(office.step(rfc, "agree-revision", office.member))["revision"] == 1
    rfc = ok(office.step(rfc, "agree-revision", third))
    assert (rfc["anticipated_usage"][0]["added"], rfc["revision"], rfc["proposed_revision"]) == (100, 2, None)

    ok(office.member.patch(path, json={"name": "Mine"}))
    assert ok(office.step(rfc, "decline-revision", tso))["name"] == rfc["name"]
    assert ok(office.admin.get("/audit/verification"))["intact"]


def test_a_joined_measure_is_changed_jointly_too(office):
    measure, tso = office.submitted_measure(), office.party("TSO-A")
    ok(office.step(request_of(measure), "join", tso))
    path, shorter = f"/corrective-measures/{measure['id']}", {"ends_on": "2027-04-30"}
    refused(office.member.patch(path, json=shorter), "AM 10(6)")
    assert ok(office.member.patch(f"{path}/proposed-revision", json=shorter))["ends_on"] == "2027-08-31"
    ok(office.step(request_of(measure), "agree-revision", tso))
    assert office.read_measure(measure)["ends_on"] == "2027-04-30"


def test_each_side_speaks_for_itself_and_both_can_be_required(office):
    office.set_parameters({"approvals": {"both_sides": True}})
    rfc, tso, yes = office.classified(), office.party("TSO-A"), {"outcome": "approved", "text": "In favour"}
    ok(office.step(rfc, "position", office.member, **yes, side="tsos"), 403)
    for side in ("nemos", "tsos"):
        ok(office.step(rfc, "position", **yes, side=side))
    assert "The NEMOs have no" in refused(office.decide(rfc), "AM 12(1)")["detail"]
    ok(office.step(rfc, "position", office.member, **yes))
    office.assess(rfc)
    refused(office.decide(rfc), "AM 12(1)")

    for party in (office.member, tso):
        ok(office.step(rfc, "position", party, **yes))
    ok(office.decide(rfc, tso_position="Enthusiastic"))
    decision = ok(office.anonymous.get("/public/decisions/1"))
    assert [(each["side"], each["party"]) for each in decision["positions"]] == [
        ("nemos", "NEMO-A"),
        ("tsos", "TSO-A"),
    ]
    assert decision["tso_position"] == "TSO-A: In favour"
    assert "member-" not in str(decision)


def test_a_decision_and_a_ruling_wait_for_all_their_approvers(office):
    office.set_parameters({"approvals": {"decision": 2}})
    rfc = ok(office.decide(office.classified()))
    assert (rfc["status"], [vote["by"] for vote in rfc["votes"]]) == ("assessed", ["committee-1"])
    refused(office.decide(rfc), "AM 12(1)")
    assert (
        ok(office.step(rfc, "decision", second(office), outcome="rejected", reason="No"))["status"]
        == "assessed"
    )
    assert office.assess(rfc)["votes"] == []

    ok(office.decide(rfc))
    rfc = ok(office.step(rfc, "decision", second(office), outcome="approved", reason="Agreed."))
    assert (rfc["status"], rfc["votes"]) == ("approved", [])
    [decision] = ok(office.anonymous.get("/public/decisions"))["items"]
    assert (decision["approver_count"], decision["reason"]) == (2, "So the committee found.\n\nAgreed.")

    ok(office.step(rfc, "challenge"))
    ruling = {"outcome": "rejected", "reason": "Disproportionate"}
    assert ok(office.step(rfc, "ruling", **ruling))["status"] == "in_arbitration"
    assert ok(office.step(rfc, "ruling", second(office), **ruling))["status"] == "rejected"


def test_one_person_cannot_lower_the_number_of_approvers(office):
    office.set_parameters({"approvals": {"parameters": 2}})
    proposal = office.set_parameters({"approvals": {"parameters": 1}})
    assert (proposal["status"], proposal["approvers"]) == ("proposed", ["committee-1"])
    path = f"/parameters/proposals/{proposal['id']}/approve"
    refused(office.committee.post(path), "AMP 7.1")
    assert ok(office.member.get("/events?type=approval.recorded"))["items"][0]["data"]["needed"] == 2
    assert ok(second(office).post(path))["version"] == 2


def test_one_person_cannot_take_back_what_several_approved(office):
    office.set_parameters({"approvals": {"parameters": 2}})
    proposal = office.set_parameters({"periods": {"notice_months": 2}}, effective_on="2027-06-01")
    path = f"/parameters/proposals/{proposal['id']}"
    ok(second(office).post(f"{path}/approve"))
    refused(office.committee.post(f"{path}/withdraw"), "AMP 7.1")
