from datetime import date

import pytest

from couplingdesk.core import jobs
from couplingdesk.core.desk import reading, writing
from couplingdesk.governance.measures.register import applied_between
from tests.governance.support import MEASURE, USAGE_LIMIT, invalid, refused, request_of
from tests.support.service import ok


def revise(office, measure, **changes):
    return office.member.patch(f"/corrective-measures/{measure['id']}", json=changes)


def parameter(name):
    return [{"kind": "engine_parameter", "name": name, "value": 1}]


def test_a_proposal_needs_grounds_only_when_it_is_submitted(office):
    office.party("TSO-A")
    body = {name: value for name, value in MEASURE.items() if name != "grounds"} | {"originator": "TSO-A"}
    measure = ok(office.admin.post("/corrective-measures", json=body), 201)
    rfc = office.read(request_of(measure))
    assert (rfc["status"], rfc["kind"], rfc["originator"]) == ("draft", "corrective_measure", "TSO-A")
    refused(office.step(rfc, "submit", office.admin), "AM 8(1)")
    ok(office.admin.patch(f"/corrective-measures/{measure['id']}", json={"grounds": MEASURE["grounds"]}))
    ok(office.step(rfc, "submit", office.admin))


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"ends_on": "2027-02-28"}, "ends_on"),
        ({"grounds": {}}, "grounds"),
        ({"grounds": {"assessment": 7}}, "grounds.assessment"),
        ({"limit": USAGE_LIMIT["limit"]}, "limit"),
    ],
)
def test_a_faulty_proposal_leaves_no_request_behind(office, fields, named):
    invalid(office.propose(**fields), named)
    assert ok(office.admin.get("/rfcs"))["total"] == 0


def test_a_usage_limit_says_why_nothing_else_will_do_and_what_the_limit_is(office):
    measure = ok(office.propose(kind="usage_limit"), 201)
    refused(office.step(request_of(measure), "submit"), "AM 8(7)")
    ok(revise(office, measure, why_no_other_measure="No parameter helps."))
    refused(office.step(request_of(measure), "submit"), "AM 8(6)(c)")
    ok(revise(office, measure, limit=USAGE_LIMIT["limit"]))
    ok(office.step(request_of(measure), "submit"))
    refused(revise(office, measure, limit=None), "AM 8(6)(c)")


def test_a_submitted_measure_cannot_be_turned_into_a_usage_limit_without_the_reason(office):
    measure = office.submitted_measure()
    refused(revise(office, measure, kind="usage_limit", limit=USAGE_LIMIT["limit"]), "AM 8(7)")
    cap = {"kind": "cap_product", "indicator": "block_orders", "limit": 10}
    refused(revise(office, measure, alterations=[cap]), "AM 8(7)")
    refused(office.revise(request_of(measure), go_live_date="2027-04-01"), "AM 8(2)")


def test_a_measure_lasts_six_calendar_months_at_most(office):
    measure = ok(office.propose(starts_on="2027-08-31", ends_on="2028-02-29"), 201)
    assert (
        "2028-02-29"
        in refused(office.propose(starts_on="2027-08-31", ends_on="2028-03-01"), "AM 8(5)")["remedy"]
    )
    refused(revise(office, measure, ends_on="2028-03-01"), "AM 8(5)")


def test_an_approved_measure_can_be_shortened_but_not_extended(office):
    measure = office.approved_measure(ends_on="2027-04-30")
    refused(revise(office, measure, ends_on="2027-05-01"), "AM 8(5)")
    refused(revise(office, measure, starts_on="2027-02-28"), "AM 8(5)")
    refused(revise(office, measure, reason="Another"), "AM 12(3)")
    ok(revise(office, measure, ends_on="2027-04-29"))
    office.start(measure)
    refused(revise(office, measure, ends_on="2027-04-30"), "AM 8(5)")
    refused(office.measure_step(measure, "end", ends_on="2027-04-30"), "AM 8(5)")


def test_a_like_measure_needs_thirty_free_days_on_either_side(office):
    office.approved_measure()
    refused(office.propose(name="Renamed", starts_on="2027-09-01", ends_on="2027-12-31"), "AM 8(5)")
    refused(office.propose(starts_on="2027-09-30", ends_on="2027-12-31"), "AM 8(5)")
    ok(office.propose(starts_on="2027-10-01", ends_on="2027-12-31"), 201)
    refused(office.propose(starts_on="2027-01-25", ends_on="2027-01-30"), "AM 8(5)")
    ok(office.propose(starts_on="2027-01-25", ends_on="2027-01-29"), 201)


def test_a_measure_on_something_else_may_follow_at_once(office):
    next_day = {"starts_on": "2027-09-01", "ends_on": "2027-12-31"}
    first = office.submitted_measure(alterations=parameter("node_limit"))
    office.assess(request_of(first))
    ok(office.step(request_of(first), "classify", type="II"))
    ok(office.decide(request_of(first), waiver="It is urgent."))
    refused(office.propose(alterations=parameter("node_limit"), **next_day), "AM 8(5)")
    refused(office.propose(**next_day), "AM 8(5)")
    for other in (
        {"alterations": parameter("time_limit_s")},
        {"kind": "requirement_limit"},
        {"algorithm": "sidc"},
    ):
        ok(office.propose(**other, **next_day), 201)


def test_of_two_proposals_that_follow_each_other_only_one_is_approved(office):
    first, second = (
        office.submitted_measure(),
        office.submitted_measure(starts_on="2027-09-01", ends_on="2027-12-31"),
    )
    ok(office.approve_measure(second))
    refused(office.approve_measure(first), "AM 8(5)")


def test_the_start_is_announced_seven_days_ahead(office):
    in_time, late = office.approved_measure(), office.approved_measure(kind="requirement_limit")
    refused(office.measure_step(office.submitted_measure(algorithm="sidc"), "announce"), "AM 8(10)")
    office.go_to("2027-02-22")
    ok(office.measure_step(in_time, "announce"))
    office.go_to("2027-02-23")
    refused(office.measure_step(late, "announce"), "AM 8(10)")
    refused(office.step(request_of(in_time), "implement"), "AM 8(10)")
    office.go_to("2027-03-01")
    refused(office.step(request_of(late), "implement"), "AM 8(10)")


def test_an_early_end_is_announced_seven_days_ahead(office):
    measure = office.start(office.approved_measure())
    refused(office.measure_step(measure, "end", ends_on="2027-03-07"), "AM 8(10)")
    ok(office.measure_step(measure, "end", ends_on="2027-03-08"))
    with reading() as desk:
        assert len(applied_between(desk, date(2027, 3, 8), date(2027, 3, 31))) == 1
        assert applied_between(desk, date(2027, 3, 9), date(2027, 3, 31)) == []


def test_an_announced_measure_starts_by_itself_unless_something_came_in_its_way(office):
    clear, failed = office.approved_measure(), office.approved_measure(kind="requirement_limit")
    for measure in (clear, failed):
        ok(office.measure_step(measure, "announce"))
    office.assess(request_of(failed), passed=False)
    for day, status in (("2027-02-28", "announced"), ("2027-03-02", "in_force")):
        office.go_to(day)
        with writing() as desk:
            jobs.enqueue(desk, "measures.start_due", 0)
        office.work()
        assert [office.read_measure(each)["status"] for each in (clear, failed)] == [status, "announced"]
    assert office.read(request_of(clear))["implemented_on"] == "2027-03-01"


def test_a_challenged_measure_leaves_the_register_and_is_announced_again(office):
    measure = office.approved_measure()
    ok(office.measure_step(measure, "announce"))
    ok(office.step(request_of(measure), "challenge"))
    assert ok(office.anonymous.get("/public/corrective-measures"))["total"] == 0
    ok(office.step(request_of(measure), "ruling", outcome="approved", reason="Upheld"))
    measure = office.read_measure(measure)
    assert (measure["status"], measure["actions"]) == ("approved", ["revise", "announce"])


def test_a_copy_under_another_kind_is_still_an_extension(office):
    first = office.submitted_measure(alterations=parameter("node_limit"))
    office.assess(request_of(first))
    ok(office.step(request_of(first), "classify", type="II"))
    ok(office.decide(request_of(first), waiver="It is urgent."))
    relabelled = {"kind": "requirement_limit", "starts_on": "2027-09-01", "ends_on": "2027-12-31"}
    refused(office.propose(alterations=parameter("node_limit"), **relabelled), "AM 8(5)")
    ok(office.propose(alterations=parameter("time_limit_s"), **relabelled), 201)
