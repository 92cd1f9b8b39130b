"""What can take the place of a failed simulation, and what passes for agreed terms."""

import json
from datetime import timedelta

import pytest

from couplingdesk.core.desk import reading
from couplingdesk.reports.decision import _evaluation_table
from models.rfcs import Decision
from tests.assessments.support import small_day
from tests.governance.market import DAY, THRESHOLDS, Market, blocks
from tests.governance.support import refused
from tests.support.service import ok

FAILED = ("current", False)
WHAT_IF = {"running_time_s": 80_000}


def store_day(office, day, count):
    ok(office.assessor.put(f"/datasets/market/days/{day}", content=json.dumps(small_day(day, blocks=count))))


def needs_waiver(office, rfc):
    return ok(office.member.get(f"/rfcs/{rfc['id']}/readiness"))["needs_waiver"]


def test_no_friendlier_terms_displace_a_failure_and_the_public_sees_them_all(office, market):
    rfc = market.submit(20)
    market.assess(rfc)
    store_day(office, DAY + timedelta(1), 0)
    tries = {
        "what-if that sets running_time_s": WHAT_IF,
        "what-if that sets thresholds": {"thresholds": {"mean_limit_rt": 50}},
        "leaves out or alters days": {"dataset": "easy"},
        "days of that assessment": {"from": str(DAY + timedelta(1))},
        "neither a later version nor the window's release": {"engine": "other"},
    }
    for reason, fields in tries.items():
        assert market.assess(rfc, **fields)["verdict"] == "pass"
        assert reason in market.evaluations(rfc)[-1]["set_aside_because"]
        assert market.standing(rfc) == FAILED
    refused(market.approve(rfc), "AMP 7.2.1")

    ok(office.step(rfc, "position", office.party("TSO-A"), outcome="rejected", text="It failed."))
    ok(office.decide(rfc, "rejected", waiver="One day."))
    decision = ok(office.anonymous.get("/public/decisions/1"))
    assert [each["passed"] for each in decision["evaluations"]] == [False] + [True] * len(tries)
    report = office.member.get("/reports/decision/1").text
    assert report.count("Set aside.") == len(tries)
    assert "TSO-A: It failed." in report


@pytest.mark.slow
def test_a_what_if_does_not_displace_a_failure_against_placeholders(office, monkeypatch):
    market = Market(office, monkeypatch, agreed=False)
    rfc = market.submit(60)
    assert [market.assess(rfc, **fields)["verdict"] for fields in ({}, WHAT_IF)] == ["fail", "pass"]
    assert market.standing(rfc) == FAILED


@pytest.mark.slow
def test_moving_or_rewording_a_request_does_not_wipe_its_failure(office, market):
    rfc = market.submit(20)
    market.assess(rfc)
    # From here on the same release happens to run faster, as on a quieter machine.
    market.install(effort=0.5)
    for change in ({"go_live_window": "later"}, {"anticipated_usage": [*blocks(5), *blocks(0), *blocks(15)]}):
        ok(office.revise(rfc, **change))
        assert market.assess(rfc, fresh=True)["verdict"] == "pass"
        assert "no revised request" in market.evaluations(rfc)[-1]["set_aside_because"]
        assert market.standing(rfc) == ("stale", False)
    ok(office.revise(rfc, anticipated_usage=blocks(19)))
    for fields in (WHAT_IF, {"seed": 7}):
        market.assess(rfc, **fields)
        assert market.standing(rfc) == ("stale", False)
    market.assess(rfc)
    ok(market.approve(rfc))


@pytest.mark.parametrize("change", ["release", "days", "parameters"])
@pytest.mark.slow
def test_a_new_release_fuller_data_or_new_parameters_displace_a_failure(office, market, change):
    rfc = market.submit(20)
    market.assess(rfc)
    if change == "release":
        market.install("11.2", effort=0.5)
        market.assess(rfc)
        assert market.standing(rfc) == FAILED
        market.install("11.10", effort=0.5)
    elif change == "days":
        store_day(office, DAY + timedelta(1), 0)
    else:
        office.set_parameters({"assessment": {"running_time_s": {"euphemia": 10}}})
    market.assess(rfc)
    ok(market.approve(rfc))


def test_a_failure_that_finishes_last_counts_all_the_same(office):
    office.window()
    rfc = office.submitted()
    slow = office.start_assessment(rfc)
    ok(office.revise(rfc, go_live_date="2027-10-07"))
    office.assess(rfc, agreed_thresholds=False, what_if=["running_time_s"])
    assert office.finish_assessment(slow, passed=False)["evaluation_state"] == "stale"


@pytest.mark.slow
def test_a_waiver_does_not_stretch_to_a_friendlier_renewal(office, market):
    rfc = market.submit(5, go_live_date="2027-02-01")
    market.assess(rfc, running_time_s=9)
    ok(market.approve(rfc))
    ok(office.revise(rfc, go_live_date="2027-02-02"))
    market.assess(rfc, **WHAT_IF)
    refused(office.step(rfc, "implement"), "AMP 5.1")
    market.assess(rfc, running_time_s=9)
    ok(office.step(rfc, "implement"))


def test_own_growth_a_backdated_day_or_a_chosen_seed_are_not_agreed_terms(office, market):
    rfc = market.submit(5)
    for name, value in {"growth_rates": {"block_orders": 0}, "as_of": "2027-01-14", "seed": 7}.items():
        assert market.assess(rfc, **{name: value})["overrides"] == [name]
        assert "agreed_thresholds" in needs_waiver(office, rfc)
    harmless = {"as_of": "2027-01-15", "seed": 0, "fresh": True, "exclude_clock_changes": True}
    assert not market.assess(rfc, **harmless)["what_if"]
    assert "agreed_thresholds" not in needs_waiver(office, rfc)


def test_a_calibrated_running_time_is_not_an_agreed_one(office, monkeypatch):
    market = Market(office, monkeypatch, agreed=False)
    office.set_parameters({"assessment": {"thresholds": THRESHOLDS}})
    rfc = market.submit(5)
    assert not market.assess(rfc)["placeholder_thresholds"]
    assert "agreed_thresholds" in needs_waiver(office, rfc)


def test_a_pass_on_shrunken_orders_or_synthetic_days_needs_a_waiver(office):
    office.window()
    rfc = office.assess(office.classified(), shrunken_orders=True)
    assert needs_waiver(office, rfc) == ["realistic_orders"]
    refused(office.decide(rfc), "AMP 5.1")
    assert needs_waiver(office, office.assess(rfc, synthetic=True)) == ["whole_year"]
    office.assess(rfc, passed=False)
    assert office.assess(rfc, shrunken_orders=True)["evaluation_passed"] is False


@pytest.mark.parametrize("requirement", ["flow_based", "geographical_extension", "system_release"])
def test_words_need_a_waiver_where_the_requirement_can_be_simulated(office, requirement):
    rfc = office.submitted(requirement=requirement, anticipated_usage=[])
    ok(office.revise(rfc, requirement="other"))
    ok(office.step(rfc, "evaluate", passed=True, reasoning="Fine."))
    ok(office.step(rfc, "classify", type="I"))
    refused(office.decide(rfc), "AMP 5.1")
    ok(office.decide(rfc, waiver="The data does not exist yet."))
    assert "not a simulation of the change" in office.member.get("/reports/decision/1").text


def test_a_simulation_of_nothing_says_something_only_of_a_release(office):
    office.window()
    for requirement, gaps in (("flow_based", ["simulation"]), ("system_release", []), ("other", [])):
        rfc = office.classified(requirement=requirement, anticipated_usage=blocks(0))
        assert needs_waiver(office, rfc) == gaps


def test_words_do_not_undo_a_failure_that_has_gone_stale(office):
    words = {"passed": True, "reasoning": "Fine."}
    same = office.assess(office.submitted(requirement="other", anticipated_usage=[]), passed=False)
    ok(office.revise(same, go_live_date="2027-10-07"))
    refused(office.step(same, "evaluate", **words), "AM 11(2)")
    emptied = office.assess(office.submitted(requirement="other"), passed=False)
    ok(office.revise(emptied, anticipated_usage=[]))
    assert needs_waiver(office, ok(office.step(emptied, "evaluate", **words))) == ["simulation"]


def test_calling_a_failed_request_research_afterwards_needs_a_waiver(office):
    office.window()
    rfc = office.assess(office.submitted(), passed=False)
    ok(office.step(rfc, "classify", type="IV", research=True))
    refused(office.decide(rfc), "AMP 5.1")
    ok(office.decide(rfc, waiver="It is a trial."))
    decision = ok(office.anonymous.get("/public/decisions/1"))
    assert (decision["exception"], decision["waived"]) == ("research", ["research"])


def test_thresholds_that_were_replaced_are_no_longer_agreed(office, market):
    rfc = market.submit(5)
    market.assess(rfc)
    office.set_parameters({"assessment": {"running_time_s": {"euphemia": 4}}})
    assert "agreed_thresholds" in needs_waiver(office, rfc)


def test_striking_out_the_usage_or_changing_the_algorithm_after_a_failure_needs_a_waiver(office):
    office.window()
    emptied, moved = (office.assess(office.submitted(requirement="other"), passed=False) for _ in range(2))
    office.assess(ok(office.revise(emptied, anticipated_usage=[])))
    ok(office.step(ok(office.revise(moved, algorithm="sidc")), "evaluate", passed=True, reasoning="Fine."))
    assert needs_waiver(office, emptied) == needs_waiver(office, moved) == ["simulation"]


def test_a_failed_request_does_not_go_live_as_history(office):
    rfc = office.assess(office.submitted(), passed=False)
    row = {"name": rfc["name"], "go_live_date": "2027-01-15"}
    refused(office.assessor.post("/rfcs/history", json=row), "AM 9(1)")
    ok(office.assessor.post("/rfcs/history", json=row | {"go_live_date": "2025-06-01"}))


def test_a_marginal_pass_needs_a_waiver(office, market):
    clear, narrow = market.submit(1), market.submit(17)
    assert [market.assess(rfc)["marginal"] for rfc in (clear, narrow)] == [False, True]
    assert ["marginal" in needs_waiver(office, rfc) for rfc in (clear, narrow)] == [False, True]
    market.assess(narrow, market.submit(40))
    ok(market.approve(narrow))
    assert "a marginal pass" in office.member.get("/reports/decision/1").text


def test_the_report_does_not_call_a_later_preliminary_evaluation_superseded(office):
    office.window()
    ok(office.decide(office.assess(office.classified(), preliminary=True), "rejected"))
    with reading() as desk:
        table = _evaluation_table(desk, desk.load(Decision, 1))
    assert [row["standing"].split(",")[0] for row in table.rows] == [
        "The decision rests on it.",
        "Not taken up",
    ]
