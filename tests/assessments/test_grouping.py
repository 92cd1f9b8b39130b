from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from couplingdesk.assessments.planning.frozen_rfcs import has_mixed_priority
from couplingdesk.assessments.planning.grouping import best_group
from couplingdesk.scenarios.kinds import AddZone, AnticipatedUsage


def choose(tiers, loads, *, room=10, max_groups=1000):
    search = best_group(tiers, max_groups=max_groups)
    try:
        group = next(search)
        while True:
            group = search.send(sum(loads[rfc] for rfc in group) <= room)
    except StopIteration as end:
        return end.value


def test_one_extension_wins_over_two_that_add_products():
    assert choose([[3], [1, 2]], {1: 5, 2: 5, 3: 6}).group == {3}


def test_within_a_priority_the_larger_group_wins_over_the_earlier_submission():
    assert choose([[], [1, 2, 3]], {1: 8, 2: 5, 3: 5}).group == {2, 3}


def test_of_groups_of_one_size_the_earlier_submission_wins():
    assert choose([[], [3, 1, 2]], {1: 5, 2: 5, 3: 5}).group == {3, 1}


def test_an_earlier_extension_does_not_give_way_to_make_room_for_products():
    assert choose([[1, 2], [3]], {1: 9, 2: 6, 3: 4}).group == {1}


def test_a_search_that_is_cut_short_still_gives_a_passing_group_and_says_so():
    choice = choose([[], list(range(30))], dict.fromkeys(range(30), 3), max_groups=5)
    assert (choice.group, choice.exhaustive) == ({0, 1, 2}, False)


@given(st.lists(st.tuples(st.booleans(), st.integers(1, 10)), max_size=7))
def test_the_choice_is_the_best_of_all_passing_groups(rfcs):
    loads = {n: load for n, (_, load) in enumerate(rfcs)}
    tiers = [[n for n, (first, _) in enumerate(rfcs) if first is wanted] for wanted in (True, False)]

    def rank(group):
        parts = [sorted(set(group) & set(tier)) for tier in tiers]
        return [(-len(part), part) for part in parts]

    groups = (group for size in range(len(rfcs) + 1) for group in combinations(loads, size))
    best = min((group for group in groups if sum(loads[rfc] for rfc in group) <= 10), key=rank)
    choice = choose(tiers, loads)
    assert (choice.group, choice.exhaustive) == (set(best), True)


@pytest.mark.parametrize(
    ("priority", "zone", "alterations", "mixed"),
    [
        (1, "MALT", [AddZone(zone="MALT")], False),
        (1, "NORD", [AddZone(zone="MALT")], True),
        (2, "NORD", [], False),
        (2, "NORD", [AddZone(zone="MALT")], True),
    ],
)
def test_an_rfc_is_mixed_when_it_extends_both_the_coupling_and_the_products(
    priority, zone, alterations, mixed
):
    usage = [AnticipatedUsage(indicator="block_orders", zone=zone, added=5)]
    assert has_mixed_priority(priority, usage, alterations) is mixed
