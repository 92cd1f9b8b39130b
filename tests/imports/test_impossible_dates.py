from datetime import UTC, datetime

import pytest
import time_machine

from tests.assessments.support import load, small_day
from tests.reports.records import dataset, incident
from tests.support.service import ok

INCIDENTS = "trading_date,affected_process,summary,cause,severity\n{},late_order_book,Late,human_error,3"


def on(year, month, day):
    return time_machine.travel(datetime(year, month, day, 12, tzinfo=UTC))


def test_an_incident_that_has_not_happened_is_refused_but_a_stored_one_can_be_corrected(service):
    with on(2027, 1, 1):
        ahead = incident(service, "2027-01-01", summary="Late")
    path, fields = f"/incidents/{ahead['id']}", ("affected_process", "summary", "cause", "severity")
    with on(2025, 1, 1):
        body = {name: ahead[name] for name in fields} | {"trading_date": "2025-01-02"}
        assert ok(service.operator.post("/incidents", json=body), 422)["errors"][0]["field"] == "trading_date"
        refusal = ok(service.operator.post("/incidents/import", content=INCIDENTS.format("2025-01-02")), 422)
        assert (refusal["errors"][0]["row"], "in the future" in refusal["detail"]) == (2, True)
        ok(service.operator.post("/incidents/import", content=INCIDENTS.format("2027-01-01")))
        ok(service.operator.patch(path, json={"trading_date": "2027-01-01", "severity": 2}))
        ok(service.operator.patch(path, json={"trading_date": "2026-01-01"}), 422)
        ok(service.operator.patch(path, json={"trading_date": "2025-01-01"}))
    assert ok(service.operator.get("/incidents"))["total"] == 1


@pytest.mark.parametrize(
    ("route", "table"),
    [
        ("indicators", "delivery_day,block_orders\n2025-01-01,5\n{},5"),
        ("prices", "delivery_day,period,zone,price\n2025-01-01,1,FR,5\n{},1,FR,5"),
    ],
)
def test_a_real_market_has_no_figures_for_days_not_yet_traded(service, route, table):
    dataset("real")
    dataset("made-up", synthetic=True)
    with on(2025, 1, 1):
        refused = service.operator.post(f"/datasets/real/{route}", content=table.format("2027-01-03"))
        assert "2027-01-03 is more than a year ahead" in ok(refused, 422)["detail"]
        assert ok(service.operator.get(f"/datasets/real/{route}"))["total"] == 0
        for day, noted in (("2025-01-02", False), ("2025-01-03", True)):
            stored = ok(service.operator.post(f"/datasets/real/{route}", content=table.format(day)))
            assert any("nobody has traded" in note for note in stored["notes"]) is noted
        ok(service.operator.post(f"/datasets/made-up/{route}", content=table.format("2027-01-03")))


def test_a_future_day_can_be_stored_for_simulation_but_has_no_result(service):
    with on(2023, 1, 1):
        load(service, [small_day()])
        result = {"format": "result/1", "status": "optimal", "time_to_first_solution_s": 1}
        ok(service.operator.put("/datasets/market/days/2025-04-01/result", json=result), 422)
