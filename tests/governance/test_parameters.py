import pytest

from tests.governance.support import invalid, refused
from tests.support.service import ok

SOONER = {"periods": {"decision_months": 3}}


def propose(office, changes=SOONER, by=None, **more):
    return (by or office.assessor).post(
        "/parameters/proposals", json={"changes": changes, "reason": "Why", **more}
    )


def act(client, proposal, action, **body):
    return client.post(f"/parameters/proposals/{proposal['id']}/{action}", json=body or None)


def in_force(office, **query):
    found = ok(office.member.get("/parameters", params=query))
    return found["version"], found["values"]["periods"]["decision_months"]


def test_nobody_approves_their_own_proposal_not_even_an_admin_or_with_a_second_role(office):
    refused(act(office.admin, ok(propose(office, by=office.admin), 201), "approve"), "AMP 7.1")
    proposal = ok(propose(office), 201)
    refused(act(office.service.user("committee", name="Assessor-1"), proposal, "approve"), "AMP 7.1")
    assert in_force(office) == (0, 6)
    ok(act(office.committee, proposal, "approve"))
    assert in_force(office) == (1, 3)
    refused(act(office.committee, proposal, "reject", reason="Late"), "AMP 7.1")


def test_a_version_applies_from_its_effective_date_and_never_backwards(office):
    refused(propose(office, effective_on="2027-01-14"), "AMP 7.1")
    proposal = ok(propose(office, effective_on="2027-01-20"))
    office.go_to("2027-01-25")
    assert ok(act(office.committee, proposal, "approve"))["effective_on"] == "2027-01-25"
    office.set_parameters({"periods": {"decision_months": 4}}, effective_on="2027-06-01")
    days = ("2027-01-24", "2027-01-25", "2027-05-31", "2027-06-01")
    assert [in_force(office, on=day) for day in days] == [(0, 6), (1, 3), (1, 3), (2, 4)]


def test_proposals_made_side_by_side_both_take_effect(office):
    first = ok(propose(office, {"assessment": {"running_time_s": {"builtin": 60}}}))
    second = ok(propose(office, {"assessment": {"running_time_s": {"euphemia": 1020}}}))
    for proposal in (second, first):
        ok(act(office.committee, proposal, "approve"))
    office.set_parameters({"assessment": {"running_time_s": {"builtin": None}}})
    versions = [ok(office.member.get(f"/parameters/versions/{n}"))["values"] for n in (0, 2, 3)]
    assert [values["assessment"]["running_time_s"] for values in versions] == [
        {},
        {"builtin": 60, "euphemia": 1020},
        {"euphemia": 1020},
    ]
    ok(office.member.get("/parameters/versions/4"), 404)


def test_a_version_still_to_come_must_be_withdrawn_before_an_earlier_one_is_approved(office):
    coming = office.set_parameters({"periods": {"notice_months": 2}}, effective_on="2028-01-01")
    proposal = ok(propose(office))
    refused(act(office.committee, proposal, "approve"), "AMP 7.1")
    ok(act(office.assessor, coming, "withdraw"), 403)
    ok(act(office.committee, coming, "withdraw"))
    ok(act(office.committee, proposal, "approve"))
    assert in_force(office, on="2028-01-01") == (2, 3)
    refused(act(office.committee, proposal, "withdraw"), "AMP 7.1")


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"periods": {"decision_months": 0}}, "changes.periods.decision_months"),
        ({"periods": {"decision_days": 9}}, "changes.periods.decision_days"),
        ({"periods": {"decision_days": None, "decision_months": 6}}, "changes"),
        ({"reason_labels": {"z": "Last"}}, "changes.reason_labels"),
    ],
)
def test_faulty_or_empty_changes_are_refused(office, changes, named):
    invalid(propose(office, changes), named)


def test_a_request_keeps_the_periods_in_force_when_it_was_submitted(office):
    office.window(starts_on="2027-02-01")
    old = office.classified(type="II")
    office.set_parameters({"periods": {"decision_months": 3, "notice_months": 2}})
    new = office.classified(type="II")
    assert [(rfc["parameter_version"], rfc["decision_due_on"]) for rfc in (old, new)] == [
        (0, "2027-07-15"),
        (1, "2027-04-15"),
    ]
    for rfc in (old, new):
        ok(office.decide(office.assess(rfc)))
        ok(office.step(rfc, "notice", summary="Sent"))
    office.go_to("2027-02-15")
    ok(office.step(old, "implement"))
    refused(office.step(new, "implement"), "AM 11(3)(b)")
