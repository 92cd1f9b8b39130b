"""Seeded small days against exhaustive enumeration, and against the independent checker."""

import pytest

from couplingdesk.clearing import Options, clear, verify_result
from couplingdesk.market.files import read_day
from tests.clearing.days import encoded
from tests.clearing.enumeration import best_welfare
from tests.clearing.random_days import RandomDay
from tests.clearing.tools import independent_faults

pytestmark = pytest.mark.filterwarnings("error")


def seeds(quick, in_all):
    return [range(quick), pytest.param(range(quick, in_all), marks=pytest.mark.slow)]


def valid_result(document):
    result = clear(encoded(document), Options(time_limit_s=None, node_limit=300))
    assert result.welfare is None or verify_result(read_day(encoded(document)), result) == []
    return result


@pytest.mark.parametrize("batch", seeds(20, 250))
def test_the_optimum_is_that_of_enumeration(batch):
    for seed in batch:
        document = RandomDay(seed).document()
        result, best = valid_result(document), best_welfare(document)
        expected = ("infeasible", None) if best is None else ("optimal", pytest.approx(best, abs=1e-3))
        assert (result.status, result.welfare) == expected, f"seed {seed}"


@pytest.mark.parametrize("batch", seeds(20, 250))
def test_with_ties_and_extreme_prices_enumeration_finds_nothing_better(batch):
    """The engine may: enumeration tries one optimum of each combination, and never clips a price."""
    for seed in batch:
        document = RandomDay(seed, round_numbers=seed % 3 > 0, extreme=seed % 3 < 2).document()
        result, best = valid_result(document), best_welfare(document)
        assert best is None or result.welfare >= best - 1e-3, f"seed {seed}"


@pytest.mark.parametrize("batch", seeds(40, 600))
def test_every_result_passes_the_independent_checker(batch):
    solved = 0
    for seed in batch:
        kind = {"round_numbers": seed % 2, "extreme": seed % 3, "slopes": seed % 5 < 2}
        document = RandomDay(
            seed, **kind, **({"orders": 10, "periods": 24} if seed % 29 == 0 else {})
        ).document()
        if (result := valid_result(document)).welfare is not None:
            assert independent_faults(encoded(document), result) == [], f"seed {seed}"
            solved += 1
    assert solved > 0.8 * len(batch)
