"""The compiled simplex method, held against HiGHS and against the conditions of an optimum."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from couplingdesk.clearing import Options, clear, verify_result
from couplingdesk.clearing.lp.ladders import Ladders
from couplingdesk.clearing.lp.pivoting.method import LadderSimplex
from couplingdesk.clearing.lp.pivoting.state import Factors
from couplingdesk.clearing.lp.program import Builder, Need
from couplingdesk.clearing.lp.simplex import NumericalTrouble
from couplingdesk.clearing.lp.solver import optimum
from couplingdesk.clearing.work import Meter
from couplingdesk.market.arrays import offsets
from couplingdesk.market.files import read_day
from tests.clearing.days import encoded
from tests.clearing.random_days import RandomDay
from tools import make_hard


def random_ladders(rng, count, sloped):
    sizes = rng.integers(0, 6, count)
    ends = [np.sort(rng.integers(-20, 20, 2 * size)).astype(float) for size in sizes]
    low, high = np.concatenate(ends).reshape(-1, 2).T.copy()
    high = np.where(rng.random(len(low)) < 0.6, high, low) if sloped else low
    return Ladders.of(offsets(sizes), low, high, rng.integers(1, 10, len(low)).astype(float))


def random_program(rng, rows, columns, density):
    """Small whole numbers, so that ties and degenerate bases abound."""
    builder, count = Builder(), rows // 2
    ladders = random_ladders(rng, count, sloped=rng.random() < 0.5)
    lower = rng.integers(-5, 1, columns)
    upper = lower + rng.integers(0, 10, columns)
    matrix = rng.integers(-2, 3, (rows, columns)) * (rng.random((rows, columns)) < density)
    activity = matrix @ rng.integers(lower, upper + 1) + np.pad(ladders.totals // 2, (0, rows - count))
    builder.rows(activity[:count], activity[:count])
    below, above = rng.choice([0, 1, 3, np.inf], (2, rows - count))
    builder.rows(activity[count:] - below, activity[count:] + above, rng.choice(list(Need), rows - count))
    builder.put(np.arange(rows)[:, None], builder.columns(lower, upper, rng.integers(-3, 4, columns)), matrix)
    return builder.build(ladders)


def method_for(program, rng):
    rows = len(program.need)
    return LadderSimplex(program, Meter(), rng.normal(0, 10, rows), rng.random(rows) < 0.2)


def assert_optimal(program, point):
    assert (program.lower - 1e-6 <= point.values).all()
    assert (point.values <= program.upper + 1e-6).all()
    activity = program.matrix @ point.values + np.pad(point.fills, (0, len(program.need) - len(point.fills)))
    assert (program.row_lower - 1e-6 <= activity).all()
    assert (activity <= program.row_upper + 1e-6).all()
    assert point.cost == pytest.approx(program.least_cost(point.duals), abs=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_each_solve_within_changing_bounds_agrees_with_highs(seed):
    rng, feasible = np.random.default_rng(seed), []
    for _ in range(6):
        program = random_program(rng, rng.integers(2, 40), rng.integers(1, 60), 0.15)
        method = method_for(program, rng)
        for share_fixed in (0, 0.1, 0.6, 0.05, 0):
            fixed = rng.random(len(program.cost)) < share_fixed
            node = replace(program, upper=np.where(fixed, program.lower, program.upper))
            point, expected = method.solve(node.lower, node.upper, 1e-7), optimum(node, Meter())
            assert (point is None) == (expected is None)
            feasible.append(point is not None)
            if point:
                assert point.cost == pytest.approx(expected.cost, abs=1e-4)
                assert_optimal(node, point)
    assert set(feasible) == {True, False}


def test_factors_that_outgrow_their_room_get_more():
    rng = np.random.default_rng(0)
    program = random_program(rng, 80, 160, 0.3)
    method = method_for(program, rng)
    method._state = method._state._replace(factors=Factors.with_room(80, 10))
    assert_optimal(program, method.solve(program.lower, program.upper, 1e-7))


def test_an_unbounded_program_gives_no_point():
    builder = Builder()
    builder.put(builder.rows(0.0, np.zeros(1)), builder.columns(0.0, np.full(2, np.inf), -1.0), [1.0, -1.0])
    program = builder.build()
    with pytest.raises(NumericalTrouble):
        method_for(program, np.random.default_rng(0)).solve(program.lower, program.upper, 1e-7)


@pytest.mark.parametrize("failing_every", [1, 3])
@pytest.mark.parametrize("seed", range(4))
def test_highs_takes_over_the_solves_that_fail(seed, failing_every, monkeypatch):
    data = encoded(RandomDay(seed, slopes=seed % 2).document())
    expected, solve, calls = clear(data), LadderSimplex.solve, []

    def failing(*arguments):
        calls.append(1)
        if (len(calls) - 1) % failing_every == 0:
            raise NumericalTrouble("Unstable")
        return solve(*arguments)

    monkeypatch.setattr(LadderSimplex, "solve", failing)
    result = clear(data)
    assert calls
    assert (result.status, result.welfare) == (expected.status, pytest.approx(expected.welfare, abs=1e-3))
    assert verify_result(read_day(data), result) == []


def test_highs_takes_over_in_a_process_that_has_run_it_on_several_threads():
    program = (
        "import highspy; from couplingdesk.clearing.lp import program, solver;"
        "from couplingdesk.clearing.work import Meter;"
        "other = highspy.Highs(); other.silent(); other.setOptionValue('threads', 3);"
        "other.addVar(0, 1); other.run();"
        "builder = program.Builder(); builder.put(builder.rows(1, [2]), builder.columns(0, [5], -1), 1);"
        "print(solver.optimum(builder.build(), Meter()).cost)"
    )
    assert float(subprocess.check_output([sys.executable, "-c", program])) == -2


def test_the_bound_of_a_day_with_negative_prices_counts_little_burned_power():
    """Without the cuts on lossy lines, this day's bound stays over 10,000 EUR above its best solution."""
    data = encoded(make_hard.build(3, 60, "solar", 50, steps=6))
    result = clear(data, Options(None, node_limit=150))
    assert verify_result(read_day(data), result) == []
    assert 0 <= result.welfare_bound - result.welfare < 2000


def test_importing_the_engine_does_not_import_numba():
    program = "import sys, couplingdesk.clearing; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def test_a_sloped_level_that_rounding_leaves_without_quantity_is_passed():
    quantities = np.array([1e9, 1e-8, 1e9])
    ladders = Ladders.of(offsets([3]), np.array([0.0, 1, 2]), np.array([1.0, 2, 3]), quantities)
    builder = Builder()
    builder.rows(1.5e9, np.full(1, 1.5e9))
    program = builder.build(ladders)
    method = LadderSimplex(program, Meter(), np.zeros(1), np.ones(1, bool))
    assert method.solve(program.lower, program.upper, 1e-7).duals == pytest.approx([2.5])
