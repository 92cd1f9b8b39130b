"""The validator notices each way in which a result can be wrong."""

import json

import pytest

from couplingdesk.clearing import verify_result
from couplingdesk.errors import InvalidInput
from couplingdesk.market.files import encode_result, read_day, read_result
from tests.clearing.days import block, buy, cleared, complex_order, day, encoded, line, merit, sell, series

MARKET = [buy((100, 90)), sell((500, 50)), buy((100, 90), period=2), sell((500, 50), period=2)]
ACROSS = [*MARKET, buy((500, 80), zone="B"), buy((500, 80), zone="B", period=2)]
REGION = {
    "id": "R",
    "zones": ["A", "B"],
    "constraints": [{"id": "K", "period": 1, "ptdf": [1, 0], "ram": 30}],
}
FAMILY = [block("P", 70, 10), block("C", 60, 10, parents=["P"])]
GROUP = [block("X", 10, 10, exclusive_group="G"), block("Y", 20, 10, exclusive_group="G")]
GRADIENT = complex_order("C", "classic", (1, 100, 10), (2, 100, 10), max_decrease=30)
SCALABLE = complex_order("C", "scalable", (1, 20, 10), fixed_term=900, min_quantities=series(5))
MERIT = [merit("M1", 1, 80, 40), merit("M2", 2, 80, 40)]
EXPORT = {"id": "X", "zone": "A", "exports": series(5)}

CASES = {
    "rejected in the money": ({}, {"curves.0": 90}),
    "accepted out of the money": ({}, {"prices.A.0": 40}),
    "not shared pro rata": ({"curves": [*MARKET, sell((500, 50))]}, {"curves.1": 100, "curves.4": 0}),
    "left unmatched": ({"curves": [buy((9, 50)), sell((9, 50))]}, {"curves.0": 0, "curves.1": 0}),
    "higher merit number": ({"merit_orders": MERIT}, {"merit_orders.M1": 20, "merit_orders.M2": 80}),
    "ratio not allowed": ({"blocks": GROUP}, {"blocks.X": 0.5}),
    "exclusive group": ({"blocks": GROUP}, {"blocks.Y": 1}),
    "beyond its parent": ({"blocks": FAMILY}, {"blocks.C": 1}),
    "paradoxically accepted": ({"blocks": FAMILY}, {"blocks.P": 1}),
    "load gradient broken": ({"complex_orders": [GRADIENT]}, {"complex_orders.C.quantities.0": 70}),
    "steps do not follow the price": ({"complex_orders": [GRADIENT]}, {"complex_orders.C.quantities.0": 50}),
    "more than is on offer": ({"complex_orders": [SCALABLE]}, {"complex_orders.C.quantities.0": 20}),
    "below its minimum": ({"complex_orders": [SCALABLE]}, {"complex_orders.C.active": True}),
    "condition broken": (
        {"complex_orders": [SCALABLE]},
        {"complex_orders.C.active": True, "complex_orders.C.quantities.0": 20},
    ),
    "beyond capacity": ({"curves": ACROSS, "lines": [line(30)]}, {"flows.AB.0": 31}),
    "ramp broken": ({"curves": ACROSS, "lines": [line(99, max_ramp=10)]}, {"flows.AB.0": 21}),
    "period 1: flow does not follow": ({"curves": ACROSS, "lines": [line(30)]}, {"flows.AB.0": 29}),
    # The ramp binds throughout, but both periods could carry more if they rose together.
    "flow does not follow the prices": (
        {"curves": ACROSS, "lines": [line(99, max_ramp=10)]},
        {"flows.AB.0": 10, "flows.AB.1": 0},
    ),
    "over its margin": ({"curves": ACROSS, "flow_based": [REGION]}, {"flow_based.R.net_positions.A.0": 31}),
    "without congestion": ({"curves": ACROSS, "flow_based": [REGION]}, {"flow_based.R.net_positions.A.0": 9}),
    "do not sum to zero": ({"curves": ACROSS, "flow_based": [REGION]}, {"flow_based.R.net_positions.B.0": 0}),
    "disagree with shadow": ({"curves": ACROSS, "flow_based": [REGION]}, {"flow_based.R.shadow_prices.0": 9}),
    "not the fixed ones": ({"boundaries": [EXPORT]}, {"boundaries.X.0": 4}),
    "price beyond the limits": ({}, {"prices.A.9": 4001}),
    "out of balance": ({}, {"curves.1": 101}),
    "not those of the accepted orders": ({}, {"net_positions.A.0": 1}),
    "welfare is 8000.00, not 8001.00": ({}, {"welfare": 8001}),
    "bound is below": ({}, {"welfare_bound": 7000}),
}


def tampered(result, changes):
    document = json.loads(encode_result(result))
    for path, value in changes.items():
        *parents, last = [int(key) if key.isdigit() else key for key in path.split(".")]
        place = document
        for key in parents:
            place = place[key]
        place[last] = value
    return read_result(encoded(document))


@pytest.mark.parametrize("complaint", CASES)
def test_a_tampered_result_is_caught(complaint):
    parts, changes = CASES[complaint]
    document = day("AB", **{"curves": MARKET} | parts)
    found = verify_result(read_day(encoded(document)), tampered(cleared(document), changes))
    assert [sentence for sentence in found if complaint in sentence], found


def test_the_result_of_another_day_is_refused():
    with pytest.raises(InvalidInput, match=r"prices\.B: is missing"):
        verify_result(read_day(encoded(day("AB"))), cleared(day("A")))
