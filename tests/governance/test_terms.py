"""Which days may stand in for those of a failure."""

import pytest

from couplingdesk.governance.rfcs.terms import friendlier_terms
from models.rfcs import Evaluation

YEAR = {"2026-01-01": "a", "2026-12-31": "b"}


def on(days, *, whole_year=False, synthetic=False, dataset="market", **terms):
    return Evaluation(
        whole_year=whole_year, synthetic=synthetic, terms={"dataset": dataset, "days": days} | terms
    )


@pytest.mark.parametrize(
    ("failed", "passed", "may_displace"),
    [
        pytest.param(on({"2026-01-01": "a"}), on(YEAR, dataset="copy"), True, id="more days"),
        pytest.param(on({"2026-01-01": "x"}), on(YEAR, whole_year=True), False, id="a day overwritten"),
        pytest.param(
            on({"2026-01-01": "a"}), on(YEAR, synthetic=True), False, id="padded with synthetic days"
        ),
        pytest.param(on({"2027-02-01": "x"}), on(YEAR, whole_year=True), True, id="the year for a sample"),
        pytest.param(on({"2027-02-01": "x"}), on(YEAR), False, id="another sample"),
        pytest.param(
            on({"2025-01-01": "x"}, whole_year=True), on(YEAR, whole_year=True), True, id="next year"
        ),
        pytest.param(
            on({"2027-01-01": "x"}, whole_year=True), on(YEAR, whole_year=True), False, id="last year"
        ),
        pytest.param(
            on({"2026-01-01": "x"}, synthetic=True), on(YEAR, whole_year=True), True, id="real days"
        ),
        pytest.param(
            on({"2027-02-01": "x"}), on(YEAR, whole_year=True, dataset="other"), False, id="elsewhere"
        ),
        pytest.param(
            on({"2026-01-01": "x"}, dataset="study"),
            on(YEAR, whole_year=True, production=True),
            True,
            id="production",
        ),
        pytest.param(
            on(YEAR, growth={"block_orders": 0.2}),
            on(YEAR, dataset="copy"),
            False,
            id="a copy without growth",
        ),
        pytest.param(on(YEAR, whole_year=True), Evaluation(whole_year=True), False, id="no days stated"),
    ],
)
def test_only_fuller_data_displaces_a_failure(failed, passed, may_displace):
    assert (not list(friendlier_terms(passed, failed, release=None))) is may_displace
