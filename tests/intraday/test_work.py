"""Counted work, and the limits of a run."""

from datetime import date

import pytest

from couplingdesk.intraday import (
    PHASES,
    WORK_VERSION,
    Options,
    check_fit,
    engine,
    match,
    session,
    synthetic_day,
)
from tests.intraday.days import act, add, border, draw_day, load, make_day, order


@pytest.fixture(scope="module")
def day():
    return synthetic_day(date(2026, 1, 15), seed=1, events=5000, zones=6)


def test_the_counts_are_those_recorded_for_this_version():
    # If this fails, the same day counts differently: change WORK_VERSION, and record the counts again.
    days = [load(draw_day(seed, events=400)) for seed in range(8)]
    counts = [
        sum(phases) for phases in zip(*(match(d).summary.work_by_phase.values() for d in days), strict=True)
    ]
    assert (WORK_VERSION, counts) == ("1", [236710, 33891, 80702, 58361, 40793, 2728])


def test_work_is_the_same_however_the_run_is_cut_into_turns(day, monkeypatch):
    whole = match(day).summary
    monkeypatch.setattr(engine, "_WORK_PER_TURN", 5000)
    in_turns = match(day).summary
    assert (in_turns.work_by_phase, in_turns.work_per_order) == (whole.work_by_phase, whole.work_per_order)
    assert whole.work_by_phase.keys() == PHASES.keys()
    assert whole.work == sum(whole.work_by_phase.values())
    assert 0.9 * whole.work < whole.work_per_order["mean"] * day.event_count < 1.1 * whole.work


def test_a_day_stays_within_a_work_limit_exactly_if_its_work_does(day):
    work = match(day).summary.work
    assert match(day, Options(work_limit=work)).summary.stopped_by is None
    assert match(day, Options(work_limit=10**30)).summary.stopped_by is None
    assert match(day, Options(work_limit=work - 1)).summary.stopped_by == "work_limit"
    half = match(day, Options(work_limit=work // 2))
    assert 0.3 < half.summary.events_processed / day.event_count < 0.7
    check_fit(day, half)


def test_a_time_limit_and_a_cancellation_stop_a_run(day, monkeypatch):
    monkeypatch.setattr(engine, "_WORK_PER_TURN", 5000)
    answers = iter([False, False, True])
    stopped = {
        "time_limit": match(day, Options(time_limit_s=1e-9)).summary,
        "cancelled": match(day, cancelled=lambda: next(answers)).summary,
    }
    for reason, summary in stopped.items():
        assert summary.stopped_by == reason
        assert 0 < summary.events_processed < day.event_count


@pytest.mark.parametrize("seed", range(4))
def test_tables_that_run_out_grow_without_changing_the_result(seed, monkeypatch):
    icebergs = [add(f"s{k}", 10, 90, peak=0.1, price_step=0.01 * seed) for k in range(3)]
    takers = [act("basket", orders=[order("b1", 99, 200, "B"), order("b2", 99, 80, "B")])]
    takers += [add("b3", 99, 100, "B", restriction="fok"), add("b4", 99, 100, "B")]
    day = load(make_day(*icebergs, *takers, borders=[border("AB", 40 * seed), border("AB2", 100)]))
    usual = match(day)
    monkeypatch.setattr(session, "_FIRST_JOURNAL", 2)
    grown = match(day)
    assert len(usual.ledger.trades.time) >= 1000
    assert [column.tolist() for column in grown.ledger.trades] == [c.tolist() for c in usual.ledger.trades]
    assert grown.summary.work == usual.summary.work


def test_a_day_stops_before_the_event_that_passes_the_most_trades(monkeypatch):
    monkeypatch.setattr(session, "MAX_TRADES", 500)
    result = match(load(make_day(add("s1", 10, 90, peak=0.1), add("b1", 10, 30), add("b2", 10, 30))))
    assert (result.summary.stopped_by, result.summary.events_processed) == ("trade_limit", 2)
    assert len(result.ledger.trades.time) == 300
