"""A request inherits the failures of another that asked for the same."""

import pytest

from couplingdesk.governance.rfcs.effects import Effect
from tests.governance.market import blocks, cap
from tests.governance.support import refused
from tests.governance.test_failures import WHAT_IF, needs_waiver
from tests.support.service import ok


def test_filing_a_failed_request_anew_does_not_wipe_its_failure(office, market):
    first = market.submit(20)
    market.assess(first)
    ok(office.step(first, "withdraw"))
    again = market.submit(19, name="Something else")

    assert market.assess(again, **WHAT_IF)["verdict"] == "pass"
    assert first["reference"] in refused(market.approve(again), "AMP 7.2.1")["detail"]

    market.assess(again, dataset="easy")
    ok(market.approve(again))
    assert "inherited_failure" in ok(office.anonymous.get("/public/decisions/1"))["waived"]
    assert f"{first['reference']} asked for the same change" in office.member.get("/reports/decision/1").text


@pytest.mark.slow
def test_a_twin_inherits_until_it_passes_on_the_same_terms(office, market):
    market.assess(market.submit(20))
    twin = market.submit(20)
    ok(office.revise(twin, anticipated_usage=blocks(5)))
    market.assess(twin, dataset="easy")
    assert "inherited_failure" in needs_waiver(office, twin)
    market.assess(twin)
    assert "inherited_failure" not in needs_waiver(office, twin)


@pytest.mark.slow
def test_the_failure_of_a_rival_is_not_inherited(office, market):
    first, second = market.submit(10), market.submit(10)
    market.assess(first, second)
    ok(office.step(second, "withdraw"))
    assert "inherited_failure" not in needs_waiver(office, first)


@pytest.mark.parametrize(
    ("usage", "alterations", "repeats"),
    [
        ([*blocks(60), *blocks(40)], [], True),
        (blocks(90), [], True),
        (blocks(500), [], True),
        (blocks(89), [], False),
        ([blocks(100)[0] | {"zone": "SUD"}], [], False),
        ([*blocks(100), blocks(-50)[0] | {"zone": "SUD"}], [], False),
        (blocks(100), cap(20), False),
    ],
)
def test_the_same_change_is_about_as_much_usage_or_more(usage, alterations, repeats):
    assert Effect.parse(usage, alterations).repeats(Effect.parse(blocks(100), [])) is repeats
