"""A stored scenario gives the same day in every release. `generator_1.json` was recorded with 0.1.0."""

import json
from pathlib import Path

import pytest

from couplingdesk.errors import InvalidInput
from tests.scenarios.days import add, alter, plain_day, rich_day
from tests.scenarios.recorded import cases, hash_of

CASES = cases()


def recorded(generator):
    return json.loads(Path(__file__).with_name(f"generator_{generator}.json").read_text())


@pytest.mark.parametrize("name", CASES)
def test_generator_1_builds_the_days_of_the_first_release(name):
    assert hash_of(*CASES[name], generator=1) == recorded(1)[name]


@pytest.mark.parametrize(
    "name",
    [name if name.startswith("rich") else pytest.param(name, marks=pytest.mark.slow) for name in CASES],
)
def test_generator_2_builds_the_days_that_it_always_has(name):
    assert hash_of(*CASES[name], generator=2) == recorded(2)[name]


@pytest.mark.parametrize(
    ("change", "options", "fault"),
    [
        (add("block_orders", 1), {"generator": 3}, "no scenario generator 3"),
        (add("block_orders", 1), {"generator": 1, "adverse": True}, "no adverse case"),
        (add("block_orders", -1), {"generator": 1}, "no reduced usage"),
        (add("block_orders", 1, size_mw=5), {"generator": 1}, "no described orders"),
    ],
)
def test_what_a_generator_cannot_do_is_refused(change, options, fault):
    with pytest.raises(InvalidInput, match=fault):
        alter(plain_day(), change, **options)


def test_a_scenario_does_not_depend_on_those_built_from_the_day_before_it():
    scenarios = [
        ([add("block_orders", 5, "A")], {}),
        ([add("block_orders", 20, "A"), add("block_orders", 3, "A")], {}),
        ([add("block_orders", 9, "A")], {"adverse": True}),
        ([add("block_orders", 9, "A")], {"seed": 7}),
        ([add("block_orders", 9, "A")], {}),
    ]
    shared = rich_day()
    in_a_row = [alter(shared, *changes, **options) for changes, options in scenarios]

    assert in_a_row == [alter(rich_day(), *changes, **options) for changes, options in scenarios]
    assert in_a_row[2] != in_a_row[4] != in_a_row[3]
