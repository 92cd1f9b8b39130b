from datetime import UTC, date, datetime

from icalendar import Calendar

from couplingdesk.core.desk import writing
from models.assessments import Assessment
from models.reports import Publication
from tests.governance.support import INCIDENT, SPRING, request_of
from tests.support.service import ok


def due(office, duty, by=None, **filters):
    found = ok((by or office.regulator).get("/deadlines", params={"duty": duty, **filters}))["items"]
    return [(each["reference"], each["due_on"], each["overdue"]) for each in found]


def publish(kind, subject):
    with writing() as desk:
        report = Publication(kind=kind, subject=str(subject), version=1, drafted_by="assessor-1")
        report.status, report.published_at = "published", desk.now
        desk.add(report)


def test_a_decision_is_due_six_months_after_receipt_and_overdue_from_midnight_in_market_time(office):
    office.go_to("2027-03-31")
    rfc = office.submitted()
    [deadline] = ok(office.member.get("/deadlines", params={"duty": "decision"}))["items"]
    assert (deadline["article"], deadline["roles"], deadline["record_id"]) == (
        "AM 12(2)",
        ["committee"],
        rfc["id"],
    )
    office.go_to(datetime(2027, 9, 30, 21, 58, tzinfo=UTC))
    assert due(office, "decision") == [("RFC-2027-0001", "2027-09-30", False)]
    office.go_to(datetime(2027, 9, 30, 22, 0, tzinfo=UTC))
    assert due(office, "decision", overdue=True) == [("RFC-2027-0001", "2027-09-30", True)]
    assert due(office, "decision", overdue=False) == []
    ok(office.step(rfc, "withdraw"))
    assert due(office, "decision") == []


def test_a_postponed_request_is_due_six_months_later(office):
    office.window()
    rfc = office.classified()
    office.go_to("2027-02-01")
    ok(office.decide(rfc, "postponed"))
    assert due(office, "decision") == [("RFC-2027-0001", "2027-08-01", False)]


def test_an_approved_type_two_request_is_due_for_notice_and_go_live(office):
    office.window()
    rfc = office.approved(type="II")
    assert due(office, "decision") == []
    assert due(office, "notice") == [("RFC-2027-0001", "2027-09-06", False)]
    assert due(office, "go_live") == [("RFC-2027-0001", "2027-10-06", False)]
    ok(office.step(rfc, "notice", summary="Market message"))
    assert due(office, "notice") == []


def test_a_draft_has_no_deadline(office):
    office.draft(type="II")
    ok(office.propose(), 201)
    found = ok(office.admin.get("/deadlines"))["items"]
    assert {each["duty"] for each in found} == {"quarterly_report", "annual_report", "usage_range_review"}


def test_a_measure_is_due_for_announcement_then_report_then_update(office):
    measure = office.approved_measure()
    assert due(office, "measure_announcement") == [("CM-2027-0001", "2027-02-22", False)]
    assert due(office, "notice") == []
    office.start(measure)
    assert due(office, "measure_announcement") == []
    assert due(office, "measure_report") == [("CM-2027-0001", "2027-03-29", False)]

    office.go_to("2027-08-31")
    publish("corrective_measure", measure["id"])
    assert due(office, "measure_report") == []
    assert due(office, "measure_report_update") == [("CM-2027-0001", "2027-09-28", False)]
    office.go_to("2027-09-01")
    publish("corrective_measure", measure["id"])
    assert due(office, "measure_report_update") == []
    assert office.read(request_of(measure))["status"] == "implemented"


def test_periodic_reports_are_due_from_the_first_use_of_the_service_until_published(office):
    assert due(office, "annual_report") == [("2026", "2027-07-01", False)]
    assert [each[:2] for each in due(office, "quarterly_report")] == [
        ("2026-Q4", "2027-03-01"),
        ("2027-Q1", "2027-05-30"),
        ("2027-Q2", "2027-08-29"),
        ("2027-Q3", "2027-11-29"),
    ]
    office.go_to("2027-07-02")
    publish("quarterly", "2026-Q4")
    assert due(office, "quarterly_report", overdue=True) == [("2027-Q1", "2027-05-30", True)]
    assert due(office, "annual_report") == [("2026", "2027-07-01", True), ("2027", "2028-07-01", False)]
    publish("annual", 2026)
    assert [each[0] for each in due(office, "annual_report", to="2030-07-01")] == ["2027", "2028", "2029"]


def test_the_usage_range_is_due_for_review_a_year_after_the_last(office):
    assert due(office, "usage_range_review") == [("2028", "2028-01-15", False)]
    office.go_to("2027-05-31")
    tuples = [{"scenario": "near_future", "usage": {"block_orders": 100}}]
    ok(office.admin.post("/usage-ranges", json={"name": "agreed", "tuples": tuples}), 201)
    assert due(office, "usage_range_review") == [("2028", "2028-05-31", False)]


def test_only_a_window_with_a_new_release_needs_a_scalability_assessment_on_that_release(office):
    def assess(version):
        with writing() as desk:
            basis = {
                "dataset": "d",
                "as_of": date(2027, 1, 15),
                "requested_by": "assessor-1",
                "inputs_hash": "",
            }
            desk.add(
                Assessment(
                    kind="scalability", engine="euphemia", engine_version=version, verdict="pass", **basis
                )
            )

    office.window()
    office.window(SPRING)
    assert due(office, "submissions") == [("autumn", "2027-03-31", False), ("spring", "2027-09-30", False)]
    assess("11.2")
    assert due(office, "scalability_assessment") == [("autumn", "2027-09-30", False)]
    assess("11.3")
    assert due(office, "scalability_assessment") == []
    office.go_to("2027-04-01")
    assert due(office, "submissions", role="member") == [("spring", "2027-09-30", False)]
    assert due(office, "submissions", role="operator") == []


def test_a_decoupling_is_due_for_investigation_and_a_deterioration_for_notice(office):
    incident = ok(office.operator.post("/incidents", json=INCIDENT))
    ok(office.operator.post("/incidents", json=INCIDENT | {"severity": 2}))
    case = ok(office.operator.post("/deteriorations", json={"kind": "performance", "summary": "Slow"}))
    assert due(office, "investigation") == [("INC-2026-0001", "2027-03-01", False)]

    ok(
        office.operator.patch(
            f"/incidents/{incident['id']}", json={"investigation_url": "https://example.org/r"}
        )
    )
    ok(office.operator.patch(f"/deteriorations/{case['id']}", json={"tsos_informed_on": "2027-01-15"}))
    assert due(office, "investigation") == []
    assert due(office, "deterioration_notice") == [("DET-2027-0001", "2027-01-22", False)]
    ok(office.operator.patch(f"/deteriorations/{case['id']}", json={"regulators_informed_on": "2027-01-15"}))
    assert due(office, "deterioration_notice") == []


def test_the_calendar_has_an_all_day_event_for_each_deadline_and_keeps_text_as_text(office):
    office.window(name="Żółć; a,b\r\nEND:VEVENT")
    answer = office.member.get("/deadlines", params={"format": "ics", "limit": 1})
    assert answer.headers["Content-Type"].startswith("text/calendar")
    events = {str(event["uid"]): event for event in Calendar.from_ical(answer.content).walk("VEVENT")}
    listed = ok(office.member.get("/deadlines"))["items"]
    assert {uid: str(event["dtstart"].dt) for uid, event in events.items()} == {
        f"{each['key']}@couplingdesk": each["due_on"] for each in listed
    }
    assert events["submissions:1@couplingdesk"]["summary"].endswith("Żółć; a,b  END:VEVENT")


def test_a_calendar_key_opens_only_the_feed_and_ends_with_a_new_key_or_its_token(office):
    def fetch(key):
        return office.anonymous.get("/public/deadlines.ics", params={"key": key})

    old, new = (ok(office.member.post("/deadlines/subscription"))["key"] for _ in range(2))
    assert b"CACM annual report for 2026" in fetch(new).content
    ok(fetch(old), 404)
    ok(office.service.connect({"Authorization": f"Bearer {new}"}).get("/deadlines"), 401)
    office.go_to("2040-01-01")
    ok(fetch(new), 404)
