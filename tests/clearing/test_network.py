"""One small worked day for each rule on lines, regions, boundaries and hubs."""

import pytest

from couplingdesk.clearing import clear
from tests.clearing.days import block, buy, cleared, day, encoded, line, sell, series

approx = pytest.approx

CHEAP_A_DEAR_B = [sell((500, 20)), buy((90, 200), zone="B"), sell((500, 80), zone="B")]


def first_prices(result):
    return [prices[0] for prices in result.prices.values()]


@pytest.mark.parametrize(("capacity", "flow", "prices"), [(200, 90, [20, 20]), (30, 30, [20, 80])])
def test_prices_part_only_when_the_line_is_full(capacity, flow, prices):
    result = cleared(day("AB", curves=CHEAP_A_DEAR_B, lines=[line(capacity)]))
    assert (result.flows["AB"][0], first_prices(result)) == (flow, prices)
    assert (result.net_positions["A"][0], result.net_positions["B"][0]) == (flow, -flow)


@pytest.mark.parametrize(("ends", "flow"), [("AB", 100), ("BA", -100)])
def test_the_receiving_price_covers_losses_and_the_tariff(ends, flow):
    result = cleared(day("AB", curves=CHEAP_A_DEAR_B, lines=[line(200, ends, loss=0.1, tariff=7)]))
    assert (result.flows[ends][0], first_prices(result)) == (approx(flow), approx([20, 30]))
    assert result.welfare == approx(90 * 200 - 100 * (20 + 7))


def test_a_ramp_starts_from_the_previous_flow():
    result = cleared(day("AB", curves=CHEAP_A_DEAR_B, lines=[line(200, max_ramp=25, previous_flow=-15)]))
    assert (result.flows["AB"][0], first_prices(result)) == (10, [20, 80])


def test_a_negative_capacity_forces_a_flow_against_the_prices():
    forced = line(200, capacity_forward=series(-40))
    result = cleared(day("AB", curves=[*CHEAP_A_DEAR_B, buy((100, 200))], lines=[forced]))
    assert (result.flows["AB"][0], first_prices(result)) == (-40, [20, 80])


def test_a_lossy_line_runs_one_way_though_negative_prices_would_pay_for_both():
    curves = [sell((100, -100), zone=zone) for zone in "AB"] + [buy((10, 50), zone=zone) for zone in "AB"]
    result = cleared(day("AB", curves=curves, lines=[line(500, loss=0.5)]))
    assert abs(result.flows["AB"][0]) == 20
    assert result.welfare == 20 * 50 + 30 * 100


def test_power_does_not_run_in_circles():
    ring = [line(500, ends) for ends in ("AB", "BC", "CA")]
    result = cleared(day("ABC", curves=CHEAP_A_DEAR_B, lines=ring))
    assert result.flows == {"AB": series(90), "BC": series(), "CA": series()}


def test_a_flow_based_constraint_parts_the_prices_by_its_shadow_price():
    constraint = {"id": "K", "period": 1, "ptdf": [0.5, -0.1, 0.2], "ram": 30}
    region = {"id": "R", "zones": ["A", "B", "C"], "constraints": [constraint]}
    result = cleared(day("ABC", curves=CHEAP_A_DEAR_B, flow_based=[region]))
    assert result.flow_based["R"].net_positions["A"][0] == approx(50)
    assert result.flow_based["R"].shadow_prices == approx([100])
    assert first_prices(result) == approx([20, 80, 50])


def test_a_region_and_a_line_carry_power_in_turn():
    region = {"id": "R", "zones": ["A", "C"], "constraints": []}
    result = cleared(day("ABC", curves=CHEAP_A_DEAR_B, flow_based=[region], lines=[line(30, "CB")]))
    assert (result.flow_based["R"].net_positions["C"][0], result.net_positions["C"][0]) == (-30, 0)
    assert first_prices(result) == [20, 80, 20]


def test_a_price_that_only_lies_beyond_the_limit_is_clipped():
    curves = [sell((50, 10)), buy((100, 4000))]
    needs = [{"id": "X", "zone": "B", "exports": series(9)}]
    result = cleared(day("AB", curves=curves, lines=[line(100, loss=0.1)], boundaries=needs))
    assert (result.flows["AB"][0], first_prices(result)) == (approx(10), [4000, 4000])


def test_a_priced_boundary_trades_up_to_its_capacity():
    capacities = {"export_capacity": series(30, 30), "import_capacity": series(40, 40)}
    neighbour = {"id": "X", "zone": "A", "prices": series(50, 5), **capacities}
    curves = [sell((100, 20)), buy((25, 90), period=2)]
    result = cleared(day(curves=curves, boundaries=[neighbour]))
    assert (result.boundaries["X"], result.prices["A"][:2]) == (series(30, -25), [20, 5])
    assert result.welfare == 30 * (50 - 20) + 25 * (90 - 5)


def test_an_export_that_nobody_can_supply_is_infeasible():
    result = clear(
        encoded(day(curves=[sell((5, 1))], boundaries=[{"id": "X", "zone": "A", "exports": series(9)}]))
    )
    assert (result.status, result.time_to_first_solution_s, result.welfare) == ("infeasible", None, None)
    assert (result.prices, result.welfare_bound) == ({}, None)


def test_a_block_that_a_fixed_export_needs_is_paid_its_price():
    blocks = [block("large", 10, 20), block("fitting", 3000, 9)]
    result = cleared(day(blocks=blocks, boundaries=[{"id": "X", "zone": "A", "exports": series(9)}]))
    assert (result.blocks, result.prices["A"][0]) == ({"large": 0, "fitting": 1}, approx(3000))


def links(*names):
    return [{"id": name, "from_id": name.split(">")[0], "to_id": name.split(">")[1]} for name in names]


def first_period(level):
    return {part: {name: values[0] for name, values in named.items()} for part, named in level.items()}


HUBS = [
    {"id": hub, "nemo": nemo, "zone": area[0], "scheduling_area": area}
    for hub, nemo, area in (("a1", "X", "A1"), ("a2", "Y", "A1"), ("a3", "X", "A2"), ("b", "X", "B1"))
]


@pytest.mark.parametrize(
    "network",
    [{"lines": [line(200)]}, {"flow_based": [{"id": "R", "zones": ["A", "B"]}]}],
    ids=["line", "region"],
)
def test_areas_and_hubs_get_net_positions_and_exchanges_that_balance(network):
    curves = [sell((70, 10), hub="a2"), sell((50, 20), hub="a3"), buy((10, 90)), buy((90, 90), zone="B")]
    topology = {
        "hub_lines": links("a1>a2", "a3>a1", "a1>b"),
        "scheduling_area_lines": links("A1>A2", "B1>A1"),
    }
    exchanges = cleared(day("AB", curves=curves, hubs=HUBS, **topology, **network)).scheduled_exchanges
    assert first_period(exchanges["scheduling_areas"]) == {
        "net_positions": {"A1": 60, "A2": 30, "B1": -90},
        "exchanges": {"A1>A2": -30, "B1>A1": -90},
        "other_exports": {"A1": 0, "A2": 0, "B1": 0},
    }
    assert first_period(exchanges["hubs"]) == {
        "net_positions": {"a1": -10, "a2": 70, "a3": 30, "b": -90},
        "exchanges": {"a1>a2": -70, "a3>a1": 30, "a1>b": 90},
        "other_exports": {"a1": 0, "a2": 0, "a3": 0, "b": 0},
    }


def test_losses_show_as_other_exports_of_the_receiving_hub():
    document = day(
        "AB", curves=CHEAP_A_DEAR_B, lines=[line(200, loss=0.1)], hubs=HUBS[::3], hub_lines=links("a1>b")
    )
    hubs = first_period(cleared(document).scheduled_exchanges["hubs"])
    assert (hubs["exchanges"], hubs["other_exports"]) == ({"a1>b": 100}, {"a1": 0, "b": 10})
