from datetime import UTC, date, datetime

import pytest
import time_machine

from couplingdesk.clearing import Options, clear
from couplingdesk.core.desk import writing
from couplingdesk.core.jobs import enqueue
from couplingdesk.datasets.catalogue import find_dataset
from couplingdesk.datasets.indicators import Value, report_values
from couplingdesk.market.files import encode_day, encode_result
from couplingdesk.market.synthetic import synthetic_day
from couplingdesk.monitoring.schedule import is_due
from couplingdesk.scenarios.day_sets import Span
from tests.support.servers import wait_until
from tests.support.service import ok
from tests.support.shared import SHARED, needs_shared

TTFS = "time_to_first_solution_s"
EARLIER, RECENT = Span(date(2025, 1, 1), date(2025, 3, 31)), Span(date(2025, 4, 1), date(2025, 6, 30))


@pytest.fixture
def production(service):
    """A dataset whose usage range is 100 blocks and 10 complex orders, in July 2025."""
    with time_machine.travel(datetime(2025, 7, 2, 9, tzinfo=UTC)):
        ok(service.assessor.post("/datasets", json={"name": "production"}))
        tuples = [{"scenario": "distant_future", "usage": {"block_orders": 100, "complex_orders": 10}}]
        ok(service.assessor.post("/usage-ranges", json={"name": "SDAC", "tuples": tuples}))
        yield service


def record(span, *, blocks=50, seconds=100, **more):
    values = {"block_orders": blocks, "complex_orders": 5, TTFS: seconds, **more}
    rows = [Value(day, name, n) for day in span.days() for name, n in values.items() if n is not None]
    with writing() as desk:
        report_values(desk, dataset=find_dataset(desk, "production"), values=rows)


def monitor(service, **more):
    body = {"kind": "monitoring", "dataset": "production", **more}
    assessment = ok(service.assessor.post("/assessments", json=body), 202)
    service.work()
    assert service.job_errors() == []
    return ok(service.regulator.get(f"/assessments/{assessment['id']}/report"))


def started(service):
    """How many warnings, deteriorations and measures there are."""
    events = ok(service.admin.get("/events", params={"after": 0}))["items"]
    records = [ok(service.admin.get(path))["total"] for path in ("/deteriorations", "/corrective-measures")]
    return [sum(event["type"] == "usage.warning" for event in events), *records]


@pytest.mark.parametrize(
    ("blocks", "seconds", "verdict", "consequences"),
    [
        (100, 509, "pass", [0, 0, 0]),
        (101, 509, "pass", [1, 0, 0]),
        (100, 510, "fail", [0, 1, 0]),
        (101, 510, "fail", [1, 1, 1]),
        (101, None, "inconclusive", [1, 0, 0]),
        (None, 510, "fail", [0, 1, 0]),
    ],
)
def test_usage_warns_performance_opens_a_record_and_both_draft_a_measure_once(
    production, blocks, seconds, verdict, consequences
):
    record(RECENT, blocks=blocks, seconds=seconds)
    first, again = monitor(production), monitor(production)
    assert (first["verdict"], first["monitoring"]) == (verdict, again["monitoring"])
    assert started(production) == consequences


def test_the_drafted_measure_caps_the_binding_product_and_waits_for_people(production):
    record(RECENT, blocks=150, seconds=2000)
    report = monitor(production)
    path = f"/corrective-measures/{report['monitoring']['corrective_measure_id']}"
    measure = ok(production.committee.get(path))
    assert (measure["status"], measure["kind"]) == ("draft", "usage_limit")
    assert (measure["limit"]["indicator"], measure["limit"]["value"]) == ("block_orders", 100)
    submit = f"/rfcs/{measure['rfc_id']}/submit"
    assert "AM 8(7)" in production.committee.post(submit).text
    ok(production.committee.patch(path, json={"why_no_other_measure": "The others were tried."}))
    assert ok(production.committee.post(submit))["status"] == "submitted"


def test_a_problem_that_goes_on_is_not_recorded_anew_each_month(production):
    record(Span(EARLIER.first, RECENT.last), blocks=150, seconds=2000)
    june, july = (monitor(production, as_of=day)["monitoring"] for day in ("2025-06-01", "2025-07-01"))
    assert june["corrective_measure_id"] == july["corrective_measure_id"]
    assert started(production) == [2, 1, 1]


def test_a_what_if_gives_its_verdict_and_starts_nothing(production):
    record(RECENT, blocks=150)
    report = monitor(production, running_time_s=60)
    assert (report["verdict"], report["running_time"]["source"]) == ("fail", "request")
    assert started(production) == [0, 0, 0]


def test_only_the_recent_set_is_judged_and_it_is_compared_with_the_rolling_set(production):
    record(EARLIER, blocks=500, seconds=5000, repeatability_frequency=100)
    record(RECENT, repeatability_frequency=90)
    record(Span(date(2025, 7, 1), date(2025, 7, 1)), blocks=1e6, seconds=1e6)
    report = monitor(production)
    compared = {each["indicator"]: each for each in report["monitoring"]["indicators"]}
    assert (report["verdict"], report["monitoring"]["usage"]["block_orders"]) == ("pass", 50)
    assert compared["repeatability_frequency"]["rolling_mean"] == pytest.approx((90 * 100 + 91 * 90) / 181)
    assert [compared[name]["worse"] for name in ("repeatability_frequency", TTFS)] == [True, False]
    assert any("placeholder: 1,020 s" in note for note in report["notes"])
    assert monitor(production, **{"from": "2025-03-01", "to": "2025-03-31"})["verdict"] == "fail"


def test_a_clock_change_day_can_be_left_out(production):
    record(Span(date(2025, 3, 29), date(2025, 3, 31)))
    record(Span(date(2025, 3, 30), date(2025, 3, 30)), seconds=2000)
    both = [monitor(production, as_of="2025-04-01", exclude_clock_changes=out) for out in (False, True)]
    assert [report["verdict"] for report in both] == ["fail", "pass"]
    assert (both[1]["coverage"]["excluded"], len(both[1]["coverage"]["missing"])) == (["2025-03-30"], 87)


def test_without_recent_values_the_answer_is_inconclusive_and_says_where_the_data_ends(production):
    record(EARLIER)
    report = monitor(production)
    assert (report["verdict"], "2025-03-31" in report["reason"]) == ("inconclusive", True)


def store(service, day, status, seconds):
    path = f"/datasets/production/days/{day}"
    ok(service.assessor.put(path, content=encode_day(synthetic_day(date.fromisoformat(day), scale=0.1))))
    result = {"format": "result/1", "status": status, TTFS: seconds}
    engine = {"engine": {"name": "builtin", "version": "1"}}
    ok(service.assessor.put(f"{path}/result", json=result | engine))


def test_stored_results_are_monitored_and_a_day_without_a_solution_is_not_dropped(production):
    store(production, "2025-05-01", "optimal", 0.1)
    assert monitor(production)["verdict"] == "inconclusive"
    store(production, "2025-02-01", "optimal", 0.2)
    report = monitor(production)
    assert (report["verdict"], report["running_time"]["seconds"]) == ("pass", 1)
    store(production, "2025-05-02", "no_solution", None)
    recent = monitor(production)["scenarios"][0]
    assert (recent["passed"], recent["times"]["mean_s"]) == (False, pytest.approx(900.05))
    assert recent["usage"]["bidding_zones"] == 4


@pytest.mark.parametrize(
    ("day_of_march", "latest", "latest_timed", "due"),
    [
        (1, date(2025, 2, 28), date(2025, 2, 28), True),
        (9, date(2025, 2, 28), date(2025, 2, 27), False),
        (10, date(2025, 2, 1), None, True),
        (31, date(2025, 1, 31), date(2025, 1, 31), False),
        (31, None, None, False),
    ],
)
def test_monitoring_is_due_when_last_month_is_in_or_the_wait_is_over(day_of_march, latest, latest_timed, due):
    today = date(2025, 3, day_of_march)
    assert is_due(today, latest=latest, latest_timed=latest_timed, wait_until_day=10) is due


def test_a_posted_table_of_zones_is_monitored_as_the_whole_market(production):
    rows = ["delivery_day,zone,indicator,value", f"2025-06-01,,{TTFS},90"]
    rows += [f"2025-06-01,{zone},{name},6" for zone in "AB" for name in ("block_orders", "complex_orders")]
    ok(production.operator.post("/datasets/production/indicators", content="\n".join(rows)))
    report = monitor(production)
    assert (report["verdict"], report["monitoring"]["envelope"]["binding"]) == ("pass", ["complex_orders"])
    assert report["monitoring"]["usage_warning"]


def test_the_scheduler_monitors_a_dataset_once_a_month(production):
    def verdicts_after_a_tick(month, day):
        with time_machine.travel(datetime(2025, month, day, 12, tzinfo=UTC)):
            with writing() as desk:
                enqueue(desk, "monitoring.start_due", 0)
            production.work()
            return [each["verdict"] for each in ok(production.admin.get("/assessments"))["items"]]

    record(RECENT)
    assert (
        verdicts_after_a_tick(7, 2) == verdicts_after_a_tick(7, 20) == verdicts_after_a_tick(8, 1) == ["pass"]
    )
    record(Span(date(2025, 7, 1), date(2025, 7, 31)), seconds=2000)
    assert verdicts_after_a_tick(8, 2) == ["pass", "fail"]


def test_the_overview_shows_monthly_trends_and_when_the_edge_is_reached(production):
    for n, day in enumerate(RECENT.days()):
        record(Span(day, day), blocks=10 + n / 2)
    overview = ok(production.regulator.get("/monitoring/production"))
    april = overview["trends"][0]["months"][0]
    assert april == {"month": "2025-04", "days": 30, "minimum": 10, "mean": 17.25, "maximum": 24.5}
    assert overview["envelope"]["binding"] == ["complex_orders"]
    assert overview["outlook"]["reaches_edge_on"] == "2025-09-28"  # 180 days after 1 April
    assert ok(production.committee.get("/monitoring"))["items"][0]["outlook"] == overview["outlook"]
    assert (started(production), production.member.get("/monitoring").status_code) == ([0, 0, 0], 403)


@needs_shared
@pytest.mark.slow
def test_real_days_and_their_results_are_monitored_by_a_real_worker(live):
    ok(live.assessor.post("/datasets", json={"name": "italy"}))
    for file in sorted((SHARED / "data" / "gme" / "priced").iterdir()):
        path, day = f"/datasets/italy/days/{file.name[:10]}", file.read_bytes()
        ok(live.assessor.put(path, content=day))
        ok(
            live.assessor.put(
                f"{path}/result", content=encode_result(clear(day, Options(first_solution=True)))
            )
        )
    tuples = [{"scenario": "small", "usage": {"curve_steps": 100_000, "block_orders": 20}}]
    ok(live.assessor.post("/usage-ranges", json={"name": "Italy", "tuples": tuples}))

    body = {"kind": "monitoring", "dataset": "italy", "as_of": "2025-05-01", "running_time_s": 1e-4}
    path = f"/assessments/{ok(live.assessor.post('/assessments', json=body), 202)['id']}"
    wait_until(lambda: ok(live.assessor.get(path))["status"] not in ("queued", "running"))
    report = ok(live.assessor.get(f"{path}/report"))
    assert (report["verdict"], len(report["scenarios"][0]["days"])) == ("fail", 20)
    assert report["monitoring"]["envelope"]["binding"] == ["block_orders"]
    assert report["monitoring"]["usage"]["block_orders"] == pytest.approx(37, abs=2)


def test_monitoring_names_production_as_its_engine_and_not_the_default_of_the_request(production):
    record(EARLIER)
    report = monitor(production)
    assessment = ok(production.assessor.get(f"/assessments/{report['assessment_id']}"))
    assert (report["engine"]["name"], assessment["engine"]) == ("production", "production")
