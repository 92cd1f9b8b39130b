"""Today's production rules beyond their cases: what both checks catch, infeasible days, and corners."""

import json

import pytest
from msgspec.structs import replace

from couplingdesk.clearing import Options, SolverError, clear, verify_result
from couplingdesk.clearing.book.orders import Blocks
from couplingdesk.clearing.lp.pivoting.method import LadderSimplex
from couplingdesk.clearing.lp.simplex import NumericalTrouble, Simplex
from couplingdesk.market.files import encode_result, read_day
from tests.clearing.days import block, buy, cleared, complex_order, day, encoded, line, sell, series
from tests.clearing.test_cases import case
from tests.clearing.test_verify import tampered
from tests.clearing.tools import independent_faults

approx = pytest.approx

# The case, what is changed in its result, and how the verifier and the checker each complain.
TAMPERED = [
    ("local-matching", {"curves.1": 50, "curves.2": 50}, "own curves first", "local matching"),
    ("gradient-only", {"complex_orders.X.active": False}, "without a condition", "without a condition"),
    ("shared-child", {"blocks.C": 1, "prices.A.0": 50}, "paradoxically", "paradoxically"),
    ("identical-blocks", {"blocks.B0": 1, "blocks.B14": 0}, "later identical", "before the identical"),
    ("satellite", {"prices.S.0": -225}, "satellite", "neighbour's price"),
    ("decoupled-zone", {"prices.B.0": 1750}, "cut-off", "mean price"),
    ("hourly-order", {"prices.A.0": 8}, "accepted out of the money", "does not fit the price"),
    ("hourly-line", {"flows.AB.0": 41}, "within its time unit", "not one flow"),
    ("hourly-line", {"prices.B.3": 0}, "does not follow", "spread with capacity left"),
    ("half-hourly-zone", {"prices.B.0": 10, "prices.B.1": 30}, "price changes", "not one price"),
    ("loop", {"blocks.IN": 0}, "beyond its parent", "beyond its parent"),
    ("loop", {"prices.A.1": 30}, "paradoxically", "paradoxically"),
    ("long-term-allocation", {"flow_based.R.net_positions.C.0": -401}, "allocations", "allocations"),
    (
        "long-term-allocation",
        {"flow_based.R.shadow_prices.0": 90},
        "without congestion",
        "without congestion",
    ),
    ("line-set", {"flows.AC.0": 201}, "line set S, period 1: beyond", "S, period 1: flow"),
    ("line-set", {"flows.AC.0": 199}, "does not follow", "spread with capacity left"),
    ("line-set-ramp", {"flows.AC.0": 1}, "line set S, period 1: ramp", "S, period 1: ramp"),
    ("export-limit", {"flows.AB.0": 301}, "beyond its limit", "A, period 1: flow"),
    ("export-limit", {"flows.AB.0": 299}, "does not follow", "spread with capacity left"),
    ("net-position-ramp", {"flows.AB.1": 601}, "A, period 2: ramp", "A, period 2: ramp"),
    ("outage", {"flows.AB.0": -1}, "ramp broken", "ramp broken"),
    ("zone-price-limit", {"prices.A.0": 4000}, "beyond the limits", "beyond the limits"),
    ("scalable-stop", {"complex_orders.X.quantities.0": 0}, "do not follow", "does not fit the price"),
    ("exchanges", {"flow_based.R.exchanges.AC.0": 61}, "do not give", "do not give"),
    (
        "exchanges-linear-cost",
        {f"flow_based.R.exchanges.{border}.0": mw for border, mw in (("AC", 60), ("AB", 30), ("BC", 30))},
        "not the cheapest",
        "not the cheapest",
    ),
]


@pytest.mark.parametrize(("name", "changes", "ours", "theirs"), TAMPERED)
def test_the_verifier_and_the_checker_both_catch_a_broken_rule(name, changes, ours, theirs):
    data = encoded(case(name))
    result = tampered(clear(data), changes)
    assert ours in " ".join(verify_result(read_day(data), result))
    assert theirs in " ".join(independent_faults(data, result))


def test_curtailment_that_could_be_shared_is_caught():
    curves = [buy((100, 4000)), buy((100, 4000), zone="B"), sell((100, 10))]
    document = day("AB", curves=curves, lines=[line(500)])
    selfish = {
        "curves.0": 100,
        "curves.1": 0,
        "flows.AB.0": 0,
        "net_positions.A.0": 0,
        "net_positions.B.0": 0,
    }
    result = tampered(cleared(document), selfish)
    assert verify_result(read_day(encoded(document)), result) == [
        "period 1: 100.0% of a zone's price-takers are curtailed, where 50.0% would do"
    ]
    assert independent_faults(encoded(document), result) == ["B, period 1: curtailment is not shared"]


def test_allocations_are_verified_in_a_result_that_does_not_state_their_flows():
    document = case("long-term-allocation")
    result = tampered(cleared(document), {"flow_based.R.lta_flows": {}})
    assert verify_result(read_day(encoded(document)), result) == []
    document["flow_based"][0]["borders"][0]["lta_forward"][0] = 399
    assert "long-term allocations" in verify_result(read_day(encoded(document)), result)[0]


def test_a_fault_in_how_the_engine_reads_a_day_does_not_pass_validation(monkeypatch):
    read = Blocks.of.__func__

    def halved(cls, *arguments):
        blocks = read(cls, *arguments)
        blocks.price[:] /= 2
        return blocks

    monkeypatch.setattr(Blocks, "of", classmethod(halved))
    document = day(curves=[buy((100, 50))], blocks=[block("B", 80, 10)])
    assert clear(encoded(document)).blocks == {"B": 0}


def test_a_failure_of_the_solver_is_raised_and_is_no_result(monkeypatch):
    def fail(*_):
        raise NumericalTrouble("Solve error")

    monkeypatch.setattr(LadderSimplex, "solve", fail)
    monkeypatch.setattr(Simplex, "solve", fail)
    with pytest.raises(SolverError, match="could not clear the day: Solve error"):
        clear(encoded(case("loop")))


def with_zone(document, **fields):
    document["zones"][0] |= fields
    return document


TRADE = [sell((900, 10)), buy((900, 50), zone="B")]
FORCED = line(50, capacity_backward=series(-20, rest=50))
SET = {"id": "S", "backward": ["AB"], "ramp_up": series(rest=10), "previous_flow": -80}


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (
            day("AB", curves=TRADE, lines=[line(0, max_ramp=600, previous_flow=1400)]),
            "line AB, period 1: its ramp cannot be kept, by 800 MW",
        ),
        (day("AB", curves=TRADE, lines=[line(50)], line_sets=[SET]), "line set S, period "),
        (
            with_zone(
                day("AB", curves=TRADE, lines=[line(0)]), ramp_down=series(rest=5), previous_net_position=30
            ),
            "zone A, period 1: its ramp on the net position cannot be kept, by 25 MW",
        ),
        (
            day("AB", lines=[FORCED]),
            "line AB, period 1: the flow that its capacity forces cannot be carried, by 20",
        ),
        (
            day(boundaries=[{"id": "X", "zone": "A", "exports": series(0, 9)}]),
            "zone A, period 2: it cannot be balanced",
        ),
    ],
)
def test_an_infeasible_day_names_what_makes_it_so(document, cause):
    result = clear(encoded(document))
    assert result.status == "infeasible"
    assert [sentence[: len(cause)] for sentence in result.infeasible_because] == [cause]


def test_an_hourly_seller_that_clipped_prices_leave_out_of_the_money_is_rejected():
    """Serving one quarter's price-taker is worth any price, but the hour's mean stays near 1,000."""
    curves = [
        buy((10, 4000)),
        *(buy((50, 20), period=t) for t in (2, 3, 4)),
        sell((10, 3000), mtu_minutes=60),
    ]
    data = encoded(day(curves=curves, mtu_minutes=15))
    result = clear(data)
    assert result.curves == approx([0] * 5)
    assert verify_result(read_day(data), result) == independent_faults(data, result) == []


def test_a_line_may_lose_more_one_way():
    curves = [buy((80, 90)), sell((500, 10), zone="B")]
    result = cleared(day("AB", curves=curves, lines=[line(500, loss=0.01, loss_backward=0.2)]))
    assert (result.flows["AB"][0], result.prices["A"][0]) == approx((-100, 12.5))


def test_of_identical_complex_orders_the_earlier_runs():
    times = {"late": "2025-03-31T09:30:00Z", "early": "2025-03-31T11:00:00"}
    orders = [
        complex_order(name, "scalable", (1, 60, 10), fixed_term=900, submitted_at=t)
        for name, t in times.items()
    ]
    result = cleared(day(curves=[buy((70, 90)), sell((70, 50))], complex_orders=orders))
    assert {name: outcome.active for name, outcome in result.complex_orders.items()} == {
        "late": False,
        "early": True,
    }


def test_a_block_that_no_curtailment_can_save_leaves_the_optimum_proven():
    curves = [buy((100, 100), (100, 20)), sell((200, 90))]
    blocks = [block("K", 40, 95), block("L", 10, 30, min_acceptance_ratio=0.5)]
    assert cleared(day(curves=curves, blocks=blocks)).blocks == {"K": 1, "L": 0}


def test_a_loop_in_the_money_as_a_whole_counts_as_paradoxically_rejected():
    document = case("loop")
    document["curves"][1] |= {"prices": [60, 1], "quantities": [5, 100]}
    result = cleared(document)
    assert (result.blocks, result.indicators["prb_count"]) == ({"IN": 0, "OUT": 0}, 2)


def test_matched_volumes_are_energy_whatever_an_order_s_unit():
    indicators = cleared(case("hourly-order")).indicators
    assert (indicators["matched_curve_volume"], indicators["traded_volume"]) == (20, 10)


def test_scheduled_exchanges_follow_the_exchanges_of_the_region():
    document = case("exchanges-linear-cost")
    document["scheduling_area_lines"] = [
        {"id": a + b, "from_id": a, "to_id": b} for a, b in ("AC", "AB", "BC")
    ]
    exchanges = cleared(document).scheduled_exchanges["scheduling_areas"]["exchanges"]
    assert {name: mw[0] for name, mw in exchanges.items()} == approx({"AC": 65, "AB": 25, "BC": 25})


def test_a_region_without_borders_is_encoded_as_it_always_was():
    result = clear(encoded(case("curtailment-first")), Options(first_solution=True))
    written = json.loads(encode_result(replace(result, work=None)))
    assert list(written["flow_based"]["R"]) == ["net_positions", "shadow_prices"]
    assert "infeasible_because" not in written
