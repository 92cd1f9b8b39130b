import pytest

from couplingdesk.core.desk import writing
from couplingdesk.errors import Conflict, InvalidInput
from couplingdesk.governance import evaluations
from tests.governance.support import SPRING, invalid, refused
from tests.support.service import ok

MORE = [{"indicator": "block_orders", "zone": "NORD", "added": 201}]


@pytest.fixture(autouse=True)
def _windows(office):
    office.window()
    office.window(SPRING)


@pytest.mark.parametrize(
    "change",
    [
        {"anticipated_usage": MORE},
        {"alterations": [{"kind": "change_mtu"}]},
        {"go_live_window": "spring"},
        {"go_live_date": "2027-10-07"},
    ],
)
def test_a_change_of_usage_alterations_or_window_or_a_delay_makes_the_evaluation_stale(office, change):
    rfc = ok(office.revise(office.classified(), **change))
    assert (rfc["status"], rfc["evaluation_state"]) == ("submitted", "stale")
    refused(office.decide(rfc, waiver="It will do."), "AMP 5.1")


def test_new_words_or_an_earlier_date_leave_the_evaluation_current(office):
    rfc = ok(office.revise(office.classified(), description="Reworded", go_live_date="2027-10-05"))
    assert (rfc["status"], rfc["evaluation_state"], rfc["revision"]) == ("assessed", "current", 2)
    ok(office.decide(rfc))


def test_a_postponed_request_is_postponed_again_when_its_new_evaluation_goes_stale(office):
    rfc = office.assess(ok(office.decide(office.classified(), "postponed")))
    assert ok(office.revise(rfc, anticipated_usage=MORE))["status"] == "postponed"


def test_an_assessment_that_a_change_overtook_is_stale_and_displaces_nothing(office):
    rfc = office.submitted()
    first, second = office.start_assessment(rfc), office.start_assessment(rfc)
    ok(office.revise(rfc, anticipated_usage=MORE))
    assert office.finish_assessment(first)["evaluation_state"] == "stale"
    assert office.assess(rfc, passed=False)["status"] == "under_assessment"
    rfc = office.finish_assessment(second)
    assert (rfc["status"], rfc["evaluation_passed"]) == ("assessed", False)
    office.finish_assessment(second)
    assert ok(office.member.get(f"/rfcs/{rfc['id']}/evaluations"))["total"] == 3


def test_a_preliminary_evaluation_backs_no_decision_and_displaces_no_final_one(office):
    rfc = office.assess(office.submitted(), preliminary=True)
    refused(office.decide(rfc, "rejected", waiver="It will do."), "AMP 3.1.2")
    office.assess(rfc, passed=False)
    assert office.assess(rfc, preliminary=True)["evaluation_passed"] is False


def test_an_abandoned_assessment_leaves_a_request_where_it_was(office):
    for rfc in (office.submitted(), office.classified(), ok(office.decide(office.classified(), "postponed"))):
        started = office.start_assessment(rfc)
        refused(office.decide(rfc), "AM 12(1)")
        with writing() as desk:
            evaluations.assessment_abandoned(
                desk, assessment_id=started["assessment_id"], rfc_ids=[rfc["id"]]
            )
        assert office.read(rfc)["status"] == rfc["status"]


def test_a_window_is_assessed_without_its_drafts_and_its_closed_and_intraday_requests(office):
    submitted, approved, draft = office.submitted(), office.approved(), office.draft()
    withdrawn, intraday = ok(office.step(office.submitted(), "withdraw")), office.submitted(algorithm="sidc")
    with writing() as desk:
        assert [rfc.id for rfc in evaluations.assessable(desk, window="autumn")] == [
            submitted["id"],
            approved["id"],
        ]
        for rfc in (draft, withdrawn, intraday):
            with pytest.raises(Conflict, match=rfc["reference"]):
                evaluations.assessable(desk, ids=[submitted["id"], rfc["id"]])
        with pytest.raises(InvalidInput, match="99"):
            evaluations.assessable(desk, ids=[99])


def test_words_evaluate_only_what_cannot_be_and_was_not_simulated(office):
    words = {"passed": True, "reasoning": "Harmless."}
    refused(office.step(office.submitted(), "evaluate", **words), "AM 11(2)")
    rfc = office.submitted(anticipated_usage=[])
    assert ok(office.step(rfc, "evaluate", **words))["status"] == "assessed"
    office.assess(rfc, passed=False)
    refused(office.step(rfc, "evaluate", **words), "AM 11(2)")


def test_a_failed_request_is_not_classified_as_harmless(office):
    rfc = office.assess(office.submitted(), passed=False)
    refused(office.step(rfc, "classify", type="I"), "AM 11(3)")
    refused(office.step(rfc, "classify", type="II"), "AM 11(3)")
    invalid(office.step(rfc, "classify", type="IV"), "type")
    rfc = ok(office.step(rfc, "classify", type="III"))
    assert (rfc["type"], rfc["proposed_type"], rfc["classified"]) == ("III", "I", True)


@pytest.mark.parametrize(("rfc_type", "stands"), [("I", False), ("II", False), ("III", True)])
def test_a_later_failure_ends_a_harmless_classification(office, rfc_type, stands):
    rfc = office.classified(type=rfc_type)
    assert office.assess(rfc)["classified"]
    assert office.assess(rfc, passed=False)["classified"] is stands


def test_the_submitter_cannot_keep_a_classification_while_changing_what_it_was_for(office):
    assert not ok(office.revise(office.classified(type="III"), type="I"))["classified"]
    assert not ok(office.revise(office.classified(), anticipated_usage=MORE))["classified"]
    rfc = office.classified(type="IV", amends_methodology=True, passed=False)
    assert not ok(office.revise(rfc, research=True, amends_methodology=False))["classified"]
    refused(office.decide(rfc), "AMP 7.2.1")
