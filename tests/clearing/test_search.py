"""Limits, cancelling, repeatability, and what a stopped search may claim."""

from functools import cache
from itertools import count
from random import Random

import pytest
from msgspec.structs import replace

from couplingdesk.clearing import Options, clear, verify_result
from couplingdesk.clearing.search import budget, tree
from couplingdesk.market.files import encode_result, read_day
from tests.clearing.days import block, buy, day, encoded, line, sell


@cache
def hard_day():
    """Large blocks near the money on thin curves, so that the first solution is not the best."""
    rng, places = Random(4), [{"zone": zone, "period": period} for zone in "AB" for period in (1, 2, 3, 4)]

    def steps():
        return [(rng.uniform(5, 20), rng.uniform(10, 90)) for _ in range(12)]

    curves = [side(*steps(), **place) for place in places for side in (buy, sell)]
    blocks = [
        block(f"B{i}", rng.uniform(25, 45), *[rng.uniform(0, 50) for _ in range(4)], zone=rng.choice("AB"))
        for i in range(14)
    ]
    return encoded(day("AB", curves=curves, blocks=blocks, lines=[line(15)]))


@cache
def optimum():
    return clear(hard_day(), Options(time_limit_s=None))


def without_times(result):
    indicators = {name: value for name, value in result.indicators.items() if not name.endswith("_s")}
    solutions = [replace(solution, seconds=0) for solution in result.solutions]
    return encode_result(
        replace(result, time_to_first_solution_s=0, indicators=indicators, solutions=solutions)
    )


@pytest.fixture
def ticking_clock(monkeypatch):
    """A second passes each time that the search looks at the clock."""
    ticks = count()
    monkeypatch.setattr(budget, "perf_counter", lambda: next(ticks))


def test_solutions_improve_until_the_last_is_proven():
    result = optimum()
    welfares = [solution.welfare for solution in result.solutions]
    assert len(welfares) > 1
    assert welfares == sorted(set(welfares))
    assert (result.status, result.welfare, result.welfare_bound) == ("optimal", welfares[-1], welfares[-1])
    assert result.time_to_first_solution_s == result.solutions[0].seconds


def test_the_first_solution_is_not_called_optimal_unless_it_is_proven():
    result = clear(hard_day(), Options(first_solution=True))
    assert (result.status, len(result.solutions)) == ("feasible", 1)
    assert result.welfare < optimum().welfare < result.welfare_bound


@pytest.mark.parametrize("nodes", [0, 8, 20, 45])
def test_a_node_limit_repeats_bit_for_bit_and_keeps_the_bound_true(nodes):
    first, second = (clear(hard_day(), Options(None, nodes)) for _ in range(2))
    assert without_times(first) == without_times(second)
    assert first.nodes == max(nodes, clear(hard_day(), Options(first_solution=True)).nodes)
    assert first.welfare - 1e-6 <= optimum().welfare <= first.welfare_bound + 1e-6


def test_branches_dropped_for_memory_stay_in_the_bound(monkeypatch):
    best = optimum().welfare
    monkeypatch.setattr(tree, "_MAX_WAITING", 2)
    result = clear(hard_day(), Options(None))
    assert result.status == "feasible"
    assert result.welfare_bound > best


def test_a_shorter_run_finds_the_first_solutions_of_a_longer_one():
    found = optimum().solutions
    shorter = clear(hard_day(), Options(None, found[1].nodes + 3)).solutions
    assert [s.nodes for s in shorter] == [s.nodes for s in found[: len(shorter)]]
    assert shorter[1].welfare == pytest.approx(found[1].welfare)


@pytest.mark.usefixtures("ticking_clock")
def test_wherever_time_runs_out_the_result_is_valid_or_absent():
    statuses = set()
    for seconds in [*range(0, 40, 2), 80, 160]:
        result = clear(hard_day(), Options(seconds))
        statuses.add(result.status)
        if result.status == "no_solution":
            assert (result.time_to_first_solution_s, result.prices) == (None, {})
        else:
            assert verify_result(read_day(hard_day()), result) == []
            assert result.welfare_bound >= optimum().welfare - 1e-6
    assert statuses >= {"no_solution", "feasible"}


@pytest.mark.usefixtures("ticking_clock")
@pytest.mark.parametrize(("asked", "status"), [(0, "no_solution"), (30, "feasible")])
def test_a_cancelled_run_returns_what_it_has(asked, status):
    calls = count()
    assert clear(hard_day(), Options(None), cancelled=lambda: next(calls) >= asked).status == status


def test_a_day_given_as_an_object_clears_as_its_file_does():
    assert without_times(clear(read_day(hard_day()), Options(None))) == without_times(optimum())
