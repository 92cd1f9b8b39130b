from tests.assessments.support import draft_rfc, load, small_days
from tests.governance.support import MEASURE, USAGE_LIMIT
from tests.pages.visitor import signed_in
from tests.reports.records import drafted, published
from tests.support.service import ok


def trail(client, **filters):
    page = ok(client.get("/audit", params={"limit": 1000, **filters}))
    assert page["total"] == len(page["items"])
    return page["items"]


def test_a_regulator_reads_a_request_in_the_trail_only_from_its_submission(service):
    draft_rfc(service, name="Secret plan")
    rfc = draft_rfc(service, name="Secret first wording")
    ok(service.member.patch(f"/rfcs/{rfc}", json={"name": "Open"}))
    assert trail(service.regulator, record_type="rfcs") == []
    ok(service.member.post(f"/rfcs/{rfc}/submit"))

    timeline = ok(service.regulator.get(f"/rfcs/{rfc}/timeline"))["items"]
    assert trail(service.regulator, record_type="rfcs") == timeline != []
    page = signed_in(service, "regulator").get("/audit").text
    assert "Submitted" in page
    assert "Secret" not in page + service.regulator.get("/audit").text
    assert "Secret plan" in service.admin.get("/audit").text


def test_a_regulator_reads_no_entry_on_tokens_or_unpublished_reports(service):
    published(service)
    drafted(service, subject="2025-Q1")
    assert [(each["record_type"], each["action"]) for each in trail(service.regulator)] == [
        ("publications", "published")
    ]


def test_a_measure_is_in_a_regulators_trail_as_in_its_timeline(office):
    approved = office.approved_measure(**USAGE_LIMIT)
    draft = MEASURE | {"name": "Secret measure"}
    ok(office.member.post("/corrective-measures", json=draft), 201)
    office.party("NEMO-B")
    ok(office.admin.post("/datasets", json={"name": "production"}))
    body = {"dataset": "production", "method": "equal", "parties": ["NEMO-B"]}
    ok(office.measure_step(approved, "sharings", **body), 201)
    entries = trail(office.regulator, record_type="corrective_measures")
    assert [each["action"] for each in entries] == ["limit_shared"]
    assert len(trail(office.admin, record_type="corrective_measures")) == 3
    assert len(trail(office.regulator, record_type="limit_sharings")) == 1


def test_a_regulator_starts_a_replay_and_nothing_else(service):
    load(service, small_days(1))
    replay = {"kind": "replay", "dataset": "market"}
    started = ok(service.regulator.post("/assessments", json=replay), 202)
    for other in ({"kind": "monitoring"}, {"kind": "scalability"}, {"rfcs": [draft_rfc(service)]}):
        ok(service.regulator.post("/assessments", json=replay | other), 403)
    ok(service.regulator.post(f"/assessments/{started['id']}/cancel"), 403)

    browser = signed_in(service, "regulator")
    choice = browser.get("/assessments").follow("Start an assessment")
    assert not choice.has_link("Scalability assessment")
    assert browser.get("/assessments/new/scalability").status == 403
    choice.follow("Replay of a day").save({})
    assert ok(service.regulator.get("/assessments"))["total"] == 2
