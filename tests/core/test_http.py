"""Methods and conditional requests, as RFC 9110 has them."""

import pytest

from couplingdesk.core.desk import writing
from couplingdesk.datasets.days import PackedDay
from models.access import User
from tests.assessments.support import small_day
from tests.support.bodies import RFC
from tests.support.service import ok

DAY = "/datasets/market/days/2025-04-01"
ONLY_NEW = {"If-None-Match": "*"}


@pytest.fixture
def day(service):
    ok(service.assessor.post("/datasets", json={"name": "market"}), 201)
    return small_day()


def test_if_none_match_keeps_a_stored_day_and_a_stored_result(service, day):
    first = ok(service.assessor.put(DAY, json=day, headers=ONLY_NEW), 201)
    ok(service.assessor.put(DAY, json=day | {"notes": ["Another"]}, headers=ONLY_NEW), 412)
    assert ok(service.assessor.get(DAY)) == first

    result = {"format": "result/1", "status": "feasible", "time_to_first_solution_s": 1}
    ok(service.operator.put(f"{DAY}/result", json=result, headers=ONLY_NEW))
    ok(service.operator.put(f"{DAY}/result", json=result, headers=ONLY_NEW), 412)


def test_a_conditional_upload_holds_no_lock_while_it_is_read_and_sees_who_came_first(
    service, day, monkeypatch
):
    read, assessor = PackedDay.read, service.assessor

    def read_while_another_stores(*arguments, **options):
        monkeypatch.setattr(PackedDay, "read", read)
        ok(assessor.put(DAY, json=day | {"notes": ["First"]}), 201)
        return read(*arguments, **options)

    monkeypatch.setattr(PackedDay, "read", read_while_another_stores)
    ok(assessor.put(DAY, json=day, headers=ONLY_NEW), 412)
    assert ok(assessor.get(DAY))["notes"] == ["First"]


def test_a_record_that_the_caller_has_is_not_sent_again(service):
    etag = service.member.post("/rfcs", json=RFC).headers["ETag"]
    for tags in (etag, f'"other", W/{etag}', "*"):
        answer = service.member.get("/rfcs/1", headers={"If-None-Match": tags})
        assert (answer.status_code, answer.content, answer.headers["ETag"]) == (304, b"", etag)
    ok(service.user("member", party="NEMO-B").get("/rfcs/1", headers=ONLY_NEW), 404)
    ok(service.member.patch("/rfcs/1", json={"name": "Changed"}))
    ok(service.member.get("/rfcs/1", headers={"If-None-Match": etag}), 200)
    ok(service.member.get("/rfcs/1", headers={"If-Match": etag}), 412)


def test_an_answer_that_changes_without_its_record_is_sent_again_and_stops_no_write(service):
    etag = service.admin.post("/tokens", json={"name": "tool", "role": "operator"}).headers["ETag"]
    path = "/tokens/2"
    shown = service.admin.get(path).headers["ETag"]
    with writing() as desk:
        desk.load(User, 2).name = "renamed"
    assert ok(service.admin.get(path, headers={"If-None-Match": shown}), 200)["name"] == "renamed"
    ok(service.admin.post(f"{path}/revoke", headers={"If-Match": etag}))


@pytest.mark.parametrize("path", ["/rfcs", "/rfcs/1", "/rfcs/2", "http://testserver/healthz"])
def test_head_answers_as_get_does(service, path):
    ok(service.member.post("/rfcs", json=RFC))
    got, head = (service.member.request(way, path, headers={"X-Request-ID": "1"}) for way in ("GET", "HEAD"))
    assert (head.status_code, head.headers, head.content) == (got.status_code, got.headers, b"")


@pytest.mark.parametrize(
    ("method", "path", "allowed"),
    [
        ("DELETE", "/rfcs", "GET, HEAD, POST"),
        ("POST", DAY, "GET, HEAD, PUT"),
        ("HEAD", "/rfcs/1/submit", "POST"),
        ("POST", "http://testserver/healthz", "GET, HEAD"),
    ],
)
def test_allow_names_every_method_of_the_path(service, method, path, allowed):
    answer = service.admin.request(method, path)
    assert (answer.status_code, answer.headers["Allow"]) == (405, allowed)
