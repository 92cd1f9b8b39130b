"""Prices and long registers are worked out before the writer's turn, and give what they would within it."""

from datetime import date, timedelta

import pytest
import time_machine
from sqlmodel import select

from couplingdesk.core import audit
from couplingdesk.core.desk import reading, writing
from couplingdesk.datasets import prices
from couplingdesk.datasets.price_rows import PriceChange
from couplingdesk.imports import history, registers
from couplingdesk.imports.rehearsal import Rehearsal
from models.audit import AuditEntry
from models.base import utc_now
from tests.imports.test_history import INCIDENTS, MEASURES, RFCS, counts, listed, send
from tests.readers.saving import delimited
from tests.support.bodies import RFC
from tests.support.service import ok


@pytest.fixture(autouse=True)
def always_rehearsed(monkeypatch):
    monkeypatch.setattr(history, "_ROWS_AT_ONCE", 0)


@pytest.fixture
def meanwhile(monkeypatch):
    """`meanwhile(owner, *acts)` does one act after each plan is made, before its turn begins."""

    def arrange(owner, *acts):
        original, left = owner.is_current, list(acts)

        def act_then_check(plan, desk):
            if left:
                monkeypatch.setattr(owner, "is_current", original)
                left.pop(0)()
                monkeypatch.setattr(owner, "is_current", act_then_check)
            return original(plan, desk)

        monkeypatch.setattr(owner, "is_current", act_then_check)

    return arrange


def outcome(desk, register):
    times = {"created_at", "updated_at"}
    records = desk.session.exec(select(register.table).order_by(register.table.id)).all()
    trail = desk.session.exec(select(AuditEntry).order_by(AuditEntry.id)).all()
    references = {record.id: record.reference for record in records}
    assert audit.verify(desk).intact
    return (
        [record.model_dump(exclude=times | {"id"}) for record in records],
        [(entry.action, references[entry.record_id], entry.before, entry.after) for entry in trail],
    )


@pytest.mark.parametrize(
    ("register", "rows"),
    [(registers.INCIDENTS, INCIDENTS), (registers.RFCS, RFCS), (registers.MEASURES, MEASURES)],
)
def test_a_rehearsal_stores_the_same_records_and_trail(home, monkeypatch, register, rows):
    first = [[*rows[0], "Reference"], [*rows[1], "OLD-1"]]
    second = [first[0], [*rows[1][:-1], "Tab\tand \\N", "OLD-1"], [*rows[1], "OLD-2"], *rows[2:]]
    results = []
    for at_once in (100, 0):
        monkeypatch.setattr(history, "_ROWS_AT_ONCE", at_once)
        with writing() as desk:
            for table in (first, second):
                data = delimited([[*row, None][: len(first[0])] for row in table])
                answer = history.import_history(desk, register, data=data, options=history.HistoryOptions())
            results.append((answer, outcome(desk, register)))
            desk.discard()
    assert results[0] == results[1]
    assert (answer.added, answer.changed) == (len(rows) - 1, 1)


def test_a_fault_or_a_dry_run_stores_nothing(service):
    assert counts(send(service, "/incidents", delimited(INCIDENTS), dry_run=True)) == (2, 0, 0)
    problem = ok(send(service, "/incidents", delimited([*INCIDENTS, [*INCIDENTS[1][:4], 1, None]])), 422)
    assert [error["row"] for error in problem["errors"]] == [4]
    assert listed(service, "/incidents") == set()


def test_a_running_measure_is_held_against_the_others(service):
    today = utc_now().date()
    running = ["Fewer blocks", "Usage limit", today - timedelta(9), today + timedelta(9), None, None]
    assert counts(send(service, "/corrective-measures", delimited([MEASURES[0], running]))) == (1, 0, 0)
    running[3] += timedelta(5)
    assert "extended" in send(service, "/corrective-measures", delimited([MEASURES[0], running])).text


@time_machine.travel(date(2025, 7, 1))
def test_new_references_come_after_those_that_others_took_meanwhile(service, meanwhile):
    meanwhile(Rehearsal, *[lambda: ok(service.member.post("/rfcs", json=RFC))] * 2)
    assert counts(send(service, "/rfcs", delimited(RFCS))) == (2, 0, 0)
    # With a second attempt, a second draft would have taken the next number.
    [found] = ok(service.admin.get("/rfcs", params={"q": "RFC-2025-0002"}))["items"]
    assert (found["reference"], found["name"]) == ("RFC-2025-0002", "Core region")
    with reading() as desk:
        [entry] = desk.session.exec(select(AuditEntry).filter_by(record_type="rfcs", record_id=found["id"]))
        assert (entry.after["reference"], audit.verify(desk).intact) == ("RFC-2025-0002", True)


@pytest.mark.parametrize("times", [1, 3])
def test_a_record_that_is_entered_meanwhile_is_matched(service, meanwhile, times):
    def enter(severity):
        return lambda: ok(
            send(service, "/incidents", delimited([INCIDENTS[0], [*INCIDENTS[1][:4], severity]]))
        )

    meanwhile(Rehearsal, *map(enter, [3, 4, 3][:times]))
    assert counts(send(service, "/incidents", delimited(INCIDENTS))) == (1, 1, 0)
    assert listed(service, "/incidents", "reference", "severity") == {
        ("INC-2025-0001", "2"),
        ("INC-2025-0002", "4"),
    }


def send_prices(service, *rows, **params):
    text = "\n".join(["date,zone,mtu_minutes,period,price", *rows])
    return ok(service.operator.post("/datasets/d/prices", content=text, params=params))


def stored_prices(service):
    return [item["price"] for item in ok(service.operator.get("/datasets/d/prices"))["items"]]


def test_prices_that_come_meanwhile_are_kept(service, meanwhile):
    ok(service.assessor.post("/datasets", json={"name": "d"}))
    meanwhile(PriceChange, lambda: send_prices(service, "2025-04-01,FR,60,1,4", "2025-04-01,FR,60,2,6"))
    answer = send_prices(service, "2025-04-01,FR,60,1,5")
    assert (answer["added"], answer["changed"], stored_prices(service)) == (0, 1, [5, 6])

    meanwhile(PriceChange, lambda: send_prices(service, "2025-04-01,FR,60,3,7"))
    ok(service.operator.post(f"/imports/{answer['import_id']}/undo", json={"reason": "Wrong file"}))
    assert stored_prices(service) == [4, 6, 7]


def test_the_trail_counts_the_changed_prices_that_it_does_not_list(service, monkeypatch):
    monkeypatch.setattr(prices, "_MOST_ROWS_AUDITED", 1)
    ok(service.assessor.post("/datasets", json={"name": "d"}))
    for price in (5, 6):
        send_prices(service, f"2025-04-01,FR,60,1,{price}", f"2025-04-01,BE,60,1,{price}")
    with reading() as desk:
        *_, entry = desk.session.exec(select(AuditEntry).filter_by(action="prices_reported").order_by("id"))
        assert (len(entry.before), entry.after["changed"]) == (1, 2)
