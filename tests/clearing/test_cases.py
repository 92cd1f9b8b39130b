"""The small days of tests/cases/clearing, one for each production rule, against their answers."""

import json
from pathlib import Path

import pytest

from couplingdesk.clearing import Options, clear, verify_result
from couplingdesk.market.files import encode_result, read_day
from tests.clearing.tools import independent_faults

CASES = Path(__file__).parents[1] / "cases/clearing"
ANSWERS = json.loads((CASES / "answers.json").read_text())


def case(name):
    return json.loads((CASES / f"{name}.json").read_text())


def assert_holds(answer, found, path="result"):
    """An answer names some fields, and gives the first values of a series."""
    if isinstance(answer, dict):
        for key, part in answer.items():
            assert_holds(part, found[key], f"{path}.{key}")
    elif isinstance(answer, list):
        assert found[: len(answer)] == pytest.approx(answer, abs=1e-3), path
    else:
        assert found == pytest.approx(answer, abs=0.01), path


@pytest.mark.parametrize("name", ANSWERS)
def test_the_case_gets_its_answer_and_passes_both_checks(name):
    data, answer = (CASES / f"{name}.json").read_bytes(), dict(ANSWERS[name])
    result = clear(data, Options(time_limit_s=None, node_limit=200))
    assert result.stopped_by is None
    assert result.welfare_bound >= answer.pop("welfare_bound_at_least", result.welfare)
    assert_holds(answer, json.loads(encode_result(result)))
    assert verify_result(read_day(data), result) == []
    assert independent_faults(data, result) == []


def test_a_block_is_curtailed_in_the_money_to_lift_the_price_for_another():
    result = clear((CASES / "curtailed-to-lift-price.json").read_bytes())
    assert (result.status, result.welfare) == ("feasible", pytest.approx(6600))
    assert result.blocks == pytest.approx({"K": 1, "L": 2 / 3})
