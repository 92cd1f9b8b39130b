"""Counted work: the same count whatever else differs, and a limit that is met exactly."""

import gzip
import json
import os
import subprocess
import sys
from datetime import date
from random import Random

import pytest
from msgspec.structs import replace

from couplingdesk.clearing import WORK_VERSION, Options, clear, verify_result
from couplingdesk.errors import InvalidInput
from couplingdesk.market.files import encode_day, encode_result, read_day, read_result
from couplingdesk.market.result import PHASES, Result
from couplingdesk.market.synthetic import synthetic_day
from tests.clearing.days import block, day, encoded, series
from tests.clearing.random_days import RandomDay
from tests.clearing.test_search import hard_day
from tools import make_europe, make_hard

FIRST = Options(time_limit_s=None, first_solution=True)
SYNTHETIC = encode_day(synthetic_day(date(2025, 3, 4), scale=3))


def work(data, options=FIRST):
    return clear(data, options).work_to_first_solution


def crowded_day():
    """The synthetic market with 300 blocks near its prices, so that the search takes many steps."""
    rng, document = Random(1), json.loads(SYNTHETIC)
    for i in range(300):
        start, length = rng.randrange(18), rng.randrange(1, 7)
        quantities = [*[0] * start, *[round(rng.uniform(50, 400))] * length]
        side, price = rng.choice(["sell", "sell", "buy"]), round(rng.uniform(70, 110), 2)
        document["blocks"].append(block(f"added {i}", price, *quantities, side=side, zone="NORTH"))
    return encoded(document)


def sloped_day():
    return encoded(make_hard.build(1, 60, "calm", 50, steps=6))


def test_counts_are_those_recorded_for_this_version():
    """Runs are reused by `WORK_VERSION`. If a count changes, change that, and then record the new counts."""
    counts = [work(data) for data in (encoded(day()), hard_day(), SYNTHETIC, crowded_day(), sloped_day())]
    assert (WORK_VERSION, counts) == ("6", [5816, 6523, 14444, 24211, 48683])


def test_the_limit_stops_a_long_solve_at_once():
    data = encoded(make_europe.build(1, 60, 0.1))
    first = clear(data, FIRST).work_by_phase
    before = first["reading"] + first["model_building"] + first["price_forecast"]
    for limit in (before + first["first_matching"] * share // 100 for share in (15, 40, 80)):
        # Setting up a solve is counted in one piece. Its iterations are counted as they come.
        stopped = clear(data, Options(None, work_limit=limit))
        assert stopped.work - limit < first["first_matching"] / 5


def test_the_count_does_not_depend_on_the_form_of_the_day_or_on_the_limits():
    spaced = json.dumps(json.loads(SYNTHETIC), indent=2).encode()
    counts = {work(form) for form in (SYNTHETIC, spaced, gzip.compress(SYNTHETIC), read_day(SYNTHETIC))}
    counts |= {work(SYNTHETIC, options) for options in (Options(600, 0), Options(None, 30, work_limit=10**9))}
    assert len(counts) == 1


def test_another_process_counts_the_same_after_running_the_solver_on_several_threads():
    program = (
        "import sys, highspy; from couplingdesk.clearing import WORK_VERSION, Options, clear;"
        "other = highspy.Highs(); other.silent(); other.setOptionValue('threads', 3);"
        "other.addVar(0, 1); other.run();"
        "print(clear(sys.stdin.buffer.read(), Options(first_solution=True)).work_to_first_solution)"
    )
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    printed = subprocess.check_output([sys.executable, "-c", program], input=SYNTHETIC, env=environment)
    assert int(printed) == work(SYNTHETIC)


@pytest.mark.parametrize("seed", range(6))
def test_a_day_has_a_solution_exactly_if_its_count_is_within_the_limit(seed):
    data = encoded(RandomDay(seed, slopes=seed % 2).document()) if seed else hard_day()
    needed = work(data)
    enough = clear(data, Options(None, work_limit=needed))
    assert enough.work_to_first_solution == sum(enough.work_by_phase.values()) == needed <= enough.work
    assert verify_result(read_day(data), enough) == []
    for limit in (0, needed // 3, 2 * needed // 3, needed - 1):
        short = clear(data, Options(None, work_limit=limit))
        assert (short.status, short.stopped_by) == ("no_solution", "work_limit")
        assert short.work_to_first_solution is None
        assert limit < short.work == sum(short.work_by_phase.values()) <= needed


def test_a_result_says_what_stopped_the_search():
    assert clear(hard_day(), FIRST).stopped_by is None
    assert clear(hard_day(), Options(None, 3)).stopped_by == "node_limit"
    assert clear(hard_day(), Options(0)).stopped_by == "time_limit"
    assert clear(hard_day(), cancelled=lambda: True).stopped_by == "cancelled"
    stopped = clear(hard_day(), Options(None, work_limit=2 * work(hard_day())))
    assert (stopped.status, stopped.stopped_by) == ("feasible", "work_limit")


def test_an_empty_day_and_an_infeasible_one_count_work_too():
    assert work(encoded(day())) > 0
    result = clear(encoded(day(boundaries=[{"id": "X", "zone": "A", "exports": series(9)}])))
    assert (result.status, result.stopped_by, result.work_to_first_solution) == ("infeasible", None, None)
    assert list(result.work_by_phase) == list(PHASES)
    assert sum(result.work_by_phase.values()) == result.work > 0


def test_a_bad_day_is_refused_under_any_limit():
    with pytest.raises(InvalidInput, match="max_price"):
        clear(encoded(day(max_price=-600)), Options(work_limit=0))


def test_a_result_without_work_is_encoded_without_its_fields():
    plain = Result("result/1", "feasible", 1.5)
    assert encode_result(plain).endswith(b'"solutions":[],"indicators":{}}')
    counted = replace(plain, work_to_first_solution=0, work=7, stopped_by="cancelled")
    assert read_result(encode_result(counted)) == counted


@pytest.mark.parametrize(
    "field",
    [{"work": -1}, {"work_to_first_solution": 2**60}, {"work_by_phase": {"a": -1}}, {"stopped_by": "x"}],
)
def test_an_impossible_count_is_refused(field):
    document = {"format": "result/1", "status": "feasible", "time_to_first_solution_s": 1, **field}
    with pytest.raises(InvalidInput, match=f"^{next(iter(field))}.*must be"):
        read_result(encoded(document))
