"""Dates that cannot be, grounds that are none, and zones that are misspelt."""

from tests.assessments.support import load, small_days
from tests.governance.market import blocks
from tests.governance.support import USAGE_LIMIT, invalid, refused, request_of
from tests.support.service import ok


def test_nothing_is_done_about_a_request_before_it_exists(office):
    rfc = office.submitted(type="IV", amends_methodology=True)
    for step in ("notice", "consultation", "amendment"):
        invalid(office.step(rfc, step, summary="Done", on="2027-01-14"), "was drafted")
    invalid(office.step(rfc, "reschedule", go_live_date="2027-01-14"), "was drafted")


def test_a_request_goes_live_within_its_window(office):
    office.window()
    rfc = office.approved()
    refused(office.step(rfc, "implement"), "AM 11(4)")
    assert ok(office.member.get(f"/rfcs/{rfc['id']}/readiness"))["not_before"] == "2027-10-01"
    office.go_to("2027-12-01")
    office.assess(rfc)
    for day in ("2027-09-30", "2027-12-01"):
        refused(office.step(rfc, "implement", implemented_on=day), "AM 11(4)")
    ok(office.step(rfc, "implement", implemented_on="2027-11-30"))


def test_the_month_of_notice_runs_from_the_first_one(office):
    rfc = office.submitted(type="II")
    office.go_to("2027-03-01")
    ok(office.step(rfc, "notice", summary="First", on="2027-02-20"))
    refused(office.step(rfc, "notice", summary="Earlier", on="2027-02-01"), "AM 11(3)(b)")
    rfc = ok(office.step(rfc, "notice", summary="A reminder"))
    assert (rfc["notified_on"], rfc["notice"]) == ("2027-02-20", "First")
    assert (
        ok(office.member.get(f"/rfcs/{rfc['id']}/timeline"))["items"][-1]["after"]["reason"] == "A reminder"
    )


def test_a_measure_whose_days_are_over_is_not_approved(office):
    measure = office.submitted_measure()
    office.go_to("2027-09-01")
    refused(office.approve_measure(measure), "AM 8(10)")


def test_a_running_measure_entered_as_history_is_no_extension(office):
    def enter(**fields):
        body = {"name": "Running", "starts_on": "2027-01-01", "ends_on": "2027-03-31"} | fields
        return office.assessor.post("/corrective-measures/history", json=body)

    ok(enter(name="Ended", kind="usage_limit", starts_on="2026-07-01", ends_on="2026-12-31"))
    refused(enter(kind="usage_limit"), "AM 8(5)")
    refused(enter(), "AM 8(5)")
    table = "name,kind,starts_on,ends_on\nRunning,Usage limit,2027-01-01,2027-03-31"
    assert "would extend" in office.assessor.post("/corrective-measures/import", content=table).text
    for _ in range(2):
        ok(enter(kind="parameter_change"))
    refused(enter(ends_on="2027-04-30"), "AM 8(5)")
    ok(enter(ends_on="2027-02-28"))


def test_grounds_are_a_failure_or_a_deterioration_and_words_are_marked(office, market):
    passed, failed = (market.assess(market.submit(count))["assessment_id"] for count in (1, 40))
    unfinished = ok(market.post(kind="monitoring"))["id"]
    invalid(office.propose(grounds={"assessment": passed}), "did not fail")
    invalid(office.propose(grounds={"assessment": unfinished}), "no verdict")
    invalid(office.propose(grounds={"deterioration": 1}), "grounds.deterioration")
    case = ok(
        office.assessor.post("/deteriorations", json={"kind": "performance", "summary": "Late results"})
    )
    measures = {
        "assessment 2": office.approved_measure(grounds={"assessment": failed}, region="A"),
        "Late results": office.approved_measure(grounds={"deterioration": case["id"]}, region="B"),
        "Stated without evidence": office.approved_measure(region="C"),
    }
    for measure in measures.values():
        ok(office.measure_step(measure, "announce"))
    office.go_to("2027-03-01")
    for words, measure in measures.items():
        ok(office.step(request_of(measure), "implement"))
        assert words in office.member.get(f"/reports/corrective-measure/{measure['id']}").text
    register = ok(office.anonymous.get("/public/corrective-measures"))["items"]
    assert [entry["grounds_without_evidence"] for entry in register] == [False, False, True]


def test_a_misspelt_zone_gets_a_warning_with_the_nearest_known_one(office):
    def usage(zone, indicator="block_orders"):
        return [blocks(1)[0] | {"zone": zone, "indicator": indicator}]

    assert office.draft(anticipated_usage=usage("NROD"))["warnings"] == []
    load(office.service, small_days(1, zones=[{"id": zone} for zone in ("CNOR", "NORD", "SUD")]))
    for zone in ("NROD", "nord", "NORTH"):
        rfc = office.draft(anticipated_usage=usage(zone))
        assert rfc["warnings"] == [f"No dataset has a zone {zone}. The nearest known zone is NORD."]
    assert ok(office.revise(rfc, anticipated_usage=usage("NORD")))["warnings"] == []
    limit = USAGE_LIMIT["limit"] | {"zone": "SDU"}
    assert "is SUD" in ok(office.propose(**USAGE_LIMIT | {"limit": limit}))["warnings"][0]

    founding = office.draft(anticipated_usage=[*usage("MALTA", "bidding_zones"), *usage("MALTA")])
    assert founding["warnings"] == []
    assert "MALTA." not in office.draft(anticipated_usage=usage("MALT"))["warnings"][0]
    ok(office.step(founding, "submit"))
    assert office.draft(anticipated_usage=usage("MALTA"))["warnings"] == []
