from datetime import UTC, datetime

import pytest
import time_machine

from couplingdesk.core.desk import writing
from couplingdesk.notifications import deadlines
from tests.support.bodies import RFC
from tests.support.service import ok
from workers import scheduler


@pytest.fixture
def clock():
    with time_machine.travel(datetime(2030, 1, 15, 12, tzinfo=UTC)) as traveller:
        yield traveller


def announced_at(clock, *moment):
    clock.move_to(datetime(*moment, tzinfo=UTC))
    with writing() as desk:
        deadlines.announce_deadlines(desk)


def heard(user, duty):
    events = ok(user.get("/events"))["items"]
    return [(event["type"], event["data"]["due_on"]) for event in events if event["data"].get("duty") == duty]


def test_a_decision_is_announced_once_a_week_ahead_and_once_when_overdue(service, clock):
    rfc = ok(service.member.post("/rfcs", json=RFC))
    ok(service.member.post(f"/rfcs/{rfc['id']}/submit"))
    soon, overdue = ("deadline.due_soon", "2030-07-15"), ("deadline.overdue", "2030-07-15")
    # The market's day ends at 22:00 UTC in summer.
    for day, hour, expected in [
        (7, 21, []),
        (7, 22, [soon]),
        (15, 21, [soon]),
        (15, 22, [soon, overdue]),
        (30, 12, [soon, overdue]),
    ]:
        announced_at(clock, 2030, 7, day, hour)
        assert heard(service.committee, "decision") == expected


def test_a_deadline_that_is_moved_is_announced_again(service, clock):
    dates = {"submit_by": "2030-01-20", "starts_on": "2030-06-01", "ends_on": "2030-06-30"}
    window = ok(service.committee.post("/go-live-windows", json={"name": "June"} | dates))
    announced_at(clock, 2030, 1, 16)
    ok(service.committee.patch(f"/go-live-windows/{window['id']}", json={"submit_by": "2030-01-21"}))
    announced_at(clock, 2030, 1, 16)
    assert [due_on for _, due_on in heard(service.member, "submissions")] == ["2030-01-20", "2030-01-21"]


def test_the_scheduler_has_deadlines_sent_to_a_webhook(service, clock, receiver):
    body = {"url": f"{receiver.origin}/hook", "role": "committee", "event_types": ["deadline.due_soon"]}
    webhook = ok(service.admin.post("/webhooks", json=body))
    dates = {"submit_by": "2030-01-20", "starts_on": "2030-06-01", "ends_on": "2030-06-30"}
    ok(service.committee.post("/go-live-windows", json={"name": "June"} | dates))
    scheduler.queue_periodic_tasks()
    service.work()
    assert "submissions" in [event["data"]["duty"] for event in receiver.events(webhook)]
