from datetime import UTC, datetime

import pytest

from tests.governance.support import BLOCKS, RFC, invalid, refused
from tests.support.service import ok


def test_references_count_up_within_the_year_of_market_time(office):
    assert [office.draft()["reference"] for _ in range(2)] == ["RFC-2027-0001", "RFC-2027-0002"]
    office.go_to(datetime(2027, 12, 31, 23, 0, tzinfo=UTC))
    assert office.draft()["reference"] == "RFC-2028-0001"


def test_an_admin_names_the_originator_and_a_member_only_its_own(office):
    office.party("TSO-A")
    rfc = ok(office.admin.post("/rfcs", json=RFC | {"originator": "tso-a"}), 201)
    assert (rfc["originator"], rfc["initiator"], rfc["go_live_window"]) == ("TSO-A", "tsos", None)
    assert ok(office.admin.post(f"/rfcs/{rfc['id']}/submit"))["status"] == "submitted"
    invalid(office.admin.post("/rfcs", json=RFC), "originator")
    invalid(office.admin.post("/rfcs", json=RFC | {"originator": "NOBODY"}), "originator")
    ok(office.member.post("/rfcs", json=RFC | {"originator": "TSO-A"}), 403)


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"type": "IV"}, "type"),
        ({"research": True}, "research"),
        ({"reasons": ["j"]}, "reasons[0]"),
        ({"reasons": []}, "reasons"),
        ({"go_live_date": "9999-12-31"}, "go_live_date"),
        ({"go_live_window": "none such"}, "go_live_window"),
        ({"anticipated_usage": [{"indicator": "blocks", "added": 1}]}, "anticipated_usage[0].indicator"),
    ],
)
def test_a_faulty_request_is_refused_by_field(office, fields, named):
    invalid(office.member.post("/rfcs", json=RFC | fields), named)


def test_the_initiator_follows_from_who_signed(office):
    rfc, tso = office.submitted(), office.party("TSO-A")
    assert rfc["initiator"] == "nemos"
    assert ok(office.step(rfc, "join", office.party("NEMO-B")))["initiator"] == "nemos"
    joined = ok(office.step(rfc, "join", tso))
    assert (joined["initiator"], joined["joined_by"]) == ("nemos_tsos", ["NEMO-B", "TSO-A"])
    refused(office.step(rfc, "join", tso), "AM 10(6)")
    refused(office.step(rfc, "join"), "AM 10(6)")
    assert ok(tso.get("/rfcs", params={"party": "TSO-A"}))["total"] == 1
    assert ok(tso.get("/rfcs", params={"party": "TSO"}))["total"] == 0
    assert ok(office.step(rfc, "leave", tso))["initiator"] == "nemos"
    refused(office.step(rfc, "leave", tso), "AM 10(6)")


def test_those_who_signed_may_revise_and_only_the_originator_withdraw(office):
    rfc, other = office.submitted(), office.party("NEMO-B")
    ok(office.revise(rfc, other, name="Mine"), 403)
    ok(office.revise(rfc, office.committee, name="Mine"), 403)
    ok(office.step(rfc, "join", other))
    ok(other.patch(f"/rfcs/{rfc['id']}/proposed-revision", json={"name": "Ours"}))
    assert ok(office.step(rfc, "agree-revision", office.member))["name"] == "Ours"
    ok(office.step(rfc, "withdraw", other), 403)
    assert ok(office.step(rfc, "withdraw", reason="Not needed"))["status"] == "withdrawn"
    refused(office.step(rfc, "submit"), "AM 10(2)")


def test_a_change_makes_a_revision_only_after_submission_and_only_if_it_is_one(office):
    rfc = office.draft(details="First")
    assert ok(office.revise(rfc, name="Second"))["revision"] == 1
    ok(office.step(rfc, "submit"))
    assert ok(office.revise(rfc, name="Second", type="I", anticipated_usage=BLOCKS))["revision"] == 1
    assert ok(office.revise(rfc, name="Third", details=None))["revision"] == 2
    invalid(office.revise(rfc, name=None), "name")
    revisions = ok(office.regulator.get(f"/rfcs/{rfc['id']}/revisions"))["items"]
    assert [(each["content"]["name"], each["content"]["details"]) for each in revisions] == [
        ("Second", "First"),
        ("Third", None),
    ]
    entry = ok(office.member.get(f"/rfcs/{rfc['id']}/timeline"))["items"][-1]
    assert (entry["actor"], entry["before"]["name"], entry["after"]["name"]) == (
        "member-NEMO-A",
        "Second",
        "Third",
    )


def test_a_change_on_a_stale_etag_is_refused(office):
    rfc = office.submitted()
    etag = office.member.get(f"/rfcs/{rfc['id']}").headers["ETag"]
    ok(office.member.patch(f"/rfcs/{rfc['id']}", json={"name": "A"}, headers={"If-Match": etag}))
    ok(office.member.post(f"/rfcs/{rfc['id']}/withdraw", headers={"If-Match": etag}), 412)


def test_each_caller_is_shown_its_own_actions(office):
    office.window()
    rfc = office.classified()

    def actions(client):
        return set(ok(client.get(f"/rfcs/{rfc['id']}"))["actions"]) - {"comment", "attach"}

    assert actions(office.member) == {"revise", "withdraw"}
    assert actions(office.party("TSO-A")) == {"join"}
    assert actions(office.assessor) == {"assess", "classify", "record_notice", "record_consultation"}
    assert {"decide", "refer"} <= actions(office.committee)
    assert actions(office.regulator) == set()
    ok(office.decide(rfc))
    assert actions(office.party("TSO-A")) == {"challenge"}
    assert actions(office.operator) == {"implement"}
    assert "decide" not in actions(office.committee)


def test_search_finds_every_word_in_any_case_and_takes_wildcards_literally(office):
    office.submitted(name="ΣΎΖΕΥΞΗ with Łódź", description="Raise the limit by 50%")
    changed = office.submitted(name="Plain", description="Raise it by 500")

    def found(**filters):
        return [rfc["reference"][-1] for rfc in ok(office.regulator.get("/rfcs", params=filters))["items"]]

    assert found(q="σύζευξη ŁÓDŹ raise") == found(q="50%") == ["1"]
    assert found(q="RFC-2027-0002") == found(reference="RFC-2027-0002") == ["2"]
    assert found(q="_") == found(q="plain łódź") == found(status="draft") == []
    ok(office.revise(changed, details="Near Łódź", go_live_date="2028-01-01"))
    assert found(q="łódź", newest_first=True, status=["draft", "submitted"]) == ["2", "1"]
    assert (found(to="2027-12-31"), found(**{"from": "2028-01-01"})) == (["1"], ["2"])


def test_an_attachment_comes_back_as_a_download(office):
    rfc = office.submitted()
    path, page = f"/rfcs/{rfc['id']}/attachments", b"<script>alert(1)</script>"
    answer = office.member.post(path, params={"filename": 'C:\\notes\\"żółw".html'}, content=page)
    assert ok(answer, 201)["filename"] == '"żółw".html'
    file = office.regulator.get(answer.headers["Location"].removeprefix("/api/v1"))
    assert (file.content, file.headers["Content-Type"]) == (page, "application/octet-stream")
    assert file.headers["Content-Disposition"].startswith("attachment;")

    ok(office.party("NEMO-B").post(path, params={"filename": "a"}, content=page), 403)
    ok(office.member.post(path, params={"filename": "a"}, content=b""), 422)
    invalid(office.member.post(path, params={"filename": "../"}, content=page), "filename")
    ok(office.member.get(f"/rfcs/{office.submitted()['id']}/attachments/1"), 404)
