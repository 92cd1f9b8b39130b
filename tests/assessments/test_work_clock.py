"""Verdicts by counted work, and runs that stop once their outcome cannot matter."""

import pytest

from tests.assessments.support import (
    agree,
    assess,
    configure,
    load,
    program,
    read,
    runs_of,
    scenarios,
    scripted,
    small_days,
    start,
    submit_rfc,
)


@pytest.fixture
def market(market):
    agree(market, further_seeds=0)
    return market


def test_the_built_in_engine_is_judged_by_work_and_its_seconds_stay_seconds(market):
    report = assess(market, rfcs=[submit_rfc(market, 1)])

    baseline, historical, _ = report["scenarios"]
    work = [day["work_to_first_solution"] for day in baseline["days"]]
    assert (report["clock"], historical["slowdown"]["clock"], report["deciding"]["unit"]) == ("work",) * 3
    assert report["running_time"]["work"] == pytest.approx(5 * sum(work) / 2)
    share, mean = historical["thresholds"]
    assert (share["work"]["limit"], mean["work"]["value"]) == (
        report["running_time"]["work"],
        historical["work"]["mean"],
    )
    assert (share["limit_s"], mean["value"]) == (
        report["running_time"]["seconds"],
        historical["times"]["mean_s"],
    )
    assert next(iter(report)) == "summary"
    assert f"{report['deciding']['value']:,.0f} units of work" in report["summary"]


def test_a_running_time_in_seconds_is_judged_by_time(market):
    report = assess(market, running_time_s=1000)
    assert (report["clock"], report["running_time"]["work"], report["deciding"]["unit"]) == (
        "time",
        None,
        "s",
    )
    assert report["scenarios"][1]["days"][0]["work_to_first_solution"] > 0


def test_a_failing_day_is_stopped_at_twice_the_running_time_and_stays_among_the_days(market, monkeypatch):
    report = assess(market, rfcs=[submit_rfc(market, 500)], **scripted(monkeypatch, work=True))

    historical = scenarios(report)["historical"]
    assert (report["verdict"], report["marginal"], report["running_time"]["work_limit"]) == (
        "fail",
        False,
        12_000,
    )
    assert [(day["status"], day["stopped_at_work"]) for day in historical["days"]] == [
        ("no_solution", 12_000)
    ] * 2
    assert (historical["slowdown"]["ratio"], historical["slowdown"]["lower_bound"]) == (
        pytest.approx(10),
        True,
    )
    assert "no first solution after 12,000 units of work, against a limit of 6,000" in report["summary"]
    assert historical["market_impact"]["days_without_solution"] == ["2025-04-01", "2025-04-02"]
    # The stand-in answers at once, so these seconds were measured and not taken from its work.
    assert historical["times"]["maximum_s"] == max(day["stopped_at_s"] for day in historical["days"]) != 12


@pytest.mark.parametrize("work", [True, False], ids=["work", "time"])
@pytest.mark.parametrize(("slowness", "verdict"), [(14, "pass"), (40, "fail")])
def test_a_stopped_day_goes_on_only_while_the_mean_can_still_turn_on_it(
    service, monkeypatch, work, slowness, verdict
):
    load(service, small_days(4))
    rows = [{"share_of_days_pct": 75, "limit_rt": 1, "mean_limit_rt": 1}]
    agree(service, thresholds=rows, further_seeds=0, max_repeats=0)
    engine = scripted(monkeypatch, work=work, per_block=0, slow_days={"2025-04-02": slowness})

    report = assess(service, "stress", **engine, **({} if work else {"running_time_s": 5}))

    # RT is 5, so the day is stopped at 10. The other three take 1 each, which leaves it 17.
    [further] = [run for run in runs_of(service, report) if run["scenario"] == "stress_further"]
    assert (further["work_limit"], further["time_limit_s"]) == ((17_001, 1800) if work else (None, 18))
    assert report["verdict"] == verdict
    assert scenarios(report)["stress"]["days"][1]["run_id"] == further["id"]


def test_the_wall_clock_never_fails_a_day_on_the_work_clock(market, monkeypatch):
    rfc = submit_rfc(market, 30)
    path = start(market, rfcs=[rfc], hard_limit_s=3, **scripted(monkeypatch, work=True))
    market.work()

    assessment = read(market, path)
    assert (assessment["status"], assessment["verdict"]) == ("failed", None)
    assert "wall clock stopped it before its work limit" in assessment["error"]
    assert read(market, f"/rfcs/{rfc}/evaluations")["total"] == 0


def test_an_engine_that_promises_work_and_gives_none_has_broken_down(market, monkeypatch):
    configure(monkeypatch, mute=program("counted", gives=["work"]))
    path = start(market, engine="mute")
    market.work()
    assert "gave no work_to_first_solution" in read(market, path)["error"]
