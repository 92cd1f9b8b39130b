"""Minimal requests on hand-made days that have next to nothing to copy from."""

from datetime import date

import pytest

from couplingdesk.market.indicators import PRODUCT_USAGE
from tests.assessments.support import assess, load, read, scenarios, small_day, start, submit_rfc


def sparse_day(day, **more):
    """No blocks, curves in the first period alone, and none at all in SUD."""
    zones = [{"id": "NORD"}, {"id": "SUD"}]
    return small_day(day, blocks=0, zones=zones, curves=small_day(day)["curves"][:2], **more)


@pytest.fixture
def sparse(service):
    load(service, [sparse_day(date(2025, 3, 30)), sparse_day(date(2025, 10, 26), mtu_minutes=15)])
    return service


def anticipating(service, product, zone="SUD", **fields):
    return submit_rfc(service, anticipated_usage=[{"indicator": product, "zone": zone, "added": 7}], **fields)


@pytest.mark.slow
def test_the_report_shows_exactly_the_usage_that_was_added(sparse):
    for product in (name for name in PRODUCT_USAGE if name != "pun_orders"):
        found = scenarios(assess(sparse, rfcs=[anticipating(sparse, product)], running_time_s=1020))
        # A group or a family is made of blocks.
        blocks = {"block_orders": 14} if product in ("exclusive_groups", "linked_families") else {}
        for before, after in zip(found["baseline"]["days"], found["historical"]["days"], strict=True):
            added = {name: after["usage"][name] - before["usage"][name] for name in PRODUCT_USAGE}
            assert added == dict.fromkeys(PRODUCT_USAGE, 0) | {product: 7} | blocks
            assert after["time_to_first_solution_s"] > 0


def test_anticipated_pun_orders_on_the_built_in_engine_end_in_a_refusal_that_frees_the_rfc(sparse):
    rfc = anticipating(sparse, "pun_orders")
    path = start(sparse, rfcs=[rfc])
    sparse.work()

    assessment = read(sparse, path)
    assert (assessment["status"], assessment["verdict"]) == ("failed", None)
    assert "does not clear PUN orders (pun_orders). Assess them on a command" in assessment["error"]
    assert read(sparse, f"/rfcs/{rfc}")["status"] == "submitted"
    assert sparse.is_idle()


def test_a_roadmap_rfc_that_cannot_be_simulated_is_named_and_stops_no_other_study(sparse):
    wishes = [("block_orders", "SUD"), ("pun_orders", "SUD"), ("block_orders", "ES"), ("curve_steps", "NORD")]
    rfcs = [anticipating(sparse, *wish) for wish in wishes]

    report = assess(sparse, "scalability", as_of="2189-06-01", running_time_s=1020, max_usage_factor=1)

    assert scenarios(report)["near_future"]["rfcs"] == [rfcs[0], rfcs[3]]
    pun, foreign = (note for note in report["notes"] if "left out" in note)
    assert "PUN" in pun
    assert "no zone 'ES'" in foreign
