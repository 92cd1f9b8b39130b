"""No member, and no reader of a public file, can work out a party's effective usage."""

from datetime import UTC, date, datetime

import pytest
import time_machine

from couplingdesk.core.desk import writing
from couplingdesk.datasets.catalogue import find_dataset
from couplingdesk.datasets.indicators import Value, report_values
from models.measures import CorrectiveMeasure
from tests.assessments.support import assess
from tests.pages.visitor import signed_in
from tests.reports.records import dataset, drafted, published
from tests.support.service import ok

DAY = date(2025, 5, 5)
TIME = (DAY, "time_to_first_solution_s", 900)


def blocks(count, zone=None, party=None):
    return (DAY, "block_orders", count, zone, party)


A, B, C = blocks(111_111, "X", "NEMO-A"), blocks(222_222, "Y", "NEMO-B"), blocks(5, "Y", "NEMO-C")


@pytest.fixture(autouse=True)
def parties(service):
    with time_machine.travel(datetime(2026, 3, 1, tzinfo=UTC)):
        for party in ("NEMO-A", "NEMO-B", "NEMO-C"):
            service.token("member", party=party)
        yield


def monitored(service, *usage):
    dataset("market", [TIME, *usage])
    tuples = [{"scenario": "few", "usage": {"block_orders": 10}}]
    ok(service.assessor.post("/usage-ranges", json={"name": "agreed", "tuples": tuples}))
    return assess(service, "monitoring", as_of="2025-07-01")["assessment_id"]


def test_the_annual_report_is_not_published_while_a_total_is_made_of_one_or_two_parties(service):
    cases = {
        "alone": ([A], False),
        "two": ([A, B], False),
        "two-and-a-zero": ([A, B, blocks(0, "Y", "NEMO-C")], False),
        "one-in-three-zones": ([blocks(7, zone, "NEMO-A") for zone in "XYZ"], False),
        "three": ([A, B, C], True),
        "the-markets-own-total": ([A, blocks(111_111)], True),
        "a-zones-own-total": ([A, blocks(9, "Y")], True),
    }
    for name, (values, publishable) in cases.items():
        dataset(name, values)
        found = ok(service.assessor.get("/reports/annual/2025/completeness", params={"dataset": name}))
        assert found["publishable"] is publishable, name


def test_a_member_learns_the_verdict_on_two_parties_usage_but_not_their_total(service):
    number = monitored(service, A, B)
    assert "333333" in service.regulator.get(f"/assessments/{number}/report").text
    for path in (f"/assessments/{number}/report", f"/reports/evaluation/{number}"):
        for form in ("json", "csv"):
            assert service.member.get(path, params={"format": form}).status_code == 403

    texts = [
        service.member.get(path).text
        for path in ("/assessments", "/events?after=0", "/deteriorations", "/corrective-measures")
    ]
    page = signed_in(service, "member").get(f"/assessments/{number}").text
    assert "usage is beyond the usage range" in texts[0]
    assert "closed to members" in page
    assert not [text for text in (*texts, page) if "333333" in text.replace(",", "")]


def test_a_member_reads_the_monitoring_of_three_parties(service):
    report = ok(service.member.get(f"/assessments/{monitored(service, A, B, C)}/report"))
    assert "333,338" in report["reason"]


def test_figures_that_come_in_later_do_not_open_a_report_that_shows_one_partys_usage(service):
    number = monitored(service, B)
    with writing() as desk:
        report_values(desk, dataset=find_dataset(desk, "market"), values=[Value(*A), Value(*C)])
    assert service.member.get(f"/assessments/{number}/report").status_code == 403
    refusal = service.committee.post(f"{drafted(service, 'evaluation', number)}/approve")
    assert refusal.status_code == 409
    assert "single party's usage" in refusal.text


def introduced(service, assessment_id):
    """The id of a measure on the grounds of a monitoring assessment."""
    body = {
        "name": "Fewer blocks",
        "kind": "usage_limit",
        "reason": "The search is too slow",
        "starts_on": "2026-03-10",
        "ends_on": "2026-04-30",
        "grounds": {"assessment": assessment_id},
        "limit": {"indicator": "block_orders", "value": 5000},
        "why_no_other_measure": "Tuning failed",
    }
    measure = ok(service.member.post("/corrective-measures", json=body))
    path, rfc = f"/corrective-measures/{measure['id']}", f"/rfcs/{measure['rfc_id']}"
    ok(service.member.post(f"{rfc}/submit"))
    ok(service.assessor.post(f"{rfc}/evaluate", json={"passed": True, "reasoning": "It helps"}))
    ok(service.assessor.post(f"{rfc}/classify", json={"type": "I"}))
    ok(service.committee.post(f"{rfc}/decision", json={"outcome": "approved", "reason": "Needed"}))
    shares = {"dataset": "market", "agreement": "Minutes of March", "shares": {"NEMO-A": 5000}}
    ok(service.committee.post(f"{path}/sharings", json=shares))
    ok(service.committee.post(f"{path}/announce"))
    with time_machine.travel(datetime(2026, 3, 11, tzinfo=UTC)):
        ok(service.committee.post(f"{rfc}/implement"))
    return measure["id"]


def test_a_measure_has_a_report_although_its_grounds_have_none(service):
    measure = introduced(service, monitored(service, B))
    queued = ok(service.assessor.post("/assessments", json={"kind": "monitoring", "dataset": "market"}))["id"]
    # Release 0.1.0 took an unfinished assessment as grounds.
    with writing() as desk:
        desk.load(CorrectiveMeasure, measure).grounds_assessment_id = queued
    ok(service.assessor.post(f"/assessments/{queued}/cancel"))
    report = service.member.get(f"/reports/corrective-measure/{measure}").text
    assert "is cancelled, and has no verdict" in report
    assert "stated without evidence" in report


def test_a_public_measure_report_quotes_the_verdict_without_the_usage(service):
    public = published(service, "corrective_measure", introduced(service, monitored(service, B)))
    text = service.anonymous.get(f"{public}/file", params={"format": "json"}).text
    assert "usage is beyond the usage range" in text
    assert "222222" not in text.replace(",", "")
