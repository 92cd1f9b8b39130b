"""The HTTP conventions, which every operation gets from the router."""

from datetime import timedelta

import pytest
import time_machine

from models.base import utc_now
from tests.support.service import ok

PARTY = {"code": "TSO-X", "name": "Example grid", "kind": "tso"}


def test_creating_answers_201_with_the_record_its_location_and_its_etag(service):
    created = service.admin.post("/parties", json=PARTY)
    assert ok(created, 201).items() >= PARTY.items()
    again = service.member.get("http://testserver" + created.headers["Location"])
    assert (again.json(), again.headers["ETag"]) == (created.json(), created.headers["ETag"])


def test_a_stale_if_match_changes_nothing(service):
    first = service.admin.post("/parties", json=PARTY).headers["ETag"]
    second = service.admin.patch("/parties/1", json={"name": "Second"}, headers={"If-Match": first})
    assert second.headers["ETag"] != first
    ok(service.admin.patch("/parties/1", json={"name": "Third"}, headers={"If-Match": first}), 412)
    assert ok(service.admin.get("/parties/1"))["name"] == "Second"
    ok(service.admin.patch("/parties/1", json={"name": "Third"}, headers={"If-Match": "*"}))
    ok(service.admin.patch("/parties/9", json={"name": "Third"}, headers={"If-Match": first}), 404)


def test_a_retry_gets_the_first_answer_and_creates_nothing(service):
    first, retry = (
        service.admin.post("/parties", json=PARTY, headers={"Idempotency-Key": "k"}) for _ in "12"
    )
    assert (retry.status_code, retry.json()) == (201, first.json())
    assert retry.headers["Location"] == first.headers["Location"]
    assert ok(service.admin.get("/parties"))["total"] == 1


def test_an_idempotency_key_belongs_to_one_request_of_one_user(service):
    key, other = {"Idempotency-Key": "k"}, PARTY | {"code": "TSO-Y"}
    ok(service.admin.post("/parties", json=PARTY, headers=key))
    assert "Idempotency-Key" in ok(service.admin.post("/parties", json=other, headers=key), 422)["detail"]
    ok(service.user("admin", name="admin-2").post("/parties", json=other, headers=key), 201)


def test_a_token_is_not_kept_for_a_retry(service):
    body, key = {"name": "tool", "role": "operator"}, {"Idempotency-Key": "k"}
    first, retry = (ok(service.admin.post("/tokens", json=body, headers=key)) for _ in "12")
    assert first["token"].startswith("cdk_")
    assert retry == first | {"token": None}
    assert first["token"] not in service.admin.get("/audit").text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'{"code": "A", "name": "n", "kind": "tso", "colour": 1}', "colour: is not a known field"),
        (b'{"code": "A", "name": "a\\u0000", "kind": "tso"}', "name: holds the character U+0000"),
        (b'{"code": "A", "name": "\\ud800", "kind": "tso"}', "name: holds the character U+D800"),
        (b'{"code": "A", "name": "n", "kind": "tso", "\\ud800": 1}', ""),
        (b'{"code": "A", "kind": "tso"}', "name: Field required"),
        (b'{"code": ', "not JSON"),
        (b"\xff\x00\xfe", "not JSON"),
        (b"[" * 100_000, "not JSON"),
        (b"", "body: Field required"),
    ],
    ids=range(9),
)
def test_bad_input_gets_a_problem_that_names_the_cause(service, content, cause):
    answer = service.admin.post("/parties", content=content)
    assert cause in ok(answer, 422)["detail"]
    assert answer.headers["Content-Type"] == "application/problem+json"
    assert answer.json()["request_id"] == answer.headers["X-Request-ID"]


def test_json_is_recognised_whatever_its_content_type(service):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    ok(service.admin.post("/parties", content='{"code": "A", "name": "n", "kind": "tso"}', headers=form), 201)


def test_lists_are_paged_and_filtered_and_refuse_unknown_filters(service):
    for number in range(5):
        ok(
            service.admin.post(
                "/parties", json=PARTY | {"code": f"P{number}", "kind": "nemo" if number else "tso"}
            )
        )
    page = ok(service.admin.get("/parties?kind=nemo&limit=2&offset=1"))
    assert ([party["code"] for party in page["items"]], page["total"]) == (["P2", "P3"], 4)
    assert ok(service.admin.get("/parties?offset=9")) == {"items": [], "total": 5}
    assert "knid" in ok(service.admin.get("/parties?knid=tso"), 422)["detail"]
    ok(service.admin.get(f"/parties/{2**70}"), 422)


def test_the_caller_is_checked_before_the_body(service):
    refused = service.anonymous.post("/parties", content=b"{")
    assert (refused.status_code, refused.headers["WWW-Authenticate"]) == (401, "Bearer")
    assert "admin" in ok(service.member.post("/parties", content=b"{"), 403)["detail"]


def test_a_token_ends_when_it_is_revoked_or_expires(service):
    issued = [
        ok(service.admin.post("/tokens", json={"name": "t", "role": "operator", "days": 1})) for _ in "12"
    ]
    revoked, expiring = (service.connect({"Authorization": f"Bearer {each['token']}"}) for each in issued)
    assert ok(revoked.get("/me"))["role"] == "operator"
    ok(service.admin.post(f"/tokens/{issued[0]['id']}/revoke"))
    assert "revoked" in ok(revoked.get("/me"), 401)["detail"]
    with time_machine.travel(utc_now() + timedelta(hours=23)):
        ok(expiring.get("/me"))
    with time_machine.travel(utc_now() + timedelta(hours=25)):
        assert "expired" in ok(expiring.get("/me"), 401)["detail"]


def test_a_members_token_needs_a_known_party(service):
    for party in (None, "NOBODY"):
        refusal = ok(service.admin.post("/tokens", json={"name": "m", "role": "member", "party": party}), 422)
        assert refusal["errors"][0]["field"] == "party"


def test_an_unknown_path_or_method_is_a_problem_too(service):
    assert ok(service.admin.get("/nothing"), 404)["status"] == 404
    assert ok(service.admin.delete("/parties"), 405)["status"] == 405
