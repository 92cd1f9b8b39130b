"""Limits, cancelling, repeatability, and what a stopped search may claim."""

from functools import cache
from itertools import count
from random import Random

import pytest
from msgspec.structs import replace

from couplingdesk.clearing import Options, clear, verify_result
from couplingdesk.clearing.search import budget, tree
from couplingdesk.clearing.search.hopeless import HopelessOrders
from couplingdesk.clearing.search.swaps import Swaps
from couplingdesk.clearing.ties import TieRules
from couplingdesk.market.files import encode_result, read_day
from tests.clearing.days import block, buy, complex_order, day, encoded, line, sell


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


def calls_until_stopped(monkeypatch, document, owner, method, *, limit):
    """How often a method runs in all, if it alone takes time: a second for each call."""
    calls, original = [], getattr(owner, method)

    def timed(*arguments):
        calls.append(method)
        return original(*arguments)

    monkeypatch.setattr(owner, method, timed)
    monkeypatch.setattr(budget, "perf_counter", lambda: len(calls))
    result = clear(encoded(document), Options(limit, node_limit=300))
    assert verify_result(read_day(encoded(document)), result) == []
    return len(calls)


def test_the_time_limit_holds_while_branches_are_refuted_without_a_solve(monkeypatch):
    """P and Q together sink their price, whichever of the small blocks in the other zone go with them."""
    curves = [buy((100, 100), (100, 10)), sell((200, 60)), buy((100, 50), zone="B")]
    small = [block(f"B{i}", 40 + i / 10, 0.1, zone="B") for i in range(60)]
    document = day("AB", curves=curves, blocks=[block("P", 30, 60), block("Q", 20, 60), *small])
    assert calls_until_stopped(monkeypatch, document, HopelessOrders, "among", limit=10) == 10


def test_the_time_limit_holds_among_many_equally_good_combinations(monkeypatch):
    """Any eight of the ten blocks are as good as any other eight. Their groups tell them apart."""
    curves = [buy((153, 100, 0)), sell((97, 0, 70))]
    document = day(curves=curves, blocks=[block(f"B{i}", 25, 10, exclusive_group=f"G{i}") for i in range(10)])
    assert calls_until_stopped(monkeypatch, document, TieRules, "rank", limit=5) == 5


def test_swaps_find_better_selections_of_classic_orders_in_few_nodes(monkeypatch):
    rng = Random(2)
    curves = [buy(*[(40, 100 - 5 * i) for i in range(18)], period=t) for t in (1, 2)]
    orders = [
        complex_order(
            f"C{i}",
            "classic",
            *[(t, rng.uniform(20, 90), rng.uniform(0, 20)) for t in (1, 2)],
            fixed_term=1,
            variable_term=rng.uniform(35, 65),
        )
        for i in range(20)
    ]
    data = encoded(day(curves=curves, complex_orders=orders))
    with_swaps = clear(data, Options(None, node_limit=12))
    monkeypatch.setattr(Swaps, "explore", lambda _: None)
    assert with_swaps.welfare > clear(data, Options(None, node_limit=12)).welfare
    assert verify_result(read_day(data), with_swaps) == []


def test_a_day_given_as_an_object_clears_as_its_file_does():
    assert without_times(clear(read_day(hard_day()), Options(None))) == without_times(optimum())
