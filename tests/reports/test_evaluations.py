from datetime import UTC, date, datetime, timedelta

import pytest
import time_machine

from couplingdesk.scenarios.kinds import OPTIONAL_PRODUCTS
from models.assessments import AssessmentKind
from tests.assessments.support import agree, assess, load, scenarios, small_days, submit_rfc
from tests.reports.reading import all_text, facts, json_tables, sheets, squeezed
from tests.reports.records import dataset, fetch, published, tables
from tests.support.service import ok

FORMATS = ["json", "csv", "xlsx", "pdf", "html"]
AGREED_SHARES = {"dataset": "market", "agreement": "Minutes of March", "shares": {"NEMO-A": 5000}}
OPTIONS = {
    "stress": {"alterations": [{"kind": "grow", "factors": {"block_orders": 2}}]},
    "scalability": {"max_usage_factor": 2},
    "sensitivity": {"sensitivity_years": 1, "growth_rates": {"block_orders": 0.5}},
    "replay": {"from": "2025-12-01", "to": "2025-12-01"},
}


@pytest.fixture
def market(service):
    load(service, small_days(3, date(2025, 12, 1)))
    return service


def plain(text):
    return text.replace("_", " ").lower()


def path_of(report):
    return f"/reports/evaluation/{report['assessment_id']}"


@pytest.mark.slow
@pytest.mark.parametrize("kind", [kind.value for kind in AssessmentKind])
def test_the_report_of_every_kind_opens_with_its_verdict_and_ends_with_its_method(market, kind):
    options = {"rfcs": [submit_rfc(market, 3)]} if kind == "impact" else OPTIONS.get(kind, {})
    agree(market, further_seeds=1)
    report = assess(market, kind, **options)
    document = ok(market.member.get(path_of(report)))
    opening = document["chapters"][0]["blocks"][0]["text"]
    assert opening.lower().startswith(report["verdict"])
    reason = document["chapters"][0]["blocks"][1]["text"] if report["deciding"] else opening
    assert plain(reason).endswith(plain(report["reason"]))
    assert not report["deciding"] or plain(opening) == plain(report["summary"])
    assert document["chapters"][-1]["key"] == "method"
    names = [
        block["name"] for chapter in document["chapters"] for block in chapter["blocks"] if "name" in block
    ]
    assert len(set(names)) == len(names)
    assert squeezed(opening) in all_text("pdf", fetch(market.member, path_of(report), "pdf"))


@pytest.mark.parametrize(
    ("running_time_s", "judged"), [(1000, "time_to_first_solution_s"), (None, "work_to_first_solution")]
)
def test_times_and_usage_are_those_of_the_runs_and_placeholders_are_called_so(market, running_time_s, judged):
    envelope = [{"scenario": "few blocks", "usage": {"block_orders": 4}}]
    ok(market.assessor.post("/usage-ranges", json={"name": "agreed", "tuples": envelope}))
    report = assess(market, rfcs=[submit_rfc(market, 3)], running_time_s=running_time_s)
    ok(market.assessor.post("/usage-ranges", json={"name": "agreed", "tuples": []}))
    found = tables(market.regulator, path_of(report))

    fastest, middle, slowest = sorted(d[judged] for d in scenarios(report)["historical"]["days"])
    curve = next(
        each["values"] for each in found["Time distribution"]["series"] if each["name"] == "Historical"
    )
    assert curve == [fastest] * 33 + [middle] * 33 + [slowest] * 34
    checks = {row["scenario"]: (row["result"], row["share_percent"]) for row in found["Envelope check"]}
    assert (checks["Baseline"], checks["Historical"]) == (("Within", 50), ("Exceeded", 125))
    for form in FORMATS:
        assert "Placeholderthresholds" in all_text(form, fetch(market.regulator, path_of(report), form))


@pytest.mark.slow
def test_the_annual_report_draws_on_the_years_studies_but_not_on_a_what_if(market):
    scalability = assess(market, "scalability")
    assess(market, "scalability", thresholds={"limit_rt": 50}, max_usage_factor=2)
    assess(market, "product_impact")
    assess(market, "repeatability")
    found = tables(market.regulator, "/reports/annual/2025")

    assert f"Scalability assessment (no. {scalability['assessment_id']})" in facts(found["Sources"])
    assert [row["mean_s"] for row in found["Times"]] == [
        s["times"]["mean_s"] for s in scalability["scenarios"] if not s["same_as"]
    ]
    assert {row["source"] for row in found["Growth rates"]} == {"Unknown"}
    assert len(found["Conversion rules"]) == len(OPTIONAL_PRODUCTS)
    assert [row["scenario"] for row in found["Product impact"]] == ["Without block orders"]
    repeatability = next(row for row in found["Performance"] if row["indicator"] == "repeatability_frequency")
    assert (repeatability["mean"], repeatability["days"]) == (100, 3)


def test_a_stress_report_names_its_alterations_and_gives_each_warning_once(service):
    ok(service.assessor.post("/datasets", json={"name": "made-up", "synthetic": True}))
    for day in small_days(2, date(2025, 12, 1)):
        ok(service.assessor.put(f"/datasets/made-up/days/{day['delivery_day']}", json=day))
    report = assess(service, "stress", dataset="made-up", running_time_s=60, **OPTIONS["stress"])
    document = ok(service.regulator.get(path_of(report)))
    assert json_tables(document)["Alterations"] == [{"kind": "Grow", "details": "factors: block orders: 2"}]
    caveats = [block["text"] for block in document["chapters"][0]["blocks"] if block.get("tone") == "caveat"]
    for warning in ("synthetic", "placeholder", "preliminary", "what-if"):
        assert sum(warning in note.lower() for note in report["notes"]) == 1
        assert sum(warning in text.lower() for text in [*document["notices"], *caveats]) == 1


@pytest.mark.slow
def test_a_simulation_stands_in_neither_for_the_markets_welfare_nor_for_its_envelope(service):
    ok(service.assessor.post("/datasets", json={"name": "market", "synthetic": True}))
    for day in small_days(2, date(2025, 12, 1)):
        ok(service.assessor.put(f"/datasets/market/days/{day['delivery_day']}", json=day))
    dataset("production", [(date(2025, 1, n), "block_orders", 9000) for n in range(1, 9)], synthetic=True)
    assess(service, "optimality")
    assess(service, "scalability", max_usage_factor=2)
    found = tables(service.regulator, "/reports/annual/2025")

    assert found["Volume and welfare"][1]["mean"] is None
    simulated = [row for row in found["Performance"] if row["days"]]
    assert [(row["indicator"], row["title"][-1]) for row in simulated] == [
        ("surplus_gain_after_extra_time", "*")
    ]
    assert "Usage range" in found
    assert "Envelope check" not in found
    assert "Envelope check" in tables(service.regulator, "/reports/annual/2025", dataset="market")


def test_a_published_decision_shows_its_reason_waiver_and_evaluation_but_no_partys_usage(market):
    rfc = submit_rfc(market, 37, name="More blocks")
    report = assess(market, rfcs=[rfc])
    ok(market.assessor.post(f"/rfcs/{rfc}/classify", json={"type": "III"}))
    ok(market.assessor.post(f"/rfcs/{rfc}/consultation", json={"summary": "No objections"}))
    decision = {
        "outcome": "rejected",
        "reason": "Too early",
        "waiver": "Three days must do",
        "tso_position": "Wait",
    }
    decision_id = ok(market.committee.post(f"/rfcs/{rfc}/decision", json=decision))["decision_id"]

    public = f"{published(market, 'decision', decision_id)}/file"
    for form in FORMATS:
        text = all_text(form, fetch(market.anonymous, public, form))
        for expected in [
            "was rejected on",
            "Too early",
            "Three days must do",
            "Wait",
            "Placeholder thresholds",
            "not on the whole-year set",
        ]:
            assert squeezed(expected) in text
        assert "NEMO-A" not in text
    found = tables(market.anonymous, public, format="json")
    assert facts(found["Verdict"])["Verdict"].lower().startswith(report["verdict"])
    [decided] = tables(market.regulator, f"/reports/annual/{facts(found['Decision'])['Decided'][:4]}")[
        "Decisions"
    ]
    assert (decided["outcome"], decided["reason"]) == ("Rejected, with a waiver", "Too early")
    assert decided["evaluation"].endswith(f"(assessment no. {report['assessment_id']})")
    assert "Mean usage" in tables(market.member, path_of(report))
    assert not [name for name in found if "usage" in name.lower()]


def test_a_measures_report_is_published_again_with_the_plans_once_it_has_ended(service):
    ok(service.assessor.post("/datasets", json={"name": "market"}))
    start = datetime(2025, 3, 1, 12, tzinfo=UTC)
    with time_machine.travel(start) as clock:
        body = {
            "name": "Fewer blocks",
            "kind": "usage_limit",
            "reason": "The search is too slow",
            "starts_on": "2025-03-10",
            "ends_on": "2025-04-30",
            "grounds": {"report": "February"},
            "limit": {"indicator": "block_orders", "value": 5000},
            "why_no_other_measure": "Tuning failed",
        }
        measure = ok(service.member.post("/corrective-measures", json=body))
        path, rfc = f"/corrective-measures/{measure['id']}", f"/rfcs/{measure['rfc_id']}"
        ok(service.member.post(f"{rfc}/submit"))
        ok(service.assessor.post(f"{rfc}/evaluate", json={"passed": True, "reasoning": "It helps"}))
        ok(service.assessor.post(f"{rfc}/classify", json={"type": "I"}))
        decision = ok(
            service.committee.post(f"{rfc}/decision", json={"outcome": "approved", "reason": "Needed"})
        )
        assert (
            "nothing was simulated" in service.member.get(f"/reports/decision/{decision['decision_id']}").text
        )
        ok(service.committee.post(f"{path}/sharings", json=AGREED_SHARES))
        ok(service.committee.post(f"{path}/announce"))
        clock.move_to(start + timedelta(days=10))
        ok(service.committee.post(f"{rfc}/implement"))

        first = fetch(
            service.anonymous, f"{published(service, 'corrective_measure', measure['id'])}/file", "xlsx"
        )
        assert ["Limit", "Block orders: at most 5,000 a day in the whole market"] in sheets(first)["Measure"]
        assert "Tuningfailed" in all_text("xlsx", first)
        assert "NEMO-A" not in all_text("xlsx", first)
        quarter = json_tables(ok(service.member.get("/reports/quarterly/2025-Q1")))
        assert (len(quarter["SDAC CM"]), quarter["SDAC RfCs Implemented"]) == (1, [])

        clock.move_to(start + timedelta(days=70))
        ok(service.committee.post(f"{path}/future-plans", json={"future_plans": "A faster release"}))
        update = published(service, "corrective_measure", measure["id"], change_note="The measure has ended.")
        assert "Afasterrelease" in all_text("pdf", fetch(service.anonymous, f"{update}/file", "pdf"))


def test_a_day_without_a_recorded_time_is_not_drawn_as_unsolved(service):
    days = [date(2025, 12, 1) + timedelta(n) for n in range(4)]
    times = [(day, "time_to_first_solution_s", 100 * n) for n, day in enumerate(days[:2], 1)]
    dataset("market", [*times, *((day, "block_orders", 5) for day in days)])
    found = tables(service.regulator, path_of(assess(service, "monitoring")))
    assert found["Time distribution"]["series"][0]["values"] == [100] * 50 + [200] * 50
    assert found["Mean usage"][0]["block_orders"] == 5
    assert "Engine" not in facts(found["Method"])
