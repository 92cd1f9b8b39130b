"""A day of an evaluation report as baseline beside scenario."""

import pytest

from tests.assessments import support as market
from tests.pages.visitor import signed_in
from tests.support.service import ok

DAY = "/assessments/1/days/2025-04-01"


def rows(table):
    return {row[0]: row[1:] for row in table["rows"]}


def assess(service, **fields):
    market.load(service, market.small_days(1))
    return market.assess(service, rfcs=[market.submit_rfc(service, blocks=6)], **fields)


def test_a_day_shows_the_reports_figures_and_then_prices_by_period(service):
    report = assess(service, running_time_s=600)
    compared = ok(service.member.get(DAY))
    days = [
        market.scenarios(report)[compared[side]["scenario"]]["days"][0] for side in ("baseline", "scenario")
    ]
    assert [2, 8, 6, 300] in rows(compared["added"]).values()
    assert rows(compared["effects"])["Welfare (EUR)"][:2] == [day["welfare"] for day in days]
    assert (compared["plots"], compared["scenario"]["can_be_cleared"]) == ([], True)
    means = rows(compared["tables"][0])["NORD"][:2]

    for _ in range(2):
        ok(service.committee.post(f"{DAY}/clear"), 202)
    assert ok(service.member.get(DAY))["scenario"]["clearing"] == "queued"
    service.work()
    compared = ok(service.member.get(DAY))
    assert "the same welfare as the run's" in compared["scenario"]["solution"]
    assert rows(compared["tables"][0])["NORD"][:2] == pytest.approx(means, abs=0.01)
    assert [len(series["values"]) for series in compared["plots"][0]["series"]] == [24, 24]
    assert market.read(service, "/assessments/1/report") == report
    assert ok(service.assessor.get("/datasets/market/clearings"))["total"] == 0

    ok(service.member.get("/assessments/1/days/2025-04-02"), 404)
    assert "baseline" in ok(service.member.get(f"{DAY}?scenario=other"), 422)["detail"]
    page = signed_in(service, "member").get("/assessments/1").follow("Day by day").follow("1 Apr 2025")
    assert "Prices in NORD" in page.text


def test_a_stopped_day_says_so_and_its_prices_are_not_passed_off_as_the_runs(service):
    market.load(service, market.small_days(1))
    path = market.start(
        service, rfcs=[market.submit_rfc(service, blocks=6)], engine="offline", running_time_s=100
    )
    while service.work() or market.read(service, path)["status"] != "completed":
        runs, _ = market.waiting_days(service, path)
        answers = [
            f"{run['run']},{'10,feasible' if run['scenario'] == 'baseline' else ',no_solution'}"
            for run, _ in runs
        ]
        table = "\n".join(["run,time_to_first_solution_s,status", *answers])
        ok(service.assessor.post(f"{path}/results", content=table))

    compared = ok(service.assessor.get(DAY))
    before, after, change, _ = rows(compared["effects"])["Time to first solution (s)"]
    assert (before, after.startswith("stopped at"), change) == (10, True, None)
    assert "Stopped" in signed_in(service, "committee").get(f"{path}/days").text

    ok(service.assessor.post(f"{DAY}/clear"), 202)
    service.work()
    compared = ok(service.assessor.get(DAY))
    assert "made on offline" in compared["baseline"]["solution"]
    assert "no verdict saw it" in compared["scenario"]["solution"]
    assert compared["plots"]
