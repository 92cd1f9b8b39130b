from datetime import timedelta
from pathlib import Path

import pytest
from sqlmodel import select
from standardwebhooks import WebhookVerificationError

from couplingdesk.core import events
from couplingdesk.core.desk import reading, writing
from couplingdesk.notifications import deliveries
from models.access import Party, Role
from models.jobs import Job
from tests.support.receiver import TRICKLE, receiving
from tests.support.service import ok, wait_until


def subscribe(service, receiver, path="/hook", role="regulator", **more):
    return ok(
        service.admin.post("/webhooks", json={"url": receiver.origin + path, "role": role, **more}), 201
    )


def happen(note, event_type="rfc.status_changed", **audience):
    with writing() as desk:
        events.emit(desk, event_type, Party(id=1), {"note": note}, **audience)


def log_of(service, webhook):
    return ok(service.admin.get(f"/webhooks/{webhook['id']}/deliveries"))["items"]


def notes(heard):
    return [event["data"]["note"] for event in heard]


def test_a_message_is_signed_and_equals_the_event_in_the_feed(service, receiver):
    webhook = subscribe(service, receiver)
    happen("Łódź → Αθήνα")
    assert receiver.requests == []
    service.work()
    assert notes(receiver.events(webhook)) == ["Łódź → Αθήνα"]
    assert receiver.events(webhook) == ok(service.regulator.get("/events"))["items"]
    [delivery] = log_of(service, webhook)
    assert (delivery["status"], delivery["attempts"][0]["status_code"]) == ("delivered", 204)


def test_a_change_that_is_rolled_back_sends_nothing(service, receiver):
    webhook = subscribe(service, receiver)
    with writing() as desk:
        events.emit(desk, "rfc.status_changed", Party(id=1), {})
        desk.discard()
    service.work()
    assert receiver.requests == log_of(service, webhook) == ok(service.admin.get("/events"))["items"] == []


def test_webhooks_and_the_feed_give_only_what_role_and_party_may_read(service, receiver):
    for number in range(1, 12):
        ok(service.admin.post("/parties", json={"code": f"P{number}", "name": "A party", "kind": "tso"}))
    expected = {
        ("member", "P1"): ["for all", "for P1"],
        ("member", "P11"): ["for all", "for P11 and assessors"],
        ("member", "P2"): ["for all"],
        ("assessor", None): ["for all", "for P11 and assessors"],
        ("regulator", None): ["for all"],
        ("admin", None): ["for all", "for P1", "for P11 and assessors"],
    }
    hooks = {
        (role, party): subscribe(service, receiver, f"/{role}/{party}", role, party=party)
        for role, party in expected
    }
    happen("for all")
    happen("for P1", roles=[], party_ids=[1])
    happen("for P11 and assessors", roles=[Role.ASSESSOR], party_ids=[11])
    service.work()
    for (role, party), heard in expected.items():
        feed = ok(service.user(role, party=party).get("/events"))
        assert notes(receiver.events(hooks[role, party])) == notes(feed["items"]) == heard
        assert feed["total"] == len(heard)
    assert notes(ok(service.user("regulator", party="P1").get("/events"))["items"]) == ["for all"]


def test_a_poller_gets_each_event_once(service):
    for note in "abc":
        happen(note)
    happen("d", "assessment.completed")
    first = ok(service.member.get("/events", params={"limit": 2}))["items"]
    rest = ok(service.member.get("/events", params={"after": first[-1]["id"]}))["items"]
    assert notes(first + rest) == list("abcd")
    assert notes(ok(service.member.get("/events?type=assessment.completed"))["items"]) == ["d"]


def test_a_webhook_hears_the_chosen_types_and_nothing_while_inactive(service, receiver):
    webhook = subscribe(service, receiver, event_types=["assessment.completed"])
    happen("other type")
    ok(service.admin.patch(f"/webhooks/{webhook['id']}", json={"active": False}))
    happen("paused", "assessment.completed")
    ok(service.admin.patch(f"/webhooks/{webhook['id']}", json={"active": True}))
    happen("wanted", "assessment.completed")
    service.work()
    assert notes(receiver.events(webhook)) == ["wanted"]


def test_a_failed_message_waits_and_is_retried_under_the_same_id(service, receiver):
    webhook = subscribe(service, receiver)
    receiver.answers = [500, b"220 mail ready\r\n\r\n", b""]
    happen("a")
    service.work()
    with reading() as desk:
        job = desk.session.exec(select(Job)).one()
        assert job.run_after - job.created_at > timedelta(seconds=4)
    service.work(retries=True)
    [delivery] = log_of(service, webhook)
    assert [attempt["status_code"] for attempt in delivery["attempts"]] == [500, None, None, 204]
    assert delivery["status"] == "delivered"
    assert "mail ready" not in str(delivery)
    assert {headers["webhook-id"] for _, headers, _ in receiver.requests} == {delivery["message_id"]}


def test_a_message_is_given_up_after_ten_attempts_and_can_be_sent_again(service, receiver):
    webhook = subscribe(service, receiver)
    receiver.answers = [503] * 10
    happen("a")
    service.work(retries=True)
    [delivery] = log_of(service, webhook)
    assert (delivery["status"], len(receiver.requests)) == ("failed", 10)
    assert "answered 503" in delivery["failure"]
    queued = service.admin.post(f"/webhooks/{webhook['id']}/deliveries/{delivery['id']}/retry")
    assert ok(queued, 202)["status"] == "pending"
    service.work()
    assert ok(service.admin.get(queued.headers["Location"].removeprefix("/api/v1")))["status"] == "delivered"


def test_a_redirect_is_not_followed(service, receiver):
    webhook = subscribe(service, receiver)
    receiver.answers = [307]
    happen("a")
    service.work(retries=True)
    assert [path for path, _, _ in receiver.requests] == ["/hook", "/hook"]
    assert "redirects are not followed" in log_of(service, webhook)[0]["attempts"][0]["error"]


def test_a_receiver_that_never_ends_its_answer_is_cut_off(service, receiver, monkeypatch):
    monkeypatch.setenv("COUPLINGDESK_WEBHOOK_TIMEOUT_S", "0.3")
    webhook = subscribe(service, receiver)
    receiver.answers = [TRICKLE]
    happen("a")
    service.work()
    assert "within 0.3 s" in log_of(service, webhook)[0]["attempts"][0]["error"]


def test_a_receiver_unsubscribes_with_410(service, receiver):
    webhook = subscribe(service, receiver)
    receiver.answers = [410]
    happen("a")
    happen("b")
    service.work(retries=True)
    assert len(receiver.requests) == 1
    assert [delivery["status"] for delivery in log_of(service, webhook)] == ["failed", "failed"]
    assert ok(service.admin.get(f"/webhooks/{webhook['id']}"))["active"] is False


def test_the_allow_list_is_empty_by_default(service, receiver, monkeypatch):
    monkeypatch.delenv("COUPLINGDESK_WEBHOOK_ORIGINS")
    refusal = ok(service.admin.post("/webhooks", json={"url": receiver.origin, "role": "admin"}), 409)
    assert "COUPLINGDESK_WEBHOOK_ORIGINS" in refusal["remedy"]
    assert receiver.requests == []


def test_a_webhook_cannot_be_moved_off_the_allow_list(service, receiver):
    webhook = subscribe(service, receiver)
    with receiving() as other:
        ok(service.admin.patch(f"/webhooks/{webhook['id']}", json={"url": other.origin}), 409)
    assert ok(service.admin.get(f"/webhooks/{webhook['id']}"))["url"] == webhook["url"]


def test_the_allow_list_is_checked_again_at_delivery(service, receiver, monkeypatch):
    webhook = subscribe(service, receiver)
    happen("a")
    monkeypatch.delenv("COUPLINGDESK_WEBHOOK_ORIGINS")
    service.work(retries=True)
    [delivery] = log_of(service, webhook)
    assert (delivery["status"], delivery["attempts"], receiver.requests) == ("failed", [], [])
    assert "allow-list" in delivery["failure"]


def test_the_secret_is_shown_once_and_can_be_replaced(service, receiver):
    body, key = {"url": f"{receiver.origin}/hook", "role": "admin"}, {"Idempotency-Key": "k"}
    old = ok(service.admin.post("/webhooks", json=body, headers=key))
    assert ok(service.admin.post("/webhooks", json=body, headers=key))["secret"] is None
    new = ok(service.admin.post(f"/webhooks/{old['id']}/replace-secret"))
    for path in ("/webhooks", f"/webhooks/{old['id']}", "/audit"):
        assert "whsec_" not in str(ok(service.admin.get(path)))
    happen("a")
    service.work()
    assert notes(receiver.events(new)) == ["a"]
    with pytest.raises(WebhookVerificationError):
        receiver.events(old)


@pytest.mark.parametrize(("role", "party"), [("member", None), ("member", "NOBODY"), ("regulator", "NEMO-A")])
def test_a_party_goes_with_the_member_role_and_no_other(service, receiver, role, party):
    service.token("member")
    refusal = service.admin.post("/webhooks", json={"url": receiver.origin, "role": role, "party": party})
    assert ok(refusal, 422)["errors"][0]["field"] == "party"


def test_a_deleted_webhook_is_sent_nothing_and_its_id_is_not_reused(service, receiver):
    webhook = subscribe(service, receiver)
    happen("a")
    ok(service.admin.delete(f"/webhooks/{webhook['id']}"), 204)
    service.work()
    assert receiver.requests == service.job_errors() == []
    assert subscribe(service, receiver)["id"] > webhook["id"]


def test_the_log_forgets_settled_deliveries_after_90_days(service, receiver):
    webhook = subscribe(service, receiver)
    happen("settled")
    service.work()
    happen("pending")
    for days, kept in ((89, ["settled", "pending"]), (91, ["pending"])):
        with writing() as desk:
            desk.now += timedelta(days=days)
            deliveries.forget_old(desk)
        assert notes(delivery["event"] for delivery in log_of(service, webhook)) == kept


@pytest.mark.slow
def test_a_real_worker_sends_a_test_message_to_one_webhook(receiver, live):
    webhook, other = subscribe(live, receiver), subscribe(live, receiver, "/other", "admin")
    ok(live.admin.post(f"/webhooks/{webhook['id']}/test"), 202)
    assert [event["type"] for event in wait_until(lambda: receiver.events(webhook))] == ["webhook.test"]
    assert log_of(live, other) == []


def test_a_misspelt_type_of_event_is_refused(service, receiver):
    body = {"url": receiver.origin, "role": "admin", "event_types": ["rfc.changed"]}
    assert "rfc.status_changed" in ok(service.admin.post("/webhooks", json=body), 422)["detail"]
    ok(service.admin.get("/events", params={"type": "rfc.changed"}), 422)


def test_the_manual_lists_every_type_of_event():
    manual = (Path(__file__).parents[2] / "docs" / "integration.md").read_text()
    assert [name for name in events.EventType if f"`{name}`" not in manual] == []
