import json
from pathlib import Path

import pytest

from tests.intraday.days import run
from tests.intraday.reference import ReferenceMarket

CASES = Path(__file__).parents[1] / "cases" / "intraday"
ANSWERS = json.loads((CASES / "answers.json").read_text())


def narrow(found, expected):
    """What was found, without the fields and later periods that the answer does not give."""
    if isinstance(expected, dict):
        return {name: narrow(found[name], value) for name, value in expected.items()}
    if isinstance(expected, list) and expected and isinstance(expected[0], dict):
        return [narrow(*pair) for pair in zip(found, expected, strict=True)]
    return found[: len(expected)] if isinstance(expected, list) and expected else found


@pytest.mark.parametrize("name", ANSWERS)
def test_a_worked_day_gives_its_answer(name):
    answer = {"refused": [], **ANSWERS[name]}
    assert narrow(run(json.loads((CASES / f"{name}.json").read_text())), answer) == answer


@pytest.mark.parametrize("name", ANSWERS)
def test_the_reference_gives_the_same_answer(name):
    trades = ReferenceMarket(json.loads((CASES / f"{name}.json").read_text())).run().trades
    found = [trade | {"quantity": trade["quantity"] / 10, "price": trade["price"] / 100} for trade in trades]
    assert narrow(found, ANSWERS[name]["trades"]) == ANSWERS[name]["trades"]
