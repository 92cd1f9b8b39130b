"""Decisions on evaluations that an engine really produced."""

from tests.assessments.support import agree, assess, configure, load, program, small_days, submit_rfc
from tests.governance.market import NOW
from tests.governance.support import refused
from tests.support.service import ok


def test_a_real_assessment_blocks_or_backs_the_decision(office, monkeypatch):
    configure(monkeypatch, counted=program("counted"))
    load(office.service, small_days(1))
    agree(office.service, running_time_s={"counted": 4})
    office.window(NOW)
    rfc = {
        "id": submit_rfc(office.service, blocks=50, type="I", go_live_date="2027-02-01", go_live_window="now")
    }
    ok(office.step(rfc, "classify", type="I"))

    assert assess(office.service, engine="counted", rfcs=[rfc["id"]])["verdict"] == "fail"
    assert not office.read(rfc)["classified"]
    refused(office.decide(rfc, waiver="One day is all there is."), "AMP 7.2.1")

    ok(office.revise(rfc, anticipated_usage=[{"indicator": "block_orders", "zone": "NORD", "added": 1}]))
    assert assess(office.service, engine="counted", rfcs=[rfc["id"]])["verdict"] == "pass"
    ok(office.step(rfc, "classify", type="I"))
    refused(office.decide(rfc), "AMP 5.1")
    ok(office.decide(rfc, waiver="One day is all there is."))
    [decision] = ok(office.anonymous.get("/public/decisions"))["items"]
    assert decision["waived"] == ["agreed_thresholds", "algorithm_release", "whole_year"]
    assert ok(office.go_live(rfc))["status"] == "implemented"
