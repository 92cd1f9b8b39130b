from datetime import date

import pytest

from couplingdesk.core.desk import reading
from couplingdesk.governance.incidents import decoupled_days
from tests.governance.support import INCIDENT, invalid, refused
from tests.support.service import ok


def record(office, **fields):
    return office.operator.post("/incidents", json=INCIDENT | fields)


def decoupled(first="2026-01-01", last="2027-12-31"):
    with reading() as desk:
        return sorted(map(str, decoupled_days(desk, date.fromisoformat(first), date.fromisoformat(last))))


def test_severity_one_decouples_the_next_delivery_day_and_needs_an_investigation(office):
    grave = ok(record(office, region="MRC", fallback_used=True), 201)
    assert (grave["decoupled_delivery_day"], grave["needs_investigation"]) == ("2027-01-01", True)
    lesser = ok(record(office, severity=2, trading_date="2027-01-05"))
    assert (lesser["decoupled_delivery_day"], lesser["needs_investigation"]) == (None, False)
    intraday = ok(record(office, algorithm="sidc", trading_date="2027-01-07"))
    assert (intraday["decoupled_delivery_day"], intraday["needs_investigation"]) == (None, True)
    assert (decoupled("2027-01-01"), decoupled(last="2026-12-31")) == (["2027-01-01"], [])

    linked = office.operator.patch(
        f"/incidents/{grave['id']}", json={"investigation_url": "https://example.org/r"}
    )
    assert not ok(linked)["needs_investigation"]


def test_a_retracted_incident_counts_nowhere_but_keeps_its_trail(office):
    path = f"/incidents/{ok(record(office))['id']}"
    ok(office.operator.patch(path, json={"retracted": True}))
    assert decoupled() == []
    assert ok(office.member.get("/deadlines?duty=investigation"))["total"] == 0
    assert [ok(office.member.get(f"/incidents{query}"))["total"] for query in ("", "?retracted=true")] == [
        0,
        1,
    ]
    assert ok(office.regulator.get(f"{path}/timeline"))["items"][-1]["before"] == {"retracted": False}
    assert ok(record(office))["reference"] == "INC-2026-0002"


@pytest.mark.parametrize(
    "fault",
    [
        {"severity": 0},
        {"severity": 5},
        {"severity": True},
        {"cause": "weather"},
        {"investigation_url": "javascript:alert(1)"},
    ],
)
def test_a_value_outside_the_procedures_lists_is_refused(office, fault):
    invalid(record(office, **fault), *fault)


def test_incidents_are_listed_by_trading_date_with_both_ends_of_a_span_included(office):
    for day in ("2026-07-01", "2026-06-30", "2026-04-01", "2026-03-31"):
        ok(record(office, trading_date=day))
    found = ok(office.member.get("/incidents?from=2026-04-01&to=2026-06-30"))["items"]
    assert [incident["trading_date"] for incident in found] == ["2026-04-01", "2026-06-30"]


def test_a_deterioration_is_closed_once_it_is_explained_and_everyone_is_told(office):
    body = {"kind": "non_compliance", "summary": "Ramps ignored", "detected_on": "2027-01-10"}
    path = f"/deteriorations/{ok(office.operator.post('/deteriorations', json=body), 201)['id']}"
    invalid(office.operator.patch(path, json={"tsos_informed_on": "2027-01-09"}), "tsos_informed_on")
    invalid(office.operator.patch(path, json={"tsos_informed_on": "2027-01-16"}), "tsos_informed_on")
    told = dict.fromkeys(
        ["tsos_informed_on", "regulators_informed_on", "stakeholders_informed_on"], "2027-01-10"
    )
    ok(
        office.operator.patch(
            path, json={"cause": "A bug", "remedy": "A patch", "rfc_id": office.submitted()["id"], **told}
        )
    )
    assert (
        refused(office.operator.post(f"{path}/close"), "AM 6(5)")["remedy"]
        == "Record solution_communicated_on."
    )

    ok(office.operator.patch(path, json={"solution_communicated_on": "2027-01-15"}))
    assert ok(office.operator.post(f"{path}/close"))["closed_on"] == "2027-01-15"
    refused(office.operator.patch(path, json={"cause": None}), "AM 6(5)")
    assert [
        ok(office.regulator.get(f"/deteriorations?open={state}"))["total"] for state in (True, False)
    ] == [0, 1]
