import resource

import pytest

from tests.assessments.support import load, post, small_days, submit_rfc
from tests.support.service import LiveService, ok

MEMORY_CAP = 1536 * 2**20


def cap_memory():
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))


@pytest.mark.slow
def test_a_scenario_that_would_not_fit_in_memory_is_refused_without_being_built(home):
    thousandfold = [{"kind": "grow", "factors": {"block_orders": 1000}}] * 4
    with LiveService(home, "--api-only", preexec_fn=cap_memory) as live:
        load(live, small_days(1))
        refusals = [
            post(live, rfcs=[submit_rfc(live, 5_000_000)]),
            post(live, "stress", alterations=thousandfold),
            post(live, "scalability", growth_rates={"curve_steps": 10}, as_of="2030-01-01"),
        ]
        for refusal in refusals:
            assert "10,000,000 values" in ok(refusal, 422)["detail"]
        ok(post(live, rfcs=[submit_rfc(live, 200)]), 202)


def test_too_much_anticipated_usage_is_refused_in_the_words_of_the_rfc(service):
    load(service, small_days(1))
    detail = ok(post(service, rfcs=[submit_rfc(service, 5_000_000)]), 422)["detail"]
    assert detail.startswith("With 5,000,000 more block_orders a day, the order book of 2025-04-01")
