from datetime import UTC, date, datetime

import pytest
import time_machine

from couplingdesk.core.desk import writing
from couplingdesk.reports import wording
from models.reports import Publication
from tests.pages.visitor import signed_in
from tests.reports.records import dataset, drafted, fetch, incident, past_measure
from tests.support.service import ok


def test_a_draft_whose_records_changed_is_refused_with_the_difference_and_drafted_again(service):
    record = incident(service, "2025-05-05", summary="As drafted")
    path = drafted(service)
    ok(service.operator.patch(f"/incidents/{record['id']}", json={"summary": "Corrected"}))
    added = incident(service, "2025-05-01")

    problem = ok(service.committee.post(f"{path}/approve"), 409)
    listed = " ".join(each["message"] for each in problem["errors"])
    assert f'{record["reference"]}, Incident summary: "As drafted" has become "Corrected"' in listed
    assert added["reference"] in listed
    assert f"{path}/redraft" in problem["detail"]
    assert "Corrected" in signed_in(service, "committee").get(path).text

    again = f"/publications/{ok(service.assessor.post(f'{path}/redraft'), 202)['id']}"
    ok(service.assessor.post(f"{path}/redraft"), 409)
    service.work()
    assert ok(service.committee.get(path))["status"] == "discarded"
    assert ok(service.committee.post(f"{again}/approve"))["status"] == "approved"
    assert b"Corrected" in fetch(service.committee, f"{again}/file", "html")


def test_time_other_periods_and_an_edit_that_was_undone_raise_no_alarm(service):
    with time_machine.travel(datetime(2025, 7, 2, 23, tzinfo=UTC)):
        record = incident(service, "2025-05-05", summary="Same")
        measure = past_measure(service, "2025-05-01", "2025-07-20", reason="Slow", future_plans="None")
        paths = [drafted(service), drafted(service, "corrective_measure", measure["id"])]
    incident(service, "2025-07-01")
    for summary in ("Other", "Same"):
        ok(service.operator.patch(f"/incidents/{record['id']}", json={"summary": summary}))
    assert [ok(service.committee.post(f"{path}/approve"))["status"] for path in paths] == ["approved"] * 2


def test_an_annual_draft_notices_a_corrected_figure(service):
    dataset("production", [(date(2024, 5, 5), "block_orders", 7)])
    path = drafted(service, "annual", "2024")
    assert ok(service.committee.get(f"{path}/changes"))["differences"] == []
    table = "delivery_day,block_orders\n2024-05-05,8"
    ok(service.operator.post("/datasets/production/indicators", content=table))
    differences = ok(service.committee.get(f"{path}/changes"))["differences"]
    assert ("7", "8") in {(each["before"], each["after"]) for each in differences}


@pytest.mark.parametrize(("edited", "status"), [(False, 200), (True, 409)])
def test_an_earlier_releases_draft_is_refused_only_if_a_record_changed(service, monkeypatch, edited, status):
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(wording, "service_notices", lambda: ["Worded as it was then"])
        path = drafted(service)
    with writing() as desk:
        desk.load(Publication, 1).rendered_by = None
    if edited:
        incident(service, "2025-05-05")
    assert "earlier release" in ok(service.committee.get(f"{path}/changes"))["note"]
    ok(service.committee.post(f"{path}/approve"), status)
