from tests.governance.support import AUTUMN, RFC, SPRING, invalid, refused
from tests.support.service import ok


def schedule(rfc):
    return rfc["go_live_window"], rfc["go_live_date"]


def test_a_request_goes_to_the_window_that_holds_its_date(office):
    office.window()
    days = ("2027-09-30", "2027-10-01", "2027-11-30", "2027-12-01")
    assert [office.draft(go_live_date=day)["go_live_window"] for day in days] == [
        None,
        "autumn",
        "autumn",
        None,
    ]
    outside = RFC | {"go_live_window": "autumn", "go_live_date": "2027-12-01"}
    invalid(office.member.post("/rfcs", json=outside), "go_live_date")


def test_a_window_for_one_algorithm_does_not_take_the_other(office):
    office.window(algorithm="sidc")
    assert [office.draft(algorithm=name)["go_live_window"] for name in ("sdac", "sidc")] == [None, "autumn"]
    invalid(office.member.post("/rfcs", json=RFC | {"go_live_window": "autumn"}), "go_live_window")


def test_a_window_takes_requests_up_to_its_deadline(office):
    office.window()
    in_time, late, elsewhere = office.draft(), office.draft(), office.submitted(go_live_date="2028-01-01")
    office.go_to("2027-03-31")
    ok(office.step(in_time, "submit"))
    office.go_to("2027-04-01")
    refused(office.step(late, "submit"), "AM 11(4)")
    assert office.read(late)["status"] == "draft"
    [obstacle] = ok(office.member.get(f"/rfcs/{late['id']}/readiness"))["obstacles"]
    assert obstacle["article"] == "AM 11(4)"
    refused(office.revise(elsewhere, go_live_window="autumn"), "AM 11(4)")
    ok(office.revise(in_time, go_live_date="2027-10-02"))
    assert schedule(ok(office.step(elsewhere, "reschedule", go_live_window="autumn"))) == (
        "autumn",
        "2027-10-01",
    )


def test_a_new_window_takes_in_the_requests_whose_date_it_holds(office):
    draft, submitted, later = office.draft(), office.submitted(), office.submitted(go_live_date="2027-12-01")
    office.window()
    assert ok(office.step(draft, "submit"))["go_live_window"] == "autumn"
    assert [office.read(rfc)["go_live_window"] for rfc in (submitted, later)] == ["autumn", None]


def test_postponing_moves_a_request_to_the_next_window_and_outdates_its_evaluation(office):
    office.window()
    office.window(SPRING, name="later", starts_on="2028-10-01", ends_on="2028-11-30")
    office.window(SPRING)
    rfc = ok(office.decide(office.classified(), "postponed"))
    assert (rfc["status"], rfc["evaluation_state"], *schedule(rfc)) == (
        "postponed",
        "stale",
        "spring",
        "2028-03-01",
    )
    refused(office.decide(rfc), "AM 12(1)")

    office.assess(rfc)
    refused(office.decide(rfc, "postponed", go_live_window="autumn"), "AM 11(4)")
    refused(office.decide(rfc, "postponed", go_live_date="2028-05-31"), "AM 11(4)")
    invalid(office.decide(rfc, go_live_window="later"), "go_live_window")
    assert schedule(ok(office.decide(rfc, "postponed", go_live_date="2028-10-04"))) == ("later", "2028-10-04")
    decisions = ok(office.anonymous.get("/public/decisions"))["items"]
    assert [decision["postponed_to"] for decision in decisions] == ["spring", "later"]


def test_with_no_later_window_a_postponed_request_waits_for_the_next_one_opened(office):
    office.window()
    rfc = ok(office.decide(office.classified(), "postponed"))
    assert rfc["go_live_window"] is None
    office.window(name="summer", starts_on="2027-07-01", ends_on="2027-07-31")
    office.window(name="parallel")
    office.window(SPRING)
    assert schedule(office.read(rfc)) == ("spring", "2028-03-01")


def test_a_window_keeps_its_name_to_itself_and_its_dates_in_order_around_its_requests(office):
    path = f"/go-live-windows/{office.window()['id']}"
    office.submitted()
    ok(office.committee.post("/go-live-windows", json=AUTUMN), 409)
    invalid(office.committee.patch(path, json={"ends_on": "2027-09-30"}), "ends_on")
    refused(office.committee.patch(path, json={"starts_on": "2027-10-07"}), "AM 11(4)")
    assert ok(office.committee.patch(path, json={"starts_on": "2027-10-06"}))["starts_on"] == "2027-10-06"
    assert [each["action"] for each in ok(office.member.get(f"{path}/timeline"))["items"]] == [
        "created",
        "changed",
    ]
    assert [
        ok(office.member.get("/go-live-windows", params={"to": day}))["total"]
        for day in ("2027-10-05", "2027-10-06")
    ] == [0, 1]
