from datetime import date

import pytest

from couplingdesk.errors import InvalidInput
from couplingdesk.readers.offline_results import read_offline_results
from tests.readers.saving import FORMS

ROWS = [
    ["scenario", "delivery_day", "TTFS (min)", "status", "welfare"],
    ["near_future", date(2025, 1, 13), 4.1, "Optimal", 219923124.3],
    ["near_future", date(2025, 1, 14), 2.5, None, None],
    ["near_future", date(2025, 1, 15), "No solution", None, None],
    ["near_future", date(2025, 1, 16), None, None, None],
]


@pytest.mark.parametrize("form", FORMS)
def test_results_are_the_same_however_they_are_saved_and_runs_still_to_come_are_left_out(form):
    found = read_offline_results(FORMS[form](ROWS)).results
    assert [(r.delivery_day.day, r.status, r.time_to_first_solution_s, r.welfare) for r in found] == [
        (13, "optimal", 246, 219923124.3),
        (14, "feasible", 150, None),
        (15, "no_solution", None, None),
    ]


def test_a_status_and_a_time_that_contradict_each_other_are_refused():
    with pytest.raises(InvalidInput) as caught:
        read_offline_results(b"run,status,TTFS (s)\n1,optimal,\n2,infeasible,5\n3,,-1\n4,,5")
    assert [fault.row for fault in caught.value.faults] == [2, 3, 4]
