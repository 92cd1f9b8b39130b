"""Drafts are their party's own."""

from sqlmodel import select

from api.routers import all_operations
from couplingdesk.core.desk import reading, writing
from couplingdesk.governance.measures.schemas import MeasureCreate
from couplingdesk.governance.measures.service import propose_measure
from models.audit import Event
from tests.governance.support import MEASURE, invalid, request_of
from tests.support.service import ok


def test_no_route_shows_a_draft_to_another_party_or_a_regulator_even_once_withdrawn(office):
    window, rfc, measure = office.window(), office.draft(name="Secret"), ok(office.propose(name="Secret"))
    ok(office.member.post(f"/rfcs/{rfc['id']}/comments", json={"text": "Secret"}), 201)
    ok(office.member.post(f"/rfcs/{rfc['id']}/attachments?filename=a", content=b"Secret"), 201)
    ok(office.step(rfc, "withdraw"))
    ids = {"rfc_id": rfc["id"], "measure_id": measure["id"], "comment_id": 1, "attachment_id": 1}
    paths = [
        operation.path.format(**ids)
        for operation in all_operations()
        if operation.method == "GET" and operation.path.startswith(("/rfcs/{", "/corrective-measures/{"))
    ]
    assert len(paths) > 10

    for outsider in (office.party("NEMO-B"), office.regulator):
        assert {path: outsider.get(path).status_code for path in paths} == dict.fromkeys(paths, 404)
        for path in (
            "/rfcs",
            "/rfcs?q=secret",
            "/corrective-measures",
            f"/go-live-windows/{window['id']}/rfcs",
        ):
            assert ok(outsider.get(path)) == {"items": [], "total": 0}
    ok(office.step(request_of(measure), "join", office.party("NEMO-B")), 404)
    ok(office.anonymous.get(f"/public/corrective-measures/{measure['id']}"), 404)
    for insider in (office.member, office.assessor):
        assert ok(insider.get("/rfcs?q=secret"))["total"] == 2

    with reading() as desk:
        [event] = desk.session.exec(select(Event).filter_by(record_type="rfcs"))
        assert {"member", "regulator"}.isdisjoint(event.roles)
        assert len(event.party_ids) == 1


def test_what_was_said_of_the_draft_stays_private_after_submission(office):
    rfc, other = office.draft(name="Secret"), office.party("NEMO-B")
    path = f"/rfcs/{rfc['id']}"
    ok(office.member.post(f"{path}/comments", json={"text": "Secret"}), 201)
    ok(office.revise(rfc, name="Open"))
    ok(office.step(rfc, "submit"))
    ok(other.post(f"{path}/comments", json={"text": "A question"}), 201)

    assert ok(other.get(path))["anticipated_usage"][0]["added"] == 200
    assert [ok(client.get(f"{path}/comments"))["total"] for client in (office.member, other)] == [2, 1]
    assert [each["action"] for each in ok(other.get(f"{path}/timeline"))["items"]] == [
        "submitted",
        "commented",
    ]
    for part in ("timeline", "revisions", "comments", "comments/1"):
        assert "Secret" not in other.get(f"{path}/{part}").text


def test_a_draft_cannot_be_linked_from_a_record_that_others_read(office):
    draft = office.draft()
    invalid(office.propose(grounds={"rfc": draft["id"]}), "grounds.rfc")
    case = {"kind": "performance", "summary": "Slow", "rfc_id": draft["id"]}
    invalid(office.operator.post("/deteriorations", json=case), "rfc_id")


def test_the_committee_submits_what_the_service_drafted(office):
    with writing() as desk:
        rfc = {"id": propose_measure(desk, MeasureCreate.parse(MEASURE)).rfc_id}
    ok(office.step(rfc, "submit"), 404)
    submitted = ok(office.step(rfc, "submit", office.committee))
    assert (submitted["originator"], submitted["initiator"]) == (None, "nemos")
    assert ok(office.step(rfc, "join", office.party("TSO-A")))["initiator"] == "nemos_tsos"
