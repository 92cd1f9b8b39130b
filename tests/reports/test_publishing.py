import hashlib
from datetime import UTC, datetime

import time_machine

from couplingdesk.reports.publishing import drafts
from tests.reports.reading import all_text, squeezed
from tests.reports.records import INVESTIGATION, drafted, fetch, incident, published
from tests.support.service import ok

QUARTER = {"kind": "quarterly", "subject": "2025-Q2"}


def test_the_bytes_that_were_approved_are_published_whatever_happens_to_the_records(service):
    record = incident(service, "2025-05-05", summary="As approved")
    path = drafted(service)
    files = ok(service.committee.post(f"{path}/approve"))["files"]
    approved = {file["format"]: fetch(service.committee, f"{path}/file", file["format"]) for file in files}
    ok(service.operator.patch(f"/incidents/{record['id']}", json={"summary": "Edited"}))
    public = f"/public/reports/{ok(service.assessor.post(f'{path}/publish'))['id']}"
    incident(service, "2025-05-06")

    assert list(approved) == ["json", "csv", "xlsx", "pdf", "html"]
    for file in ok(service.anonymous.get(public))["files"]:
        content = fetch(service.anonymous, f"{public}/file", file["format"])
        assert content == approved[file["format"]]
        assert hashlib.sha256(content).hexdigest() == file["sha256"]
        assert squeezed("As approved") in all_text(file["format"], content)
    assert "assessor" not in service.anonymous.get(public).text


def test_a_correction_is_a_new_version_and_the_old_one_stays(service):
    first = published(service)
    original = fetch(service.anonymous, f"{first}/file", "html")
    assert (
        ok(service.assessor.post("/publications", json=QUARTER), 422)["errors"][0]["field"] == "change_note"
    )
    incident(service, "2025-05-05")
    second = published(service, subject="2025-q2", change_note="One incident was left out.")

    new, old = ok(service.anonymous.get("/public/reports", params=QUARTER))["items"]
    assert (new["version"], new["superseded_by"], old["superseded_by"]) == (2, None, new["id"])
    assert b"Replaces version 1: One incident was left out." in fetch(
        service.anonymous, f"{second}/file", "html"
    )
    assert fetch(service.anonymous, f"{first}/file", "html") == original
    assert "stays as it is" in service.committee.post(f"/publications/{new['id']}/discard").text


def test_nobody_else_sees_a_draft_or_an_approved_report(service):
    path = drafted(service)
    public = ok(service.committee.post(f"{path}/approve")) and path.replace("publications", "public/reports")
    assert ok(service.anonymous.get("/public/reports"))["total"] == 0
    assert [service.anonymous.get(url).status_code for url in (public, f"{public}/file")] == [404, 404]
    for client in (service.member, service.regulator, service.operator):
        assert {client.get(url).status_code for url in ("/publications", path, f"{path}/file")} == {403}
    assert "publication" not in service.member.get("/events").text


def test_a_severity_1_incident_without_its_investigation_blocks_publication(service):
    record = incident(service, "2025-06-30", severity=1)
    incident(service, "2025-07-01", severity=1)
    completeness = ok(service.assessor.get("/reports/quarterly/2025-Q2/completeness"))
    assert not completeness["publishable"]
    assert [gap["blocking"] for gap in completeness["gaps"]] == [True, False, False]

    path = drafted(service)
    problem = ok(service.committee.post(f"{path}/approve"), 409)
    assert (problem["article"], record["reference"] in problem["detail"]) == ("AMP 6.1", True)

    # The draft's files still lack the link.
    ok(service.operator.patch(f"/incidents/{record['id']}", json={"investigation_url": INVESTIGATION}))
    ok(service.committee.post(f"{path}/approve"), 409)
    ok(service.assessor.post(f"{path}/discard"))
    assert INVESTIGATION.encode() in fetch(service.anonymous, f"{published(service)}/file", "pdf")


def test_a_blocker_that_comes_after_approval_still_stops_publication(service):
    path = drafted(service)
    ok(service.committee.post(f"{path}/approve"))
    incident(service, "2025-05-05", severity=1)
    ok(service.assessor.post(f"{path}/publish"), 409)
    assert ok(service.assessor.get(path))["status"] == "approved"


def test_a_period_that_is_not_over_cannot_be_published(service):
    with time_machine.travel(datetime(2025, 12, 31, 12, tzinfo=UTC)):
        assert not ok(service.assessor.get("/reports/annual/2025/completeness"))["publishable"]
        assert ok(service.assessor.get("/reports/annual/2024/completeness"))["publishable"]


def test_the_steps_come_in_order_and_take_two_people(service):
    path = f"/publications/{ok(service.admin.post('/publications', json=QUARTER), 202)['id']}"
    ok(service.committee.post(f"{path}/approve"), 409)
    ok(service.committee.get(f"{path}/file"), 409)
    ok(service.assessor.post("/publications", json=QUARTER), 409)
    service.work()
    ok(service.assessor.post(f"{path}/publish"), 409)
    ok(service.assessor.post(f"{path}/approve"), 403)
    assert "second person" in service.admin.post(f"{path}/approve").text
    assert ok(service.admin.get(path))["actions"] == ["discard"]
    assert ok(service.committee.get(path))["actions"] == ["approve", "discard"]


def test_a_draft_discarded_while_it_waits_is_never_rendered(service):
    path = f"/publications/{ok(service.assessor.post('/publications', json=QUARTER))['id']}"
    ok(service.assessor.post(f"{path}/discard"))
    service.work()
    assert ok(service.assessor.get(path))["files"] == []


def test_a_draft_that_cannot_be_rendered_fails_with_the_reason_and_frees_its_subject(service, monkeypatch):
    def out_of_memory(*_):
        raise MemoryError("no room")

    monkeypatch.setattr(drafts, "render", out_of_memory)
    path = f"/publications/{ok(service.assessor.post('/publications', json=QUARTER))['id']}"
    service.work(retries=True)
    failed = ok(service.assessor.get(path))
    assert (failed["status"], "no room" in failed["error"]) == ("failed", True)
    assert ok(service.assessor.post("/publications", json=QUARTER), 202)["version"] == 1


def test_a_subject_that_does_not_exist_is_refused_at_once(service):
    for body, status in [
        ({"kind": "quarterly", "subject": "2025"}, 422),
        ({"kind": "annual", "subject": "2025-Q2"}, 422),
        ({"kind": "annual", "subject": 2025, "dataset": "none"}, 422),
        (QUARTER | {"dataset": "any"}, 422),
        ({"kind": "decision", "subject": "9" * 30}, 422),
        ({"kind": "decision", "subject": 1}, 404),
        ({"kind": "evaluation", "subject": 1}, 404),
        ({"kind": "corrective_measure", "subject": 1}, 404),
    ]:
        ok(service.assessor.post("/publications", json=body), status)
    assert ok(service.assessor.get("/publications"))["total"] == 0


def test_a_draft_tells_the_committee_of_characters_that_the_pdf_cannot_show(service):
    incident(service, "2025-05-05", summary="漢字", mitigating_measures="None needed")
    gaps = ok(service.committee.get(drafted(service)))["gaps"]
    assert [gap["blocking"] for gap in gaps if "U+6F22" in gap["message"]] == [False]


def test_a_draft_waits_for_all_its_approvers(service):
    change = {"changes": {"approvals": {"publication": 2}}, "reason": "Agreed."}
    proposal = ok(service.assessor.post("/parameters/proposals", json=change))
    ok(service.committee.post(f"/parameters/proposals/{proposal['id']}/approve"))
    path = drafted(service)
    assert ok(service.committee.post(f"{path}/approve"))["status"] == "draft"
    for step in ("approve", "publish"):
        ok(service.committee.post(f"{path}/{step}"), 409)
    approved = ok(service.user("committee", name="committee-2").post(f"{path}/approve"))
    assert (approved["status"], approved["approvers"]) == ("approved", ["committee-1", "committee-2"])
