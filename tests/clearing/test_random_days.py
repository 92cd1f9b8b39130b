"""Seeded small days against exhaustive enumeration, and against the independent checker."""

import pytest

from couplingdesk.clearing import Options, clear, verify_result
from couplingdesk.clearing.lp.pivoting.method import LadderSimplex
from couplingdesk.clearing.lp.simplex import NumericalTrouble
from couplingdesk.clearing.search import leaves
from couplingdesk.market.files import read_day
from tests.clearing.days import encoded
from tests.clearing.enumeration import best_solution, curtailment_in
from tests.clearing.production_days import ProductionDay
from tests.clearing.random_days import RandomDay
from tests.clearing.tools import independent_faults

pytestmark = [
    pytest.mark.filterwarnings("error"),
    pytest.mark.parametrize("maker", [RandomDay, ProductionDay]),
]


def seeds(quick, in_all):
    return [range(quick), pytest.param(range(quick, in_all), marks=pytest.mark.slow)]


def valid_result(document):
    result = clear(encoded(document), Options(time_limit_s=None, node_limit=300))
    assert result.welfare is None or verify_result(read_day(encoded(document)), result) == []
    return result


def agrees_with_enumeration(maker, seed):
    """The engine may find more, by what enumeration leaves out: clipped prices, or curtailing a block."""
    document = maker(seed).document()
    result, best = valid_result(document), best_solution(document)
    prices = [price for series in result.prices.values() for price in series]
    curtailable = any(block.get("min_acceptance_ratio", 1) < 1 for block in document["blocks"])
    if curtailable or {document["min_price"], document["max_price"]} & set(prices):
        assert best is None or result.welfare >= best.welfare - 1e-3
    elif best is None:
        assert result.status == "infeasible"
        assert result.infeasible_because
    else:
        assert (result.status, result.welfare) == ("optimal", pytest.approx(best.welfare, abs=1e-3))


def is_no_worse_than_enumeration(maker, seed):
    """With ties and extreme prices it may be better: enumeration tries one optimum of each combination."""
    document = maker(seed, round_numbers=seed % 3 > 0, extreme=seed % 3 < 2).document()
    result, best = valid_result(document), best_solution(document)
    if best is not None:
        curtailment = curtailment_in(document, result)
        assert curtailment <= best.curtailment + 1e-6
        assert curtailment < best.curtailment - 1e-6 or result.welfare >= best.welfare - 1e-2


def is_solved_and_passes_the_checker(maker, seed):
    kind = {"round_numbers": seed % 2, "extreme": seed % 3, "slopes": seed % 5 < 2}
    document = maker(seed, **kind, **({"orders": 10, "periods": 24} if seed % 29 == 0 else {})).document()
    result = valid_result(document)
    assert result.welfare is None or independent_faults(encoded(document), result) == []
    return result.welfare is not None


def each(check, maker, batch):
    for seed in batch:
        try:
            yield check(maker, seed)
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise


@pytest.mark.parametrize("batch", seeds(20, 250))
def test_the_optimum_is_that_of_enumeration(maker, batch):
    list(each(agrees_with_enumeration, maker, batch))


@pytest.mark.parametrize("batch", seeds(20, 250))
def test_with_ties_and_extreme_prices_enumeration_finds_nothing_better(maker, batch):
    list(each(is_no_worse_than_enumeration, maker, batch))


@pytest.mark.parametrize("batch", seeds(8, 300))
def test_highs_and_the_tolerance_of_large_days_give_the_same_welfare(maker, batch, monkeypatch):
    def refuse(*_):
        raise NumericalTrouble("Unstable")

    def agree(maker, seed):
        document = maker(seed, slopes=True, round_numbers=seed % 2, extreme=seed % 3 == 0).document()
        usual = valid_result(document)
        for change in ((leaves, "_MANY_CELLS", 0), (LadderSimplex, "solve", refuse)):
            with monkeypatch.context() as patch:
                patch.setattr(*change)
                other = valid_result(document)
            assert (usual.welfare is None) == (other.welfare is None)
            if usual.status == other.status == "optimal":
                assert other.welfare == pytest.approx(usual.welfare, abs=0.01)

    list(each(agree, maker, batch))


@pytest.mark.parametrize("batch", seeds(40, 600))
def test_every_result_passes_the_independent_checker(maker, batch):
    assert sum(each(is_solved_and_passes_the_checker, maker, batch)) > 0.8 * len(batch)
