from couplingdesk.core.desk import writing
from couplingdesk.governance.history import upsert_incident
from couplingdesk.governance.incidents import IncidentCreate
from tests.governance.support import INCIDENT, MEASURE, invalid, refused
from tests.support.service import ok

PAST = {"name": "Flow-based in Core", "go_live_date": "2022-06-08"}
PAST_MEASURE = {
    "name": "Old limit",
    "kind": "parameter_change",
    "starts_on": "2026-05-01",
    "ends_on": "2027-01-14",
}


def enter(office, **fields):
    return office.assessor.post("/rfcs/history", json=PAST | fields)


def test_a_past_request_is_marked_and_leaves_the_unknown_unknown(office):
    rfc = ok(enter(office), 201)
    assert (rfc["reference"], rfc["historical"], rfc["implemented_on"]) == (
        "RFC-2022-0001",
        True,
        "2022-06-08",
    )
    assert {rfc[name] for name in ("type", "requirement", "reasons", "initiator", "submitted_on")} == {None}
    assert ok(office.member.get("/rfcs?q=core"))["total"] == 1
    assert ok(office.member.get(f"/rfcs/{rfc['id']}/timeline"))["total"] == 1
    invalid(enter(office, go_live_date="2027-01-16"), "go_live_date")


def test_history_is_matched_by_reference_or_else_by_its_key(office):
    first = ok(enter(office, details="Kept"))
    again = ok(enter(office, requirement="flow_based"))
    assert (again["id"], again["details"], again["requirement"]) == (first["id"], "Kept", "flow_based")
    assert ok(enter(office, name="Renamed", reference=first["reference"]))["id"] == first["id"]
    assert ok(office.member.get("/rfcs?q=renamed"))["total"] == 1
    assert ok(enter(office, name="Renamed", reference="SDAC-17"))["id"] != first["id"]
    invalid(enter(office, name="Renamed"), "reference")


def test_an_imported_reference_is_not_given_out_again(office):
    ok(enter(office, reference="RFC-2027-9999"))
    assert [office.draft()["reference"] for _ in range(2)] == ["RFC-2027-10000", "RFC-2027-10001"]


def test_history_is_no_way_round_the_lifecycle(office):
    office.window()
    rfc = office.approved()
    row = {"reference": rfc["reference"], "name": rfc["name"], "go_live_date": "2027-10-06"}
    office.go_to("2027-10-06")
    refused(enter(office, **row), "AM 9(1)")
    ok(office.go_live(rfc))
    assert not ok(enter(office, **row))["historical"]
    refused(enter(office, **row, requirement="other"), "AM 9(1)")
    measure = office.approved_measure(starts_on="2027-11-01", ends_on="2027-11-30")
    past = {name: MEASURE[name] for name in ("name", "starts_on", "ends_on")}
    refused(
        office.assessor.post("/corrective-measures/history", json=past | {"reference": measure["reference"]}),
        "AM 9(1)",
    )


def test_a_past_measure_is_in_the_register_and_cannot_be_extended_either(office):
    measure = ok(office.assessor.post("/corrective-measures/history", json=PAST_MEASURE), 201)
    [entry] = ok(office.anonymous.get("/public/corrective-measures"))["items"]
    assert (entry["status"], entry["historical"], entry["reason"]) == ("ended", True, None)
    refused(office.propose(starts_on="2027-02-01", ends_on="2027-02-28"), "AM 8(5)")
    refused(office.measure_step(measure, "announce"), "AM 8(2)")
    assert ok(office.admin.get("/deadlines?duty=measure_report"))["total"] == 0


def test_the_same_incident_twice_adds_nothing_and_a_changed_value_is_audited(office):
    with writing() as desk:
        rows = [INCIDENT, INCIDENT, INCIDENT | {"severity": 2}, INCIDENT | {"region": "4MMC"}]
        effects = [upsert_incident(desk, IncidentCreate.parse(row)).effect for row in rows]
    assert effects == ["created", "unchanged", "updated", "created"]
    entry = ok(office.regulator.get("/incidents/1/timeline"))["items"][-1]
    assert (entry["before"], entry["after"]) == ({"severity": 1}, {"severity": 2})


def test_history_cannot_put_a_measure_in_force_for_more_than_six_months(office):
    def enter(starts_on, ends_on):
        body = PAST_MEASURE | {"starts_on": starts_on, "ends_on": ends_on}
        return office.assessor.post("/corrective-measures/history", json=body)

    refused(enter("2026-05-01", "2027-01-15"), "AM 8(5)")
    assert ok(enter("2026-12-01", "2027-05-31"), 201)["status"] == "in_force"
    refused(enter("2026-12-01", "2027-06-01"), "AM 8(5)")
