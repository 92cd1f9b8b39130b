"""Each role's work, done from the pages alone and checked through the API."""

import csv
import gzip
import io
import json
import zipfile

import pytest
import time_machine

from tests.assessments import support as market
from tests.governance.support import AUTUMN, MEASURE, RFC, SPRING, TODAY, noon
from tests.pages.filling import CAP
from tests.pages.visitor import signed_in
from tests.support.service import ok


@pytest.fixture(autouse=True)
def clock():
    with time_machine.travel(noon(TODAY)) as traveller:
        yield traveller


def stored(service, path):
    return ok(service.admin.get(path))


def take(visitor, step, path="/rfcs/1", **typed):
    return visitor.get(path).follow(step).save(**typed)


def submitted(service, **fields):
    rfc = ok(service.member.post("/rfcs", json=RFC | fields))
    return ok(service.member.post(f"/rfcs/{rfc['id']}/submit"))


def day_file(day):
    return f"{day['delivery_day']}.json.gz", gzip.compress(json.dumps(day).encode())


def test_a_request_goes_through_consultation_postponement_and_the_tribunal(service):
    member, assessor, committee = (signed_in(service, role) for role in ("member", "assessor", "committee"))
    other = signed_in(service, "member", party="TSO-B")
    for window in (AUTUMN, SPRING):
        take(committee, "Open a window", "/go-live-windows", **window)
    submitted(service, type="III", anticipated_usage=[])
    assert "TSO-B" in take(other, "Join the request").text
    assert not member.get("/rfcs/1").has_link("Join the request")

    assert "Evaluate" in assessor.get("/").text
    take(assessor, "Write an evaluation", passed="true", reasoning="Nothing to simulate.")
    take(assessor, "Classify the request")
    refused = committee.get("/rfcs/1").follow("Decide").send(outcome="approved", reason="It is wanted.")
    assert (refused.status, "AM 11(3)(c)" in refused.alert) == (409, True)
    assert refused.values()["reason"] == ["It is wanted."]

    take(committee, "Record the consultation", summary="Held in December.")
    take(committee, "Decide", outcome="postponed", reason="Not yet.")
    assert stored(service, "/rfcs/1")["go_live_window"] == "spring"
    assert "Challenged by TSO-B. Too late." in take(other, "Challenge the decision", reason="Too late.").text
    page = take(committee, "Record the ruling", outcome="rejected", reason="Unfounded.")
    assert "Rejected by the tribunal" in page.text
    assert "was replaced" in member.get("/public/decisions/1").text
    assert not other.get("/rfcs/1").has_link("Challenge the decision")


def test_comments_and_files_stay_with_the_request(service):
    submitted(service)
    member = signed_in(service, "member")
    assert "A question." in member.get("/rfcs/1").save(text="A question.").text
    form = member.get("/rfcs/1").follow("Attach files")
    assert "No file was chosen" in form.send().alert
    page = form.save(files=[("Łódź.txt", b"one"), ("b.bin", b"\x00\xff")])
    assert page.follow("Łódź.txt").response.content == b"one"
    assert page.follow("b.bin").response.content == b"\x00\xff"


@pytest.mark.slow
def test_a_window_shows_the_joint_verdict_and_the_group_that_passes(service, monkeypatch):
    market.configure(monkeypatch, counted=market.program("counted"))
    market.load(service, market.small_days(1, market.FIRST_DAY.replace(year=2026)))
    small, large = market.submit_rfc(service, 1), market.submit_rfc(service, 500)
    assessor = signed_in(service, "assessor")
    page = take(
        assessor, "Assess the requests together", "/go-live-windows/1", engine="counted", running_time_s=100
    )
    assert "It waits for a worker" in page.text
    assert "hx-get" in assessor.get("/assessments/1/progress").response.text
    service.work()

    assert assessor.get("/assessments/1/progress").response.headers["HX-Refresh"] == "true"
    page = assessor.get("/assessments/1")
    assert "Placeholder thresholds" in page.text
    charts = " ".join(next(svg.all("title")).text for svg in page.main.all("svg")).lower()
    assert "time to first solution" in charts
    assert "relative to the reference" in charts
    text = assessor.get("/go-live-windows/1").text
    assert "Joint verdict: fail" in text
    assert f"Recommended group: {stored(service, f'/rfcs/{small}')['reference']}." in text
    ok(service.member.patch(f"/rfcs/{large}", json={"anticipated_usage": []}))
    assert "revised since that assessment" in assessor.get("/go-live-windows/1").text


def test_an_assessment_is_cancelled_from_its_page(service):
    market.load(service, market.small_days(1))
    assessor = signed_in(service, "assessor")
    page = (
        assessor.get("/assessments/new")
        .follow("Repeatability study")
        .save({"from": "2025-04-01", "to": "2025-04-01"})
    )
    assert not page.follow("Cancel the assessment").save().has_link("Cancel the assessment")
    assert stored(service, "/assessments/1")["status"] == "cancelled"


def test_alterations_are_validated_as_they_were_previewed(service):
    market.load(service, market.small_days(1, blocks=5))
    submitted(service, anticipated_usage=[], alterations=[CAP])
    assessor = signed_in(service, "assessor")
    preview = assessor.get("/rfcs/1").follow("Preview and validate")
    assert "Block orders The whole market 5 1 -4" in preview.text

    ok(service.member.patch("/rfcs/1", json={"alterations": [CAP | {"limit": 2}]}))
    assert preview.send().status in (409, 412)
    assessor.get("/rfcs/1/preview").save(comment="As meant.")
    [validated] = stored(service, "/alterations?validated=true")["items"]
    assert validated["alterations"][0]["limit"] == 2
    assert "Validated" in assessor.get("/rfcs/1/preview").text


@pytest.mark.slow
def test_a_measure_goes_from_its_form_to_the_public_register(service, clock):
    member, assessor, committee = (signed_in(service, role) for role in ("member", "assessor", "committee"))
    typed = {name: value for name, value in MEASURE.items() if name != "grounds"}
    member.get("/corrective-measures/new").save(typed)
    assert "AM 8(1)" in member.get("/rfcs/1").follow("Submit the request").send().alert
    member.get("/rfcs/1").follow("Edit the measure").save({"grounds.report": "December's report"})
    take(member, "Submit the request", "/corrective-measures/1")
    take(assessor, "Write an evaluation", passed="true", reasoning="It restores performance.")
    take(assessor, "Classify the request", type="II")
    take(committee, "Decide", outcome="approved", reason="It is needed.")
    assert "Announce" in committee.get("/").text
    assert not take(committee, "Announce the measure", "/corrective-measures/1").has_link("Report")
    assert MEASURE["name"] in member.get("/public").text

    clock.move_to(noon(MEASURE["starts_on"]))
    take(signed_in(service, "operator"), "Record the go-live")
    report = signed_in(service, "member").get("/corrective-measures/1").follow("Report")
    assert MEASURE["reason"] in report.text


def test_days_are_uploaded_all_or_none_and_show_in_the_calendar(service):
    assessor = signed_in(service, "assessor")
    form = take(assessor, "New dataset", "/datasets", name="new").follow("Upload market days")
    first, _, third = map(day_file, market.small_days(3))
    assert "broken.json" in form.send(files=[first, ("broken.json", b"{")]).alert
    far_off = day_file(market.small_day(market.FIRST_DAY.replace(year=2205)))
    assert "2205-04-01.json.gz" in form.send(files=[first, far_off]).alert
    assert "and so is" in form.send(files=[first, first]).alert
    assert stored(service, "/datasets/new")["days"] == 0

    form.save(files=[first])
    assert "Added1 Changed0 Already there1" in form.save(files=[third, first]).text
    days = assessor.get("/datasets/new").main.all("a", "span")
    marked = [(each["class"], each.text) for each in days if each["class"] in ("day stored", "day missing")]
    assert marked[2:] == [("day stored", "1"), ("day missing", "2 missing"), ("day stored", "3")]


def test_a_table_is_checked_before_it_is_imported_and_faulty_rows_are_listed(service):
    form = signed_in(service, "operator").get("/incidents").follow("Import incidents")
    table = "Trading date;Affected process;Incident summary;Cause;Severity\n"
    table += "2026-05-13;Calculation;Slow;Other;{}\n"
    assert "row 2" in form.send(files=[("incidents.csv", table.format(9))]).alert
    assert "only a check" in form.save(files=[("incidents.csv", table.format(3))], dry_run="on").text
    assert stored(service, "/incidents")["total"] == 0
    form.save(files=[("incidents.csv", table.format(3))])
    assert stored(service, "/incidents")["total"] == 1


@pytest.mark.slow
def test_a_proposal_holds_only_the_parameters_that_were_changed(service):
    assessor, committee = signed_in(service, "assessor"), signed_in(service, "committee")
    for group in ("assessment", "price_limits", "periods", "reason_labels"):
        assert "No value differs" in assessor.get(f"/parameters/propose/{group}").send(reason="None.").alert
    form = assessor.get("/parameters/propose/price_limits")
    market.agree(service, recent_months=4)
    typed = {"price_limits.minimum.watched": "on", "price_limits.maximum.share": "0.7"}
    form.save(typed, reason="The rule was amended.")
    assert stored(service, "/parameters/proposals/2")["changes"] == {
        "price_limits": {"minimum": {"watched": True}, "maximum": {"share": 0.7}}
    }
    committee.get("/").follow("The rule was amended.").follow("Approve").save()
    assert "Version 2 is in force" in committee.get("/parameters").text


@pytest.mark.slow
def test_a_report_is_drafted_approved_and_published(service):
    assessor, committee = signed_in(service, "assessor"), signed_in(service, "committee")
    assert "This blocks publication" in assessor.get("/reports").follow("2027-Q1").text
    assert "rendering the files" in take(assessor, "Draft for publication", "/reports?period=2026-Q4").text
    service.work()
    assert not assessor.get("/publications/1").has_link("Approve the report")
    take(committee, "Approve the report", "/publications/1")
    page = take(committee, "Publish the report", "/publications/1").follow("Public page")
    assert all(file["sha256"] in page.text for file in stored(service, "/public/reports/1")["files"])


def test_a_first_commentary_does_not_overwrite_one_written_meanwhile(service):
    path = "/reports/annual/2026/commentary/operations"
    form = signed_in(service, "assessor").get(path)
    ok(service.committee.put(path, json={"text": "Written first."}))
    assert form.send(text="Written second.").status == 412
    assert stored(service, path)["text"] == "Written first."


def test_usage_is_checked_against_a_range(service):
    tuples = [
        {"scenario": "a", "usage": {"block_orders": 100, "complex_orders": 10}},
        {"scenario": "b", "usage": {"block_orders": 10, "complex_orders": 100}},
    ]
    ok(service.assessor.post("/usage-ranges", json={"name": "Agreed", "tuples": tuples}))
    form = signed_in(service, "member").get("/usage-ranges/1").follow("Check a usage")
    assert "Beyond the envelope" in form.save({"usage.0.value": 60, "usage.1.value": 60}).text
    assert "Within the envelope" in form.save({"usage.0.value": 100, "usage.1.value": 10}).text


@pytest.mark.slow
def test_an_offline_engines_results_are_uploaded_from_the_assessments_page(service):
    market.load(service, market.small_days(1, market.FIRST_DAY.replace(year=2026)))
    market.submit_rfc(service, 1)
    assessor = signed_in(service, "assessor")
    take(assessor, "Assess its impact", engine="offline", running_time_s=100)
    service.work()

    page = assessor.get("/").follow("Impact assessment 1")
    archive = zipfile.ZipFile(io.BytesIO(page.follow("Download the days").response.content))
    rows = list(csv.DictReader(io.StringIO(archive.read("results.csv").decode("utf-8-sig"))))
    table = "".join(f"{row['scenario']},{row['delivery_day']},12\n" for row in rows)
    file = ("results.csv", f"scenario,delivery_day,time_to_first_solution_s\n{table}")
    page.follow("Upload results").save(files=[file])
    service.work()
    assert stored(service, "/assessments/1")["verdict"] == "pass"


def test_deadlines_can_be_followed_in_a_calendar(service):
    rfc = submitted(service)
    committee = signed_in(service, "committee")
    assert committee.get("/deadlines").follow(f"Decide {rfc['reference']}").path == "/rfcs/1"
    address = next(take(committee, "Follow in your calendar", "/deadlines").main.all("input"))["value"]
    assert rfc["reference"] in service.anonymous.get(address).text
